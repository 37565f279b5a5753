"""Checks the arrays that describe a layered network, and wires its neurons."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, starmap
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rlut.errors import RlutError, check_integer
from rlut.limits import MAX_ADDRESS_BITS, MAX_NETWORK_ENTRIES, MAX_NEURONS, MAX_PORT_BITS, MAX_SUM_WIDTH
from rlut.model.arrays import Ints, all_addresses, gather_bits
from rlut.model.comparison import comparison
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.model.samples import Feature
from rlut.model.table import Table, integers
from rlut.model.table_sum import NetTerm, TableSum, Term, on_nets, through
from rlut.truth import wire
from rlut.wording import listed

REQUIRED_KEYS = ("tables", "sources", "width")
OPTIONAL_KEYS = ("bias", "shift", "signed", "wrap")
LARGEST_WORD = 1 << MAX_SUM_WIDTH


class Layers:
    """A network that grows by one layer at a time."""

    def __init__(self, features: Sequence[Feature]) -> None:
        self.features = tuple(features)
        bounds = list(accumulate((feature.width for feature in features), initial=FIRST_INPUT))
        self.input_width = check_integer("the input's width", bounds[-1] - FIRST_INPUT, 1, MAX_PORT_BITS)
        self.neurons: list[Neuron] = []
        self.count = 0
        self._entries = 0
        self._codes = list(starmap(range, pairwise(bounds)))  # the nets of each code of the last layer so far

    @property
    def outputs(self) -> tuple[int, ...]:
        nets = tuple(net for code in self._codes for net in code)
        check_integer("the output's width", len(nets), 1, MAX_PORT_BITS)
        return nets

    def add_tables(self, tables: ArrayLike, sources: ArrayLike, width: int) -> None:
        self._add(self._tables(tables, sources, width))

    def add_sums(self, descriptions: Sequence[Mapping[str, Any]]) -> None:
        self._add(self._sums(descriptions))

    def add_comparisons(self, thresholds: Sequence[ArrayLike]) -> None:
        if not hasattr(thresholds, "__len__") or len(thresholds) != len(self.features):
            raise RlutError(f"thresholds must have a list for each of the {len(self.features)} features")
        neurons = []
        for number, (feature, nets, own) in enumerate(
            zip(self.features, self._codes, thresholds, strict=True)
        ):
            check_integer(f"the width of feature {number}", feature.width, 1, MAX_SUM_WIDTH - 1)
            for rank, least in enumerate(_least_whole_numbers(own, number)):
                neurons.append(Neuron(comparison(feature, least, f"feature{number}_T{rank}"), tuple(nets), 0))
        if not neurons:
            raise RlutError("thresholds must hold at least one threshold")
        self._add(neurons)

    def add_counts(self, groups: int) -> None:
        """Add up equal runs of the last layer's codes."""
        size, rest = divmod(len(self._codes), check_integer("groups", groups, 1))
        if rest:
            raise RlutError(f"the last layer's {len(self._codes)} neurons cannot make {groups} equal groups")
        neurons = []
        for group in range(groups):
            codes = self._codes[group * size : (group + 1) * size]
            votes = [(net, 1 << place) for code in codes for place, net in enumerate(code)]
            table, sources = count_of(votes, sum(weight for _, weight in votes).bit_length(), f"count{group}")
            neurons.append(Neuron(table, sources, self.count))
        self._add(neurons)

    def _add(self, neurons: Iterable[Neuron]) -> None:
        next_net = self._codes[-1].stop
        codes = []
        for neuron in neurons:
            self.neurons.append(neuron)
            self._entries += neuron.table.depth
            check_size(len(self.neurons), self._entries)
            codes.append(range(next_net, next_net + neuron.table.width))
            next_net = codes[-1].stop
        self._codes = codes
        self.count += 1

    def _tables(self, tables: ArrayLike, sources: ArrayLike, width: int) -> Iterator[Neuron]:
        number = len({neuron.layer for neuron in self.neurons if isinstance(neuron.table, Table)})
        all_words = _rows("tables", tables)
        all_picks = _rows("sources", sources)
        if len(all_words) != len(all_picks) or not all_picks or not all(map(len, all_picks)):
            raise RlutError(f"layer {number}: tables and sources must each have one row for each neuron")
        for index, (words, picks) in enumerate(zip(all_words, all_picks, strict=True)):
            try:
                nets = self._address(picks.tolist(), words, width)
            except RlutError as error:
                raise RlutError(f"layer {number}: {error.cause}") from None
            yield Neuron(
                Table.from_codes(words, None, width, name=f"layer{number}_N{index}"), nets, self.count
            )

    def _address(self, picks: list[int], words: Ints, width: int) -> tuple[int, ...]:
        """The nets of a table's address, once its sources and words are checked."""
        if min(picks) < 0 or max(picks) >= len(self._codes):
            raise RlutError(f"sources must be from 0 to {len(self._codes) - 1}")
        nets = tuple(net for code in reversed(picks) for net in self._codes[code])
        if len(nets) > MAX_ADDRESS_BITS:
            raise RlutError(f"{len(nets)} address bits are more than the limit of {MAX_ADDRESS_BITS}")
        if len(words) != 1 << len(nets):
            raise RlutError(f"tables must have {1 << len(nets)} entries, not {len(words)}")
        if words.min() < 0 or int(words.max()) >> width:
            raise RlutError(f"table values must fit in {width} unsigned bits")
        return nets

    def _sums(self, descriptions: Sequence[Mapping[str, Any]]) -> Iterator[Neuron]:
        for index, description in enumerate(descriptions):
            try:
                yield _sum(description, self._codes, self.count, f"layer{self.count}_N{index}")
            except RlutError as error:
                raise RlutError(f"layer {self.count}, neuron {index}: {error.cause}") from None


def features_of(bits: Any, count: int, signed: Any, most_bits: int) -> list[Feature]:
    """`bits` and `signed` are each one value for all the features, or one for each."""
    count = check_integer("features", count, 1, MAX_PORT_BITS)
    widths = np.asarray(bits, object)
    signs = np.asarray(signed, object)
    for name, given in (("bits", widths), ("signed_input", signs)):
        if given.shape not in ((), (count,)):
            raise RlutError(f"{name} must have one value for all {count} features, or one for each")
    return [
        Feature(check_integer("bits", width, 1, most_bits), bool(sign))
        for width, sign in zip(np.broadcast_to(widths, count), np.broadcast_to(signs, count), strict=True)
    ]


def count_of(votes: Sequence[tuple[int, int]], width: int, name: str) -> tuple[TableSum, tuple[int, ...]]:
    """A sum of nets, each with its weight; and the net of each of its address bits."""
    check_integer("the width of a count", width, 1, MAX_SUM_WIDTH)
    return sum_of([through(np.array([0, weight]), [wire(net)]) for net, weight in votes], width, name)


def sum_of(terms: Sequence[NetTerm], width: int, name: str) -> tuple[TableSum, tuple[int, ...]]:
    """Likewise of any tables. It wraps around."""
    nothing = TableSum.of([NetTerm((0,), np.zeros(2, np.int64)).at((0,))], width, False, name)
    return on_nets(replace(nothing, saturate=False), terms)


def _least_whole_numbers(thresholds: Any, feature: int) -> list[int]:
    try:
        return [ceil(threshold) for threshold in np.asarray(thresholds, object).ravel().tolist()]
    except (TypeError, ValueError, OverflowError):
        raise RlutError(f"the thresholds of feature {feature} must be finite numbers") from None


def _rows(name: str, rows: Any) -> list[Ints]:
    """The rows of an array, or of a list whose rows differ in length. Anything else has none."""
    own = [integers(name, row) for row in rows] if isinstance(rows, list | tuple) else integers(name, rows)
    is_nested = not isinstance(own, np.ndarray) or own.ndim == 2
    return list(own) if is_nested and all(row.ndim == 1 for row in own) else []


def check_size(neurons: int, entries: int) -> None:
    if neurons > MAX_NEURONS or entries > MAX_NETWORK_ENTRIES:
        raise RlutError(
            f"a network may have at most {MAX_NEURONS:,} neurons and {MAX_NETWORK_ENTRIES:,} entries"
        )


def _sum(description: Mapping[str, Any], codes: Sequence[range], layer: int, name: str) -> Neuron:
    if not isinstance(description, Mapping) or not all(key in description for key in REQUIRED_KEYS):
        raise RlutError(f"a neuron is a dict with the keys {listed(REQUIRED_KEYS)}")
    if unknown := [key for key in description if key not in REQUIRED_KEYS + OPTIONAL_KEYS]:
        raise RlutError(
            f"{unknown[0]!r} is no key of a neuron; its optional ones are {listed(OPTIONAL_KEYS)}"
        )
    tables = description["tables"]
    sources = description["sources"]
    if not hasattr(tables, "__len__") or not hasattr(sources, "__len__") or len(tables) != len(sources):
        raise RlutError("tables and sources must be lists of the same length")
    position_of: dict[int, int] = {}  # by net
    terms = []
    for number, (words, picks) in enumerate(zip(tables, sources, strict=True)):
        nets = _address_nets(picks, codes, number)
        # A table that reads a code twice sees only the addresses in which both copies agree.
        distinct = list(dict.fromkeys(nets))
        reached = gather_bits(all_addresses(len(distinct)), [distinct.index(net) for net in nets])
        positions = tuple(position_of.setdefault(net, len(position_of)) for net in distinct)
        care = np.ones(len(reached), np.bool_)
        terms.append(Term(positions, _words(words, len(nets), number)[reached], care))
    if not terms:  # It is a constant, and a table needs an address.
        position_of[0] = 0
        terms.append(Term((0,), np.zeros(2, np.int64), np.ones(2, np.bool_)))
    width = check_integer("width", description["width"], 1, MAX_SUM_WIDTH)
    table = replace(
        TableSum.of(terms, width, bool(description.get("signed")), name),
        bias=check_integer("bias", description.get("bias", 0), -LARGEST_WORD, LARGEST_WORD),
        shift=check_integer("shift", description.get("shift", 0), 0, MAX_SUM_WIDTH - width),
        saturate=not description.get("wrap"),
    )
    return Neuron(simplest(table), tuple(position_of), layer)


def simplest(table: TableSum) -> Table | TableSum:
    """A sum of one table is a plain one."""
    if len(table.positions) > 1:
        return table
    codes = table.codes_of(table.entries + table.bias)
    return Table.from_codes(codes, None, table.width, table.signed, table.name)


def _address_nets(picks: Any, codes: Sequence[range], number: int) -> list[int]:
    sources = integers("sources", picks).ravel().tolist()
    if not sources or min(sources) < 0 or max(sources) >= len(codes):
        raise RlutError(f"the sources of table {number} must be codes from 0 to {len(codes) - 1}")
    nets = [net for source in reversed(sources) for net in codes[source]]
    if len(nets) > MAX_ADDRESS_BITS:
        raise RlutError(f"table {number} has {len(nets)} address bits; the limit is {MAX_ADDRESS_BITS}")
    return nets


def _words(values: Any, address_width: int, number: int) -> np.ndarray:
    words = integers(f"the words of table {number}", values)
    if words.shape != (1 << address_width,):
        raise RlutError(
            f"table {number} must be a list of {1 << address_width} words, not of shape {words.shape}"
        )
    if max(int(words.max()), -int(words.min())) > LARGEST_WORD:
        raise RlutError(f"the words of table {number} must fit in {MAX_SUM_WIDTH} bits")
    return words.astype(np.int64)
