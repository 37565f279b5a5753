"""Sorts a module of Yosys's into logic, registers, and boxes whose insides do not matter."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rlut.formats import rtlil
from rlut.formats.rtlil import (
    FIRST_WIRE,
    ONE,
    UNKNOWN,
    WILDCARD,
    ZERO,
    Arm,
    Bits,
    RtlilCell,
    RtlilModule,
    Switch,
)
from rlut.limits import MAX_DEPTH
from rlut.proof.nodes import CellOperator, Decoder, Logic, Multiplexer, NotProven, Pattern

RESOLVED = "several drivers"  # the kind of an operator
_FOR_SIMULATION = ("$print", "$check", "$assert", "$assume", "$cover", "$scopeinfo")
_BITWISE = ("$not", "$and", "$or", "$xor", "$xnor", "$pos", "$buf")
_PINS_FOR_EACH_BIT = ("D", "AD", "SET", "CLR")  # of a register


class StateBit(NamedTuple):
    """One bit of a flip-flop or a latch."""

    name: str
    kind: str
    settings: dict[str, object]
    pins: dict[str, int]  # the inputs


class TableRead(NamedTuple):
    """A read of a memory that is never written, or an instance of one of rlut's tables."""

    name: str  # of the memory or the table
    address: Bits
    outputs: Bits


class Free(NamedTuple):
    """A bit that comes from outside."""

    owner: str  # a port of the module, or a box and its pin
    place: int


Driver = Logic | StateBit | TableRead | Free


class ProofNetlist:
    def __init__(self, module: RtlilModule, table_names: Sequence[str] = ()) -> None:
        self.module = module
        self.drivers: dict[int, Driver] = {}  # by the bit that `sources` leads to
        self.boxes: dict[str, RtlilCell] = {}  # instances, and the write ports and contents of RAMs
        self._table_kinds = {f"\\{name}" for name in table_names}
        self._targets: Bits = []
        self._sources: Bits = []
        self._count = module.bit_count
        self._names = {wire.bits.start: name for name, wire in module.wires.items()}
        self._starts = np.array(list(self._names))
        written = {
            rtlil.memory_name(cell.parameters["MEMID"])
            for cell in module.cells
            if cell.kind.startswith("$memwr")
        }
        self._roms = {
            name for name, shape in module.memories.items() if 0 <= shape.offset <= MAX_DEPTH - shape.size
        }
        self._roms -= written

        for name, wire in module.wires.items():
            if wire.direction in ("input", "inout"):
                for place, bit in enumerate(wire.bits):
                    self._drive(bit, Free(name[1:], place))
        for targets, sources in module.connections:
            self._connect(targets, sources)
        for process in module.processes:
            assigned = self._arm(process, {})
            self._connect(list(assigned), list(assigned.values()))
        for cell in module.cells:
            self._cell(cell)
        for name in sorted(module.memories.keys() - self._roms):
            runs = enumerate(module.initial_words(name))
            pins = {f"{number} {pin}": bits for number, run in runs for pin, bits in enumerate(run)}
            self.boxes[name] = RtlilCell("contents", name, {"shape": str(module.memories[name])}, pins)
        self.sources = self._followed()
        self._name_box_outputs()

    def _fresh(self, count: int) -> Bits:
        self._count += count
        return list(range(self._count - count, self._count))

    def _connect(self, targets: Bits, sources: Bits) -> None:
        self._targets += targets
        self._sources += sources

    def _drive(self, bit: int, driver: Driver) -> None:
        (own,) = self._fresh(1)
        self.drivers[own] = driver
        self._connect([bit], [own])

    def _select(self, selector: Bits, decoder: Decoder, choices: Sequence[int]) -> int:
        (output,) = self._fresh(1)
        self.drivers[output] = Multiplexer(selector, decoder, np.array(choices, np.int32), output)
        return output

    def _index(self, selector: Bits, choices: Sequence[int]) -> int:
        return self._select(selector, Decoder(len(choices)), [*choices, UNKNOWN])

    def _operate(
        self, kind: str, parameters: Mapping[str, object], pins: Mapping[str, Bits], width: int
    ) -> Bits:
        outputs = self._fresh(width)
        settings = tuple(sorted((name, str(value)) for name, value in parameters.items()))
        operator = CellOperator(
            kind, settings, tuple((name, tuple(pins[name])) for name in sorted(pins)), outputs
        )
        self.drivers.update(dict.fromkeys(outputs, operator))
        return outputs

    def _arm(self, arm: Arm, before: Mapping[int, int]) -> dict[int, int]:
        """The source of each bit that an arm assigns."""
        assigned = arm.assigned
        for switch in arm.switches:
            assigned = assigned | self._switch(switch, ChainMap(assigned, before))  # type: ignore[arg-type]
        return assigned

    def _switch(self, switch: Switch, before: Mapping[int, int]) -> dict[int, int]:
        arms = []
        default: dict[int, int] = {}
        for arm in switch.arms:
            if not arm.patterns or not switch.selector:
                default = self._arm(arm, before)
                break
            arms.append(arm)
        if not arms:
            return default
        selector, decoder = self._decoder(switch.selector, arms)
        results = [*(self._arm(arm, before) for arm in arms), default]
        assigned = {}
        for bit in set().union(*results):
            kept = before.get(bit, UNKNOWN)
            assigned[bit] = self._select(selector, decoder, [result.get(bit, kept) for result in results])
        return assigned

    def _decoder(self, selector: Bits, arms: list[Arm]) -> tuple[Bits, Decoder]:
        labels = [(pattern, number) for number, arm in enumerate(arms) for pattern in arm.patterns]
        if all(set(pattern) <= {ZERO, ONE, WILDCARD} for pattern, _ in labels):
            return selector, Decoder(len(arms), tuple(Pattern.of(*label) for label in labels))
        # With a label that is no constant, each comparison becomes a bit of the selector.
        matches = []
        for pattern, _ in labels:
            places = [place for place, bit in enumerate(pattern) if bit != WILDCARD]
            sizes = {
                "A_SIGNED": 0,
                "B_SIGNED": 0,
                "A_WIDTH": len(places),
                "B_WIDTH": len(places),
                "Y_WIDTH": 1,
            }
            pins = {"A": [selector[place] for place in places], "B": [pattern[place] for place in places]}
            matches += self._operate("$eq", sizes, pins, 1)
        patterns = (Pattern(1 << place, 1 << place, number) for place, (_, number) in enumerate(labels))
        return matches, Decoder(len(arms), tuple(patterns))

    def _cell(self, cell: RtlilCell) -> None:
        kind = cell.kind
        pins = cell.pins
        if kind in self._table_kinds:
            self._lookup(kind, pins.get("address", []), pins.get("data", []))
        elif kind[0] != "$" or kind.startswith("$paramod"):
            self.boxes[cell.name] = cell
        elif kind.startswith("$mem"):
            self._memory_cell(cell)
        elif "Q" in pins:
            self._register(cell)
        elif kind in _BITWISE:
            self._connect(pins["Y"], self._bitwise(cell))
        elif kind == "$mux":
            self._connect(
                pins["Y"], [self._index(pins["S"], pair) for pair in zip(pins["A"], pins["B"], strict=True)]
            )
        elif kind == "$bmux":
            width = len(pins["Y"])
            self._connect(pins["Y"], [self._index(pins["S"], pins["A"][bit::width]) for bit in range(width)])
        elif "Y" in pins:
            inputs = {name: bits for name, bits in pins.items() if name != "Y"}
            self._connect(pins["Y"], self._operate(kind, cell.parameters, inputs, len(pins["Y"])))
        elif kind not in _FOR_SIMULATION:
            raise NotProven(f"Yosys makes a {kind} cell of it, which the proof does not know")

    def _bitwise(self, cell: RtlilCell) -> Bits:
        """Bit by bit, since one bit of a vector may feed the next."""
        width = len(cell.pins["Y"])
        is_signed = all(value != "0" for name, value in cell.parameters.items() if name.endswith("_SIGNED"))
        operands = [_resized(cell.pins[name], width, is_signed) for name in "AB" if name in cell.pins]
        if cell.kind in ("$buf", "$pos"):
            return operands[0]
        if cell.kind == "$not":
            return [self._index([bit], [ONE, ZERO]) for bit in operands[0]]
        outputs = []
        for first, second in zip(*operands, strict=True):
            if cell.kind == "$and":
                outputs.append(self._index([first], [ZERO, second]))
            elif cell.kind == "$or":
                outputs.append(self._index([first], [second, ONE]))
            else:
                truth = [ZERO, ONE, ONE, ZERO] if cell.kind == "$xor" else [ONE, ZERO, ZERO, ONE]
                outputs.append(self._index([first, second], truth))
        return outputs

    def _lookup(self, name: str, address: Bits, data: Bits) -> None:
        lookup = TableRead(name, address, self._fresh(len(data)))
        self.drivers.update(dict.fromkeys(lookup.outputs, lookup))
        self._connect(data, lookup.outputs)

    def _memory_cell(self, cell: RtlilCell) -> None:
        name = rtlil.memory_name(cell.parameters["MEMID"])
        is_read = cell.kind.startswith("$memrd")
        if is_read and rtlil.constant_bits(cell.parameters["CLK_ENABLE"])[0] != ZERO:
            raise NotProven(f"Yosys gives {name[1:]} a clocked read port")
        if name in self._roms:
            self._lookup(name, cell.pins["ADDR"], cell.pins["DATA"])
        elif is_read:
            data = cell.pins["DATA"]
            self._connect(
                data, self._operate("read", {"memory": name}, {"ADDR": cell.pins["ADDR"]}, len(data))
            )
        else:
            self.boxes[f"{name}, write port {cell.parameters['PORTID']}"] = cell

    def _register(self, cell: RtlilCell) -> None:
        for place, bit in enumerate(cell.pins["Q"]):
            settings: dict[str, object] = {"power_up": self.module.power_up.get(bit, UNKNOWN)}
            for name, value in cell.parameters.items():
                if name != "WIDTH":
                    settings[name] = rtlil.constant_bits(value)[place if name.endswith("_VALUE") else 0]
            pins = {
                name: bits[place if name in _PINS_FOR_EACH_BIT else 0] for name, bits in cell.pins.items()
            }
            del pins["Q"]
            self._drive(bit, StateBit(self.name_of(bit), cell.kind, settings, pins))

    def name_of(self, bit: int) -> str:
        start = int(self._starts[np.searchsorted(self._starts, bit, side="right") - 1])
        return f"{self._names[start].removeprefix(chr(92))}[{bit - start}]"

    def _followed(self) -> np.ndarray:
        """For each bit, the constant, the driven bit or the loose end that it is connected to."""
        targets = np.array(self._targets, np.int64)
        origins = np.array(self._sources, np.int64)
        is_wire = targets >= FIRST_WIRE
        shared = np.flatnonzero(np.bincount(targets[is_wire]) > 1).tolist()
        resolved = [
            self._operate(RESOLVED, {}, {"A": origins[targets == bit].tolist()}, 1)[0] for bit in shared
        ]
        sources = np.arange(self._count)
        sources[targets[is_wire]] = origins[is_wire]
        sources[shared] = resolved
        for _ in range(self._count.bit_length()):
            sources = sources[sources]
        return sources

    def _name_box_outputs(self) -> None:
        """Pins have no known directions, so any loose end on a box may be driven by it."""
        for name in sorted(self.boxes):
            for pin, bits in sorted(self.boxes[name].pins.items()):
                for place, bit in enumerate(self.sources[bits].tolist()):
                    if bit >= FIRST_WIRE:
                        self.drivers.setdefault(bit, Free(f"{name} {pin}", place))


def _resized(bits: Bits, width: int, is_signed: bool) -> Bits:
    return bits[:width] + [bits[-1] if is_signed and bits else ZERO] * (width - len(bits))
