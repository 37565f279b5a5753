"""What `verify` gives a sum of tables, whose addresses are too many to try them all."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from rlut.model.arrays import BitRows, Ints, Mask, all_addresses, from_bit_rows, to_bit_rows
from rlut.model.result import TableResult
from rlut.model.table_sum import TableSum
from rlut.tools.stimuli import delayed

TRIES = 16  # for each total that is aimed at, from different random addresses
CLIMBS = 3  # over all the tables; tables that share address bits need more than one


class SumCheck:
    def __init__(self, lut: TableResult) -> None:
        self.lut = lut
        self.original = cast(TableSum, lut.table)
        self.built = cast(TableSum, lut.built)
        self.generator = np.random.default_rng(4)
        least, most = self.built.output_range
        low = least << self.built.shift
        high = (most + 1) << self.built.shift
        far = int(np.abs(self.built.entries).sum()) + abs(self.built.bias)
        at_edges = self._aimed_at(np.repeat([low - 1, low, high - 1, high, -far, far], TRIES))
        totals = self.built.totals(self.built.addresses(list(at_edges.T)))
        # A clamp's edge counts if totals on both of its sides were driven.
        self.edges = sum(totals.min() < edge <= totals.max() for edge in (low, high)) * self.built.saturate
        self.directed = np.concatenate([at_edges, *self._sweeps((low + high) // 2)])

    def random(self, cycles: int) -> BitRows:
        return self.generator.integers(0, 2, (cycles, self.lut.address_width), np.uint8)

    def _aimed_at(self, goals: Ints) -> BitRows:
        """For each goal, an address whose total is as near to it as one table at a time can bring it."""
        table = self.built
        rows = self.random(len(goals))
        for _ in range(CLIMBS):
            entries = table.addresses(list(rows.T))
            misses = goals - table.totals(entries)
            for (positions, words, _), own in zip(table.terms, entries, strict=True):
                wanted = table.entries[own] + misses
                distinct, addresses = np.unique(words, return_index=True)
                nearest = np.searchsorted((distinct[1:] + distinct[:-1]) / 2, wanted)
                rows[:, positions] = to_bit_rows(addresses[nearest], len(positions))
                misses = wanted - distinct[nearest]
        return rows

    def _sweeps(self, middle: int) -> Iterator[BitRows]:
        """Every address of each table, while the others keep the total away from the clamp."""
        bases = self._aimed_at(np.full(TRIES, middle))
        for number, positions in enumerate(self.built.positions):
            rows = np.tile(bases[number % TRIES], (1 << len(positions), 1))
            rows[:, positions] = to_bit_rows(all_addresses(len(positions)), len(positions))
            yield rows

    def mismatches(self, given: BitRows, enable: Mask, stages: int, outputs: BitRows) -> Iterator[str]:
        """Where it reads only cares, the original is the oracle. Elsewhere that is the saved result."""
        filled, addresses = delayed(given, enable, stages)
        entries = self.original.addresses(list(addresses.T))
        is_promised = np.asarray(self.original.care[entries].all(axis=0)) & (
            self.lut.origin.agreement is None
        )
        expected = np.where(is_promised, self.original.look_up(entries), self.built.look_up(entries))
        expected = expected.astype(np.uint64) & self.lut.data_mask
        got = from_bit_rows(outputs)[filled]
        if (wrong := np.flatnonzero(got != expected)).size:
            first = wrong[0]
            whose = "the original" if is_promised[first] else "the saved result"
            total = int(self.built.totals(entries[:, first : first + 1])[0])
            yield (
                f"neuron {self.lut.name}, at a total of {total}: the RTL gives {int(got[first]):#x}, "
                f"but {whose} gives {int(expected[first]):#x} ({len(wrong):,} of {len(got):,} cycles differ)"
            )
