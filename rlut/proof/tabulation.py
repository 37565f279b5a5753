"""Works out the logic on a table's address for every address, to find the nets that always agree."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rlut.formats.rtlil import ONE, UNKNOWN, ZERO
from rlut.model.arrays import Ints, Words
from rlut.proof.nodes import CellOperator, Decoder, Logic, Multiplexer, Nets

WORD_BITS = 64
# The low bits of these results need only the low bits of the operands.
_ARITHMETIC: dict[str, Callable[..., Any]] = {"$add": np.add, "$sub": np.subtract, "$mul": np.multiply}
_OTHER_OPERATORS: dict[str, Callable[..., Any]] = {
    "$eq": np.equal,
    "$ne": np.not_equal,
    "$lt": np.less,
    "$le": np.less_equal,
    "$gt": np.greater,
    "$ge": np.greater_equal,
    "$logic_and": np.logical_and,
    "$logic_or": np.logical_or,
    "$shl": np.left_shift,
    "$logic_not": np.logical_not,
    "$reduce_or": lambda value: value != 0,
    "$reduce_bool": lambda value: value != 0,
}


class Tabulation:
    """A net's *column* is its value at each address: 0, 1, x, or a net that the address does not settle."""

    def __init__(self, address: Sequence[int]) -> None:
        self.size = 1 << len(address)
        self.columns: dict[int, Nets] = {}
        self._nets: defaultdict[bytes, list[int]] = defaultdict(list)  # by their columns, with 0 for x
        self._arms: dict[tuple[Decoder, tuple[int, ...], bool], Ints | None] = {}
        for level in (ZERO, ONE):
            self.record(level, np.full(self.size, level, np.int32))
        for place, net in enumerate(address):
            self.record(net, (np.arange(self.size, dtype=np.int32) >> place) & 1)

    def record(self, net: int, column: Nets) -> None:
        if net not in self.columns:
            self.columns[net] = column
            self._nets[_key(column)].append(net)

    def twin(self, column: Nets, x_is_free: bool) -> int | None:
        """A net with this column. If `x_is_free`, an x matches anything, and the closest net is taken."""
        free = column == UNKNOWN if x_is_free else False
        twins = [
            net for net in self._nets.get(_key(column), ()) if ((self.columns[net] == column) | free).all()
        ]
        return min(twins, key=lambda net: np.count_nonzero(self.columns[net] != column), default=None)

    def evaluate(self, node: Logic, x_is_free: bool) -> list[Nets]:
        """The columns of as many of its outputs as the address settles, lowest first."""
        if isinstance(node, Multiplexer):
            return self._multiplexer(node, x_is_free)
        if node.kind in ("$shiftx", "$shift"):
            return self._shift(node)
        return self._operator(node)

    def _multiplexer(self, node: Multiplexer, x_is_free: bool) -> list[Nets]:
        key = node.decoder, tuple(node.selector), x_is_free
        if key not in self._arms:
            selector = node.selector
            if x_is_free and node.decoder.patterns is None:
                # Past the last word a read gives x, so the bits that lead there may be taken for 0.
                needed = (node.decoder.arms - 1).bit_length()
                selector = selector[: max(needed, self._settled_bits(selector))]
            values = self.numbers(selector)
            self._arms[key] = None if values is None else node.decoder.arms_of(values)
        arms = self._arms[key]
        if arms is not None:
            return [self._substituted(node.choices[arms])]
        # A check that an index is in range picks between the word and x.
        known = set(node.choices.tolist()) - {UNKNOWN}
        if x_is_free and len(known) == 1 and known <= self.columns.keys():
            return [self.columns[known.pop()]]
        return []

    def _shift(self, node: CellOperator) -> list[Nets]:
        pins = dict(node.pins)
        signs = dict(node.parameters)
        amounts = self.numbers(pins["B"], signs["B_SIGNED"] != "0")
        if amounts is None or signs["A_SIGNED"] != "0":
            return []
        vector = np.array([*pins["A"], UNKNOWN if node.kind == "$shiftx" else ZERO], np.int32)
        # A negative place wraps around to a very large one.
        places = (np.minimum(amounts + np.uint64(bit), len(pins["A"])) for bit in range(len(node.outputs)))
        return [self._substituted(vector[place]) for place in places]

    def _operator(self, node: CellOperator) -> list[Nets]:
        operands = [bits for _, bits in node.pins]
        width = min(len(node.outputs), WORD_BITS)
        if node.kind in _ARITHMETIC:
            unsettled = [
                self._settled_bits(bits) for bits in operands if self._settled_bits(bits) < len(bits)
            ]
            width = min([width, *unsettled])
            operands = [bits[:width] for bits in operands]
        operation = _ARITHMETIC.get(node.kind) or _OTHER_OPERATORS.get(node.kind)
        signs = [value != "0" for name, value in node.parameters if name.endswith("_SIGNED")]
        values = [self.numbers(bits, all(signs)) for bits in operands]
        known = [value.view(np.int64) if all(signs) else value for value in values if value is not None]
        if operation is None or len(set(signs)) > 1 or len(known) < len(values):
            return []
        result = operation(*known).astype(np.uint64)
        return [((result >> np.uint64(bit)) & np.uint64(1)).astype(np.int32) for bit in range(width)]

    def _settled_bits(self, nets: Sequence[int]) -> int:
        """How many of the lowest are 0 or 1 at every address."""
        for place, net in enumerate(nets):
            if net not in self.columns or self.columns[net].max() > ONE:
                return place
        return len(nets)

    def numbers(self, nets: Sequence[int], is_signed: bool = False) -> Words | None:
        if len(nets) > WORD_BITS or self._settled_bits(nets) < len(nets):
            return None
        values = np.zeros(self.size, np.uint64)
        for place, net in enumerate(nets):
            values |= self.columns[net].astype(np.uint64) << np.uint64(place)
        if is_signed and 0 < len(nets) < WORD_BITS:
            values -= self.columns[nets[-1]].astype(np.uint64) << np.uint64(len(nets))
        return values

    def _substituted(self, picked: Nets) -> Nets:
        """A column in which each net that has a column of its own is replaced by that."""
        column = picked.copy()
        for net in np.unique(picked[picked > UNKNOWN]).tolist():
            if net in self.columns:
                np.copyto(column, self.columns[net], where=picked == net)
        return column


def _key(column: Nets) -> bytes:
    return np.where(column == UNKNOWN, ZERO, column).astype(np.int32).tobytes()
