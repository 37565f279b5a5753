"""The portable style: memories, shifts and adds.

The form first becomes a graph of operations, each with an estimate of its delay for `mapping.stages`.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from amaranth import hdl
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from rlut.families import DEVICES
from rlut.families.device import Device
from rlut.hdl.registers import register
from rlut.mapping.netlist import FIRST_INPUT, Macro, Netlist
from rlut.mapping.portable import as_bounded_address
from rlut.mapping.stages import Cutter
from rlut.model.arrays import Ints, ones, to_integer
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    Negation,
    Product,
    Rom,
    Shift,
    Sum,
)
from rlut.model.names import numbered
from rlut.model.result import Constraint, TableResult
from rlut.model.rewrites import as_sum

CONSTANT_ADDRESS_BITS = 6  # a smaller table is written as one constant for each bit
WORDS_PER_ADDER = 3  # as many as one carry chain adds, with a LUT6 before each position
BITS_PER_COUNTER = 6  # the inputs of a LUT6
# Vivado may move a memory with a registered address into block RAM, unless it has `rom_style`. Yosys would
# stop at that attribute's value, but it looks at its own `rom_block` first. Quartus reads `romstyle`.
MEMORY_ATTRIBUTES = {"rom_block": "logic", "rom_style": "distributed", "romstyle": "logic"}


@dataclass(frozen=True, eq=False)
class Operation:
    """A value that is made from others, once the pipeline has brought them to the same stage."""

    name: str  # empty for mere wiring, which is repeated in whichever stage needs it
    delay: int  # picoseconds
    width: int
    inputs: Sequence["Operation"]
    make: Callable[..., Value]


def build_memories(m: Module, lut: TableResult, address: Value, stages: int, closed: bool) -> Value:
    """Return the data, `stages` cycles after the address. If `closed`, it comes straight from registers."""
    source = Operation("address", 0, len(address), (), lambda: address)
    device = DEVICES[lut.origin.options.target]
    result = _Planner(m, device, lut.origin.options.follows_a_paper).plan(lut.form, source)
    nets = {source: FIRST_INPUT}
    gates = tuple(_unmapped(result, nets))
    netlist = Netlist(device, 1, gates, (nets[result],), {})
    stage_of = Cutter(netlist, Constraint(stages=stages, closed=closed)).earliest_stages()
    copies: dict[Operation, list[Value]] = {source: [address]}  # each one cycle later than the last

    def value(operation: Operation, stage: int) -> Value:
        if not operation.name:
            return operation.make(*(value(part, stage) for part in operation.inputs))
        own_stage = stage_of.get(nets[operation], 0)
        if operation not in copies:
            signal = Signal(operation.width, name=operation.name)
            m.d.comb += signal.eq(operation.make(*(value(part, own_stage) for part in operation.inputs)))
            copies[operation] = [signal]
        line = copies[operation]
        while len(line) <= stage - own_stage:
            line.append(register(m, line[-1], f"{operation.name}_{'q' * len(line)}"))
        return line[stage - own_stage]

    return value(result, stages)


def read_memory(m: Module, name: str, words: Ints, width: int, index: Value, domain: str) -> Value:
    memory = Memory(shape=width, depth=len(words), init=words.tolist(), attrs=MEMORY_ATTRIBUTES)
    m.submodules[f"{name}_rom"] = memory
    port = memory.read_port(domain=domain)
    port.data.name = name
    m.d.comb += port.addr.eq(index)
    return port.data


def _unmapped(operation: Operation, nets: dict[Operation, int]) -> Iterator[Macro]:
    """The operations that have no net yet, each after its inputs."""
    if operation not in nets:
        for part in operation.inputs:
            yield from _unmapped(part, nets)
        nets[operation] = FIRST_INPUT + len(nets)
        yield Macro(tuple(nets[part] for part in operation.inputs), (nets[operation],), operation.delay)


class _Planner:
    def __init__(self, m: Module, device: Device, keeps_memories: bool) -> None:
        self.keeps_memories = keeps_memories
        self.m = m
        self.device = device
        self.level = device.delays.level
        self.uses: Counter[str] = Counter()

    def plan(self, form: Form, address: Operation) -> Operation:
        def plan_all(*forms: Form) -> list[Operation]:
            return [self.plan(part, address) for part in forms]

        if not form.width:
            return _wiring(0, (), Cat)
        match form:
            case Const():
                return _wiring(form.width, (), lambda: hdl.Const(form.value, form.width))
            case Bits():
                return _bits(address, form.positions)
            case Rom():
                return self._rom(form, _bits(address, range(form.address_width)))
            case Lookup():
                return self.plan(form.table, self.plan(as_bounded_address(form), address))
            case Concat():
                return _wiring(form.width, plan_all(*form.parts), Cat)
            case Shift():
                parts = plan_all(form.value, form.amount)
                return self._named(
                    "shifted", self.level, form.width, parts, lambda value, amount: value >> amount
                )
            case Choice():
                # Synthesis folds most of these into the LUTs before them.
                parts = plan_all(form.select, form.high, form.low)
                return self._named("chosen", self.level // 4, form.width, parts, Mux)
            case Negation():
                delay = self.level if form.ones_complement else self._adder_delay(form.width)
                make = _complemented if form.ones_complement else _negated
                return self._named("negated", delay, form.width, plan_all(form.value, form.select), make)
            case Product():
                return self.plan(as_sum(form), address)
            case Sum():
                return self._sum(form, [term for term in plan_all(*form.terms) if term.width])

    def _named(
        self, stem: str, delay: int, width: int, inputs: Sequence[Operation], make: Callable[..., Value]
    ) -> Operation:
        return Operation(numbered(stem, self.uses), delay, width, inputs, make)

    def _rom(self, rom: Rom, index: Operation) -> Operation:
        device = self.device
        selects = max(rom.address_width - device.lut_inputs - device.free_selects, 0)
        levels = 1 + ceil(selects / (device.lut_inputs // 3))
        name = numbered(rom.role, self.uses)
        return Operation(
            name, levels * self.level, rom.width, [index], lambda index: self._read(rom, name, index)
        )

    def _read(self, rom: Rom, name: str, index: Value) -> Value:
        words = rom.padded()
        if rom.address_width <= CONSTANT_ADDRESS_BITS and not self.keeps_memories:
            # A network has thousands of these. As constants they take a line each, not a line a word.
            columns = (hdl.Const(to_integer((words >> bit) & 1), len(words)) for bit in range(rom.width))
            return Cat(column.bit_select(index, 1) for column in columns)
        return read_memory(self.m, name, words, rom.width, index, "comb")

    def _adder_delay(self, width: int) -> int:
        delays = self.device.delays
        return self.level + delays.carry_entry + width * delays.carry_step + delays.carry_exit

    def _sum(self, form: Sum, terms: list[Operation]) -> Operation:
        """Add the narrowest terms first, a LUT's worth of single bits or three words at a time."""
        largest = {term: ones(term.width) for term in terms}
        while len(largest) > WORDS_PER_ADDER:
            largest = self._partial_sums(largest)

        width = form.fraction + form.width
        if form.saturate:
            most = sum(largest.values()) + form.offset
            width = 1 + max(width, most.bit_length(), form.offset.bit_length())  # with a sign bit
        offset = [hdl.Const(form.offset % (1 << width), width)] if form.offset else []
        total = self._named(
            "total", self._adder_delay(width), width, list(largest), lambda *parts: _add(*parts, *offset)
        )
        if not form.saturate:
            return _wiring(form.width, [total], lambda total: total[form.fraction :])
        return self._named("clamped", self.level, form.width, [total], lambda total: _clamp(form, total))

    def _partial_sums(self, largest: dict[Operation, int]) -> dict[Operation, int]:
        """One round of additions. Each operation comes with its largest value."""
        waiting = sorted(largest, key=lambda term: term.width)
        sums = {}
        while waiting:
            single_bits = sum(term.width == 1 for term in waiting[:BITS_PER_COUNTER])
            group = waiting[: max(single_bits, WORDS_PER_ADDER)]
            del waiting[: len(group)]
            most = sum(largest[term] for term in group)
            delay = self.level if group[-1].width == 1 else self._adder_delay(most.bit_length())
            partial = (
                self._named("partial", delay, most.bit_length(), group, _add) if len(group) > 1 else group[0]
            )
            sums[partial] = most
        return sums


def _wiring(width: int, inputs: Sequence[Operation], make: Callable[..., Value]) -> Operation:
    return Operation("", 0, width, inputs, make)


def _bits(address: Operation, positions: Sequence[int]) -> Operation:
    def pick(word: Value) -> Value:
        if list(positions) == list(range(address.width)):
            return word
        return Cat(word[position] if position < len(word) else hdl.Const(0, 1) for position in positions)

    return _wiring(len(positions), [address], pick)


def _complemented(value: Value, select: Value) -> Value:
    return value ^ Cat(select, hdl.Const(0, 1))[0].replicate(len(value))


def _negated(value: Value, select: Value) -> Value:
    return _complemented(value, select) + select


def _add(*parts: Value) -> Value:
    return sum(parts[1:], parts[0]) if parts else hdl.Const(0)


def _clamp(form: Sum, total: Value) -> Value:
    negative = total[-1]
    result = total[form.fraction : form.fraction + form.width]
    overflow = total[form.fraction + form.width : -1]
    if len(overflow):
        result = Mux(overflow.any(), ones(form.width), result)
    return Mux(negative, 0, result)
