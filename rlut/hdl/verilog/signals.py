"""Finds the components' own names for the bits of Amaranth's RTLIL."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from rlut.formats.rtlil import FIRST_WIRE, ONE, Arm, Bits, RtlilModule

OutputPins = Set[tuple[str, str]]  # of the instances, each as its module's name and its own
_OUTPUTS = {"$dff": "Q"}


class WireBit(NamedTuple):
    wire: str  # empty for a constant
    place: int  # in the wire; or the constant's value


SigSpec = tuple[WireBit, ...]  # lowest first


class Cell(NamedTuple):
    kind: str  # with a dollar sign, unless it is an instance
    name: str
    parameters: dict[str, str]
    pins: dict[str, SigSpec]

    @property
    def result(self) -> SigSpec:
        return self.pins.get(_OUTPUTS.get(self.kind, "Y"), ())


class Load(NamedTuple):
    """What a register takes if a condition holds. Later ones override earlier ones."""

    condition: SigSpec  # empty for always
    value: SigSpec


class Signals:
    """An operator's result goes by the name of a signal that takes it; without one it is written in place."""

    def __init__(self, module: RtlilModule, ports: Set[str], output_pins: OutputPins) -> None:
        self.widths = {_plain(name): len(wire.bits) for name, wire in module.wires.items()}
        self._bits = [WireBit("", int(level == ONE)) for level in range(FIRST_WIRE)]
        self._bits += [WireBit(wire, place) for wire, width in self.widths.items() for place in range(width)]
        self.cells = [
            Cell(_plain(kind), _plain(name), parameters, {pin: self.spec(bits) for pin, bits in pins.items()})
            for kind, name, parameters, pins in module.cells
        ]
        self.aliases = {
            self._bits[wire[0]].wire: self.spec(bits) for wire, bits in module.connections if wire
        }
        self.loads = dict(map(self._loads, module.processes))  # by the wire that a process drives
        self.operators = {
            cell.result[0].wire: cell for cell in self.cells if is_generated(cell.kind) and cell.result
        }
        self.named: dict[
            WireBit, WireBit
        ] = {}  # for a bit of a generated wire, the bit of the signal that took it
        self.definitions: dict[str, str] = {}  # each of those signals, by its last operator

        needed = self._needed_widths()
        self._name_after_aliases(needed, ports)
        self._name_sliced_results(needed)
        self._name_unread_outputs(output_pins)

    def spec(self, bits: Bits) -> SigSpec:
        return tuple(map(self._bits.__getitem__, bits))

    def spare_name(self, name: str) -> str:
        while name in self.widths:
            name += "_bits"
        return name

    def _loads(self, process: Arm) -> tuple[str, list[Load]]:
        """Amaranth gives each register a process: a default, then a switch for an enable or a reset."""
        arms = [([], process), *((switch.selector, switch.arms[0]) for switch in process.switches)]
        loads = [
            Load(self.spec(condition), self.spec(list(arm.assigned.values()))) for condition, arm in arms
        ]
        return self._bits[min(process.assigned)].wire, loads

    def _name_after_aliases(self, needed: dict[str, int], ports: Set[str]) -> None:
        """Any alias that takes no operator's result says nothing new, and is left out."""
        # The widest go first, so that a slice of a result does not take its name.
        for wire, bits in sorted(self.aliases.items(), key=lambda alias: -len(alias[1])):
            fresh = [bit for bit in bits if bit.wire in needed and bit not in self.named]
            if fresh and wire not in ports and _holds_whole(bits, {bit.wire for bit in fresh}, needed):
                self.named.update({bit: WireBit(wire, bits.index(bit)) for bit in fresh})
                self.definitions[fresh[-1].wire] = wire

    def _name_sliced_results(self, needed: dict[str, int]) -> None:
        """Verilog cannot slice an expression, so a result that is only read in slices gets a signal."""
        starts = (run[0] for bits in self._read_specs() for run in runs(bits))
        sliced = {bit.wire for bit in starts if bit.place and bit.wire in needed and bit not in self.named}
        for result in filter(sliced.__contains__, self.operators):
            wire = self.spare_name(f"value{len(self.definitions)}")
            self.aliases[wire] = tuple(WireBit(result, place) for place in range(needed[result]))
            self.definitions[result] = wire
            self._declare(wire, self.aliases[wire])

    def _name_unread_outputs(self, output_pins: OutputPins) -> None:
        """Amaranth forgets the name of an instance's output that nothing reads."""
        for cell in self.cells:
            for pin, bits in cell.pins.items():
                if (
                    (cell.kind, pin) in output_pins
                    and is_generated(bits[0].wire)
                    and bits[0] not in self.named
                ):
                    self._declare(f"{cell.name}_{pin.lower()}", bits)

    def _declare(self, wire: str, bits: SigSpec) -> None:
        self.widths[wire] = len(bits)
        self.named.update({bit: WireBit(wire, place) for place, bit in enumerate(bits)})

    def _read_specs(self) -> list[SigSpec]:
        pins = [bits for cell in self.cells for bits in cell.pins.values() if bits is not cell.result]
        loads = [bits for loads in self.loads.values() for load in loads for bits in load]
        return list(filter(None, [*self.aliases.values(), *pins, *loads]))

    def _needed_widths(self) -> dict[str, int]:
        """How many of the lowest bits of each unnamed result something reads."""
        needed: dict[str, int] = {}
        results = {wire for wire in self.widths if is_generated(wire) and wire not in self.loads}
        for bits in self._read_specs():
            for wire, place in bits:
                if wire in results:
                    needed[wire] = max(needed.get(wire, 0), place + 1)
        return needed


def is_generated(name: str) -> bool:
    """Whether Amaranth made up a wire's name, or a cell is one of its operators."""
    return name.startswith("$")


def runs(bits: SigSpec) -> Iterator[SigSpec]:
    """Stretches of constants, and of neighbouring bits of one wire."""
    start = 0
    for end in range(1, len(bits)):
        before = bits[end - 1]
        if bits[end].wire != before.wire or (before.wire and bits[end].place != before.place + 1):
            yield bits[start:end]
            start = end
    yield bits[start:]


def _holds_whole(bits: SigSpec, results: set[str], needed: dict[str, int]) -> bool:
    """Whether each of some results stands in these bits once, in one piece, with all that is needed of it."""
    pieces = sorted((run[0].wire, run[0].place, len(run)) for run in runs(bits) if run[0].wire in results)
    return pieces == sorted((result, 0, needed[result]) for result in results)


def _plain(name: str) -> str:
    return name.removeprefix("\\")
