"""Picks the cuts that become LUTs, by exact area recovery."""

from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from rlut.merging.circuit import GateCircuit, lut_cost
from rlut.truth import Function, composed, wire

RECOVERY_PASSES = 3  # Each lets every gate choose again among the others; later ones change next to nothing.
# A cut is priced by the LUTs up to this many levels before it. Without a limit, the time for a chain of gates
# grows with the square of its length. A lower one misjudges more cuts.
PRICED_LEVELS = 8


class Cover(NamedTuple):
    luts: dict[int, Function]  # by the net that each drives, and each after those that it reads
    roots: Sequence[Function]  # the signals that were asked for
    cost: float


def cover(circuit: GateCircuit, roots: Sequence[Function]) -> Cover:
    """Each gate in turn takes the cut that adds the fewest LUTs to those that the others need."""
    chosen = _Chosen(circuit)
    chosen.count([net for root in roots for net in root.inputs], 1)
    for _ in range(RECOVERY_PASSES):
        for net, cuts in circuit.cuts.items():
            chosen.choose(net, cuts)
    luts = {net: cut for net, cut in chosen.cuts.items() if chosen.readers[net]}
    return Cover(luts, roots, sum(lut_cost(circuit.device, len(cut.inputs)) for cut in luts.values()))


class _Chosen:
    def __init__(self, circuit: GateCircuit) -> None:
        self.device = circuit.device
        self.cuts = {net: cuts[0] for net, cuts in circuit.cuts.items()}
        self.readers: Counter[int] = Counter()

    def choose(self, net: int, cuts: Sequence[Function]) -> None:
        old = self.cuts[net]
        is_used = self.readers[net] > 0
        _, released = self.count(old.inputs if is_used else (), -1, PRICED_LEVELS)
        new = min(cuts, key=self._added_cost)
        self.readers.update(released)
        self.cuts[net] = new
        if is_used and new != old:
            self.count(new.inputs, 1)
            self.count(old.inputs, -1)

    def count(self, nets: Sequence[int], change: int, levels: float = inf) -> tuple[float, list[int]]:
        """Give some nets a reader more or less, and so on for the LUTs that come or go with that.

        Return the cost of those LUTs, and every net that was counted.
        """
        cost = 0.0
        counted = []
        waiting = [(net, 1) for net in nets]
        while waiting:
            net, level = waiting.pop()
            counted.append(net)
            before = self.readers[net]
            self.readers[net] = before + change
            comes_or_goes = before == 0 or before + change == 0
            if comes_or_goes and (cut := self.cuts.get(net)):
                cost += lut_cost(self.device, len(cut.inputs))
                if level < levels:
                    waiting += [(source, level + 1) for source in cut.inputs]
        return cost, counted

    def _added_cost(self, cut: Function) -> float:
        cost, counted = self.count(cut.inputs, 1, PRICED_LEVELS)
        for net in counted:
            self.readers[net] -= 1
        return cost + lut_cost(self.device, len(cut.inputs))


def without_output_inverters(found: Cover, count: int) -> Cover:
    """Invert each LUT that the first so many roots read only through an inverter."""
    roots = set(found.roots[:count])
    flipped = {
        net: root for root in roots for net in root.inputs if net in found.luts and wire(net) not in roots
    }

    def reading_flipped(function: Function) -> Function:
        return composed(function.truth, [flipped.get(net) or wire(net) for net in function.inputs])

    luts = {net: reading_flipped(lut) for net, lut in found.luts.items()}
    luts |= {net: composed(inverter.truth, [luts[net]]) for net, inverter in flipped.items()}
    return Cover(luts, list(map(reading_flipped, found.roots)), found.cost)
