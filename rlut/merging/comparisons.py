"""A comparison as gates. Those on one number share what they have in common, as any equal gates do."""

from collections.abc import Sequence

from rlut.merging.circuit import GateCircuit
from rlut.model.arrays import ones
from rlut.model.comparison import Threshold
from rlut.proof.blif import AND, OR
from rlut.truth import Function, inverse, tabulate, wire

# Its pins: whether the upper part is above the threshold's, whether it has reached that, and the lower part.
_JOINED = tabulate(3, lambda pins: pins | (pins >> 1) & (pins >> 2))
PART_READERS = 4  # A guess that leads the mapper to keep the parts, which many thresholds may share.


def compared(
    circuit: GateCircuit, bits: Sequence[Function], threshold: Threshold, in_parts: bool
) -> Function:
    """A chain takes the fewest LUTs for one threshold. In parts, many take little more than one each."""
    ranks = [*bits[:-1], inverse(bits[-1]) if threshold.signed else bits[-1]]
    return (_in_parts if in_parts else _chain)(circuit, ranks, threshold.rank)


def _chain(circuit: GateCircuit, bits: Sequence[Function], least: int, readers: int = 1) -> Function:
    if least >> len(bits):
        return wire(0)
    reached = wire(1)
    for place, bit in enumerate(bits):
        is_last = place == len(bits) - 1
        reached = circuit.gate(AND if (least >> place) & 1 else OR, [bit, reached], readers if is_last else 1)
    return reached


def _in_parts(circuit: GateCircuit, bits: Sequence[Function], least: int) -> Function:
    parts = -(-len(bits) // circuit.device.lut_inputs)
    if parts == 1:
        return _chain(circuit, bits, least, PART_READERS)
    split = len(bits) * (parts - 1) // parts
    above, reached = (_chain(circuit, bits[split:], (least >> split) + more, PART_READERS) for more in (1, 0))
    return circuit.gate(_JOINED, [above, reached, _in_parts(circuit, bits[:split], least & ones(split))])
