"""Makes every neuron's menu, a layer at a time, behind the layers that have already changed."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from rlut.care.task import digest
from rlut.jobs.agreement.jury import Jury
from rlut.jobs.agreement.lessons import lessons
from rlut.jobs.agreement.menus import Menus, Offer, chosen
from rlut.mapping.devices import DEVICES
from rlut.model.arrays import Floats, Ints, all_addresses, narrowed, ones
from rlut.model.form import Form, flipped
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import Solution
from rlut.model.table import Table
from rlut.search.approximate import effects
from rlut.search.approximate.menu import Dish, menu
from rlut.search.approximate.target import Target, exact_sum
from rlut.search.cost import Prices
from rlut.search.solver import Solver
from rlut.store.checkpoints import Record

# These were tuned on networks of 2 and 4 bits, by the agreement on unseen samples at a given number of LUTs.
# A neuron aims partly for what the original gave on the same samples, which makes up for the errors before
# it. Alone, that would blur its codes, so the rest of its aim is what its own table has at that address.
MAKING_UP = 0.45
# The nudges that measure the neurons' effects, and the most samples to spread them over.
NUDGES = 3_000_000
NUDGED_SAMPLES = range(200, 6000)
LEAST_EFFECT = 1e-3  # of the mean, for a neuron whose nudges happened to change nothing


@dataclass(frozen=True, eq=False)
class _MenuWork:
    target: Target
    family: str
    worth: float
    thorough: bool

    @cached_property
    def key(self) -> str:
        target = self.target
        settings = target.address_width, target.width, self.family, self.worth, self.thorough
        return digest(settings, target.addresses, target.weights, target.means)

    def solve(self) -> list[Dish]:
        return menu(self.target, Prices(DEVICES[self.family]), self.worth, self.thorough)

    def restore(self, record: Record) -> Dish:
        dish = Dish(*record)
        if not isinstance(dish.form, Form) or dish.form.width != self.target.width:
            raise ValueError("not a form of this neuron")
        return dish


class Fitter:
    def __init__(self, original: Network, jury: Jury, options: Options, solver: Solver) -> None:
        self.original = original
        self.options = options
        self.solver = solver
        self.rule = jury.rule
        self.rows, self.weights = lessons(original, jury.fitting.rows, jury.rule)
        self.flips = _sign_flips(original)
        self.wanted: list[Ints] = []  # each neuron's rank in the original, for each sample

        def keep(index: int, addresses: Ints) -> None:
            self.wanted.append(original.neurons[index].table.values[addresses] ^ self.flips[index])

        original.run(self.rows, keep)

    def effects(self, network: Network) -> Floats:
        """Of each neuron on the class, with a mean of 1."""
        count = min(max(NUDGES // len(network.neurons), NUDGED_SAMPLES.start), NUDGED_SAMPLES.stop)
        picked = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        measured = effects.effects(network, self.flips, self.rule, self.rows[picked])
        mean = exact_sum(measured) / len(measured)
        return np.maximum(measured / mean, LEAST_EFFECT) if mean else np.ones(len(measured))

    def menus(self, neuron_effects: Floats, price: float, thorough: bool) -> Menus:
        original = self.original
        planes = original.input_planes(self.rows)
        menus: Menus = []
        for members in original.by_layer:
            targets = [self._target(index, original.neurons[index].addresses(planes)) for index in members]
            work = [
                _MenuWork(target, self.options.target, float(price / neuron_effects[index]), thorough)
                for index, target in zip(members, targets, strict=True)
            ]
            solutions = self.solver.solve("Fitting", work)
            for index, target, dishes in zip(members, targets, solutions, strict=True):
                menus.append([self._offer(index, target, dish, neuron_effects[index]) for dish in dishes])
                (offer,) = chosen(menus[-1:], price)
                original.drive(planes, index, offer.codes[original.neurons[index].addresses(planes)])
        return menus

    def _offer(self, index: int, target: Target, dish: Dish, effect: float) -> Offer:
        ranks = narrowed(dish.form.evaluate(all_addresses(target.address_width)), target.width)
        damage = effect * target.error_of(ranks[target.addresses])
        flip = self.flips[index]
        return Offer(
            dish.luts, damage, Solution(flipped(dish.form, flip), dish.kind, dish.pools), ranks ^ flip
        )

    def _target(self, index: int, seen: Ints) -> Target:
        table = self.original.neurons[index].table
        by_address = np.bincount(seen, self.weights, len(table.values)).astype(np.float64, copy=False)
        addresses = np.flatnonzero(by_address)
        weights = by_address[addresses]
        own = (table.values[addresses] ^ self.flips[index]).astype(np.float64)
        wanted = np.bincount(seen, self.weights * self.wanted[index])[addresses] / weights
        means = own + MAKING_UP * (wanted - own)

        # Averaging pulls codes towards the middle. The next layer needs their full spread, so it is restored.
        centre = exact_sum(weights * means)
        spread = exact_sum(weights * (means - centre) ** 2)
        own_spread = exact_sum(weights * (own - exact_sum(weights * own)) ** 2)
        if 0 < spread < own_spread:
            means = centre + (means - centre) * sqrt(own_spread / spread)
        return Target(
            table.address_width, table.width, addresses, weights, np.clip(means, 0, ones(table.width))
        )


def _sign_flips(network: Network) -> list[int]:
    """For each neuron, its top bit's value if its layer's codes are two's complement, and otherwise 0."""
    flips = []
    for members in network.by_layer:
        tables = [network.neurons[index].table for index in members]
        as_unsigned = sum(_linear_share(table, 0) for table in tables)
        as_signed = sum(_linear_share(table, 1 << table.width - 1) for table in tables)
        flips += [1 << table.width - 1 if as_signed > as_unsigned else 0 for table in tables]
    return flips


def _linear_share(table: Table, flip: int) -> float:
    """Of a table's variance. A neuron whose codes are in true order is nearly linear in its address."""
    ranks = (table.values ^ flip).astype(np.int64)
    halves = (ranks.reshape(-1, 2, 1 << bit).sum(axis=(0, 2)) for bit in range(table.address_width))
    explained = sum(int(high - low) ** 2 for low, high in halves)
    return explained / max(len(ranks) * int((ranks * ranks).sum()) - int(ranks.sum()) ** 2, 1)
