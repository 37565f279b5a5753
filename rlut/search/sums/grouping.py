"""Joins the tables of a sum that are too small to fill a LUT."""

from collections import defaultdict

import numpy as np

from rlut.families.device import Device
from rlut.model.arrays import all_addresses, gather_bits
from rlut.model.network import Network
from rlut.model.result import with_tables
from rlut.model.table_bank import TableBank
from rlut.model.table_sum import TableSum, Term
from rlut.search.sums.addends import signed_digits


def grouped(network: Network, device: Device) -> Network:
    """The same function, from fewer tables."""
    most_bits = device.shared_inputs or device.lut_inputs
    sums = {index: table for index, table in network.sums.items() if not isinstance(table, TableBank)}
    return with_tables(network, {index: _grouped(table, most_bits) for index, table in sums.items()})


def _grouped(table: TableSum, most_bits: int) -> TableSum:
    groups: list[Term] = []
    reading: defaultdict[int, set[int]] = defaultdict(set)  # the groups, by an address bit of theirs
    sized: defaultdict[int, set[int]] = defaultdict(set)  # likewise, by how many they have
    # Weights of few digits are cheapest added as they are, so they must end up in groups of their own.
    for term in sorted(table.terms, key=_dearest_first):
        related = [number for position in term.positions for number in reading[position]]
        strangers = [min(sized[size]) for size in range(most_bits - len(term.positions) + 1) if sized[size]]
        fitting = (number for number in related + strangers if _fits(groups[number], term, most_bits))
        number = min(fitting, default=len(groups))
        if number == len(groups):
            groups.append(term)
        else:
            sized[len(groups[number].positions)].remove(number)
            groups[number] = _joined(groups[number], term)
        sized[len(groups[number].positions)].add(number)
        for position in term.positions:
            reading[position].add(number)
    return table.with_terms(sorted(groups, key=lambda term: term.positions))


def _fits(group: Term, term: Term, most_bits: int) -> bool:
    return len({*group.positions, *term.positions}) <= max(most_bits, len(group.positions))


def _dearest_first(term: Term) -> tuple[int, int, int]:
    span = int(np.ptp(term.words))
    return -len(term.positions), -len(signed_digits(span)), -span


def _joined(first: Term, second: Term) -> Term:
    positions = tuple(dict.fromkeys(first.positions + second.positions))
    addresses = all_addresses(len(positions))
    one, other = (gather_bits(addresses, [*map(positions.index, term.positions)]) for term in (first, second))
    return Term(positions, first.words[one] + second.words[other], first.care[one] & second.care[other])
