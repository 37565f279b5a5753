"""Prints RTLIL's bits as Verilog expressions whose widths all match."""

from collections.abc import Collection, Iterator, Mapping

from rlut.hdl.verilog.signals import Cell, Signals, SigSpec, WireBit, is_generated, runs

ZERO = WireBit("", 0)
LONGEST_BINARY = 4  # wider constants read better in hexadecimal


def constant(bits: SigSpec) -> str:
    digits = "".join(str(bit.place) for bit in reversed(bits))
    if len(bits) <= LONGEST_BINARY:
        return f"{len(bits)}'b{digits}"
    return f"{len(bits)}'h{int(digits, 2):0{(len(bits) + 3) // 4}x}"


def resized(bits: SigSpec, width: int) -> SigSpec:
    return bits[:width] + (ZERO,) * (width - len(bits))


class Expressions:
    def __init__(self, signals: Signals, spellings: Mapping[str, str], signed: Collection[str]) -> None:
        self.widths = signals.widths
        self.operators = signals.operators
        self.named = signals.named
        self.spellings = spellings  # of the names that need an escape
        self.signed = signed  # the ports that are declared so
        self.read: set[WireBit] = set()
        self.constants: dict[str, str] = {}  # the declarations of lookups' truth tables, by name
        self._target = ""

    def name(self, wire: str) -> str:
        return self.spellings.get(wire, wire)

    def value(self, bits: SigSpec) -> str:
        """Bits that are read."""
        return self._joined(tuple(self.named.get(bit, bit) for bit in bits), reads=True)

    def target(self, bits: SigSpec) -> str:
        """Bits that are driven."""
        return self._joined(bits, reads=False)

    def definition(self, wire: str, bits: SigSpec) -> str:
        """What drives a signal that took these bits."""
        self._target = wire
        own = (bit if self.named.get(bit, bit).wire == wire else self.named.get(bit, bit) for bit in bits)
        return _bare(self._joined(tuple(own), reads=True))

    def operation(self, wire: str) -> str:
        """What drives a signal that is an operator's own result."""
        self._target = wire
        return _bare(self._operator(self.operators[wire], self.widths[wire]))

    def _joined(self, bits: SigSpec, reads: bool) -> str:
        if reads:
            self.read.update(bits)
        parts = [self._run(run, reads) for run in runs(bits)]
        return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"

    def _run(self, run: SigSpec, reads: bool) -> str:
        wire, low = run[0]
        if not wire:
            return constant(run)
        if is_generated(wire):
            if low:
                raise RuntimeError("bug in rlut: a component takes a slice of an unnamed value")
            return self._operator(self.operators[wire], len(run))
        if len(run) == self.widths[wire]:
            # Every operator here is unsigned. As an index, a signed port would be negative, and read an x.
            return f"$unsigned({self.name(wire)})" if reads and wire in self.signed else self.name(wire)
        if len(run) == 1:
            return f"{self.name(wire)}[{low}]"
        return f"{self.name(wire)}[{low + len(run) - 1}:{low}]"

    def _operator(self, cell: Cell, width: int) -> str:
        """The lowest `width` bits of its result."""
        pins = cell.pins
        match cell.kind:
            case "$add":
                return "(" + " + ".join(self.value(resized(term, width)) for term in self._terms(cell)) + ")"
            case "$mux":
                high = self.value(resized(pins["B"], width))
                low = self.value(resized(pins["A"], width))
                return f"({self.value(pins['S'])} ? {high} : {low})"
            case "$xor":
                return f"({self.value(resized(pins['A'], width))} ^ {self.value(resized(pins['B'], width))})"
            case "$not":
                return f"~{self.value(resized(pins['A'], width))}"
            case "$shift":
                return self._lookup(pins["A"], pins["B"] or (ZERO,))
            case _:
                raise RuntimeError(f"bug in rlut: a component makes a {cell.kind}, which cannot be written")

    def _terms(self, cell: Cell) -> Iterator[SigSpec]:
        """The operands of a run of additions."""
        for operand in (cell.pins["A"], cell.pins["B"]):
            inner = self.operators.get(operand[0].wire) if operand else None
            unnamed = inner and is_generated(operand[0].wire) and operand[0] not in self.named
            if inner and unnamed and inner.kind == "$add":
                yield from self._terms(inner)
            else:
                yield operand

    def _lookup(self, truth: SigSpec, index: SigSpec) -> str:
        stem = f"{self._target.upper()}_BIT"
        name = f"{stem}{sum(known.startswith(stem) for known in self.constants)}"
        truth = resized(truth, 1 << len(index))
        self.constants[name] = f"localparam [{len(truth) - 1}:0] {name} = {constant(truth)};"
        return f"{name}[{self.value(index)}]"


def _bare(expression: str) -> str:
    """Without the brackets that an operator stands in."""
    return expression[1:-1] if expression.startswith("(") else expression
