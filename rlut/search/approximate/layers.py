"""Makes every neuron's curve, a layer at a time, behind the layers that have already changed."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np

from rlut.families import BY_TITLE
from rlut.model.arrays import Floats, Ints, all_addresses, narrowed, ones
from rlut.model.fingerprint import fingerprint
from rlut.model.form import Form, flipped
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import Solution
from rlut.model.table import Table, single_table
from rlut.search.approximate import effects
from rlut.search.approximate.augmentation import augmented
from rlut.search.approximate.coarser import SumGoal, sum_curve
from rlut.search.approximate.curve import curve
from rlut.search.approximate.goal import FitGoal, exact_sum
from rlut.search.approximate.points import Curves, Point, chosen
from rlut.search.approximate.validation import Validation
from rlut.search.cost import Prices
from rlut.search.solver import Solver
from rlut.store.checkpoints import Record

# A neuron aims partly for what the original gave on the same samples, which makes up for the errors before
# it. Alone, that would blur its codes, so the rest of its aim is what its own table has at that address.
MAKING_UP = 0.45
# The nudges that measure the neurons' effects, and the most samples to spread them over.
NUDGES = 3_000_000
NUDGED_SAMPLES = range(200, 6000)
SAMPLES_FOR_SUMS = 30_000  # that a sum of tables is fitted on; more take time, and its tables are small
LEAST_EFFECT = 1e-3  # of the mean, for a neuron whose nudges happened to change nothing


@dataclass(frozen=True, eq=False)
class _CurveWork:
    goal: FitGoal | SumGoal
    device: str  # its title
    lut_price: float
    thorough: bool

    @cached_property
    def key(self) -> str:
        return fingerprint(self)

    def solve(self) -> list[Record]:
        device = BY_TITLE[self.device]
        if isinstance(self.goal, SumGoal):
            points = sum_curve(self.goal, device, self.lut_price, self.thorough)
        else:
            points = curve(self.goal, Prices(device), self.lut_price, self.thorough)
        return [(luts, *solution) for luts, solution in points]

    def restore(self, record: Record) -> Record:
        if not isinstance(Solution(*record[1:]).form, Form):
            raise ValueError("not a form")
        return record


class Fitter:
    def __init__(self, original: Network, validation: Validation, options: Options, solver: Solver) -> None:
        self.original = original
        self.options = options
        self.solver = solver
        self.rule = validation.rule
        self.rows, self.weights = augmented(original, validation.fitting.rows, validation.rule)
        self.flips = _sign_flips(original)
        self.drawn = self._drawn(SAMPLES_FOR_SUMS)
        self.wanted: list[Ints] = []  # for each sample, a neuron's rank in the original, or a sum's total

        def keep(index: int, addresses: Ints) -> None:
            if table := original.sums.get(index):
                self.wanted.append(table.totals(addresses[:, self.drawn]))
            else:
                self.wanted.append(original.neurons[index].table.look_up(addresses) ^ self.flips[index])

        original.run(self.rows, keep)

    def _drawn(self, count: int) -> Ints:
        """So many rows, each as often as its weight says."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)

    def effects(self, network: Network) -> Floats:
        """The effect of each neuron's errors on the class, scaled to a mean of 1."""
        count = min(max(NUDGES // len(network.neurons), NUDGED_SAMPLES.start), NUDGED_SAMPLES.stop)
        measured = effects.effects(network, self.flips, self.rule, self.rows[self._drawn(count)])
        mean = exact_sum(measured) / len(measured)
        return np.maximum(measured / mean, LEAST_EFFECT) if mean else np.ones(len(measured))

    def curves(self, neuron_effects: Floats, price: float, thorough: bool) -> Curves:
        original = self.original
        planes = original.input_planes(self.rows)
        curves: Curves = []
        for members in original.by_layer:
            goals = [self._goal(index, original.neurons[index].addresses(planes)) for index in members]
            work = [
                _CurveWork(goal, self.options.device.title, float(price / neuron_effects[index]), thorough)
                for index, goal in zip(members, goals, strict=True)
            ]
            for index, goal, records in zip(members, goals, self.solver.solve("Fitting", work), strict=True):
                curves.append([self._point(index, goal, record, neuron_effects[index]) for record in records])
                (point,) = chosen(curves[-1:], price)
                original.drive(planes, index, point.table.look_up(original.neurons[index].addresses(planes)))
        return curves

    def _point(self, index: int, goal: FitGoal | SumGoal, record: Record, effect: float) -> Point:
        luts = record[0]
        solution = Solution(*record[1:])
        if isinstance(goal, SumGoal):
            built = goal.table.as_built(solution.form)
            whole = solution.with_form(flipped(solution.form, built.flipped_sign))
            return Point(luts, effect * goal.error(built), whole, built)
        ranks = narrowed(solution.form.evaluate(all_addresses(goal.address_width)), goal.width)
        error = effect * goal.error_of(ranks[goal.addresses])
        flip = self.flips[index]
        table = replace(single_table(self.original.neurons[index].table), values=ranks ^ flip)
        return Point(luts, error, solution.with_form(flipped(solution.form, flip)), table)

    def _goal(self, index: int, seen: Ints) -> FitGoal | SumGoal:
        table = self.original.sums.get(index)
        if table is None:
            return self._table_goal(index, seen)
        entries = seen[:, self.drawn]
        own = table.totals(entries)
        return SumGoal(table, entries, own + MAKING_UP * (self.wanted[index] - own))

    def _table_goal(self, index: int, seen: Ints) -> FitGoal:
        table = self.original.neurons[index].table
        by_address = np.bincount(seen, self.weights, len(table.care)).astype(np.float64, copy=False)
        addresses = np.flatnonzero(by_address)
        weights = by_address[addresses]
        own = (table.look_up(addresses) ^ self.flips[index]).astype(np.float64)
        wanted = np.bincount(seen, self.weights * self.wanted[index])[addresses] / weights
        means = own + MAKING_UP * (wanted - own)

        # Averaging pulls codes towards the middle. The next layer needs their full spread, so it is restored.
        centre = exact_sum(weights * means)
        spread = exact_sum(weights * (means - centre) ** 2)
        own_spread = exact_sum(weights * (own - exact_sum(weights * own)) ** 2)
        if 0 < spread < own_spread:
            means = centre + (means - centre) * sqrt(own_spread / spread)
        return FitGoal(
            table.address_width, table.width, addresses, weights, np.clip(means, 0, ones(table.width))
        )


def _sign_flips(network: Network) -> list[int]:
    """For each neuron, its top bit's value if its layer's codes are two's complement, and otherwise 0."""
    if network.declares_signs:
        return [neuron.table.signed << (neuron.table.width - 1) for neuron in network.neurons]
    flips = []
    for members in network.by_layer:
        tables = [network.neurons[index].table for index in members]
        listed = [table for table in tables if isinstance(table, Table)]  # A count is unsigned.
        as_unsigned = sum(_linear_share(table, 0) for table in listed)
        as_signed = sum(_linear_share(table, 1 << (table.width - 1)) for table in listed)
        flips += [1 << (table.width - 1) if as_signed > as_unsigned else 0 for table in tables]
    return flips


def _linear_share(table: Table, flip: int) -> float:
    """The share of a table's variance that is linear in its address bits.

    A neuron whose codes are in true order is nearly linear in its address.
    """
    ranks = (table.values ^ flip).astype(np.int64)
    halves = (ranks.reshape(-1, 2, 1 << bit).sum(axis=(0, 2)) for bit in range(table.address_width))
    explained = sum(int(high - low) ** 2 for low, high in halves)
    return explained / max(len(ranks) * int((ranks * ranks).sum()) - int(ranks.sum()) ** 2, 1)
