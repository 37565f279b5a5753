"""Finds the highest price of a LUT at which the promise holds, and builds that network."""

from dataclasses import dataclass, field, replace
from math import sqrt

import numpy as np

from rlut.care.profile import Profile, profile
from rlut.care.task import Task
from rlut.errors import note
from rlut.model.arrays import Floats, mask_of
from rlut.model.classes import ClassRule
from rlut.model.form import Const, masked
from rlut.model.network import Network
from rlut.model.neuron import Need
from rlut.model.options import Options
from rlut.model.result import NetworkResult, Origin, Solution, TableResult
from rlut.model.samples import Samples
from rlut.search.approximate.balance import corrections
from rlut.search.approximate.layers import Fitter
from rlut.search.approximate.points import Curves, Point, chosen, network_of
from rlut.search.approximate.validation import Validation, note_of_failure
from rlut.search.solver import Draft, Solver

MAX_CODE_BITS = 12  # wider codes are beyond the single precision of the fit
# The first price, for a promise that leaves so much disagreement: a good guess saves a round of fitting.
FIRST_PRICE = 7e-3
FIRST_DISAGREEMENT = 0.03
PRICE_RANGE = 16  # around the price that curves were made for; beyond it they have no more to offer
# Curves that were made for a price within this factor of the right one are kept. A smaller factor fits again
# more often.
NEAR_PRICE = 2
BISECTIONS = 5  # leave the price within a fifth
PRICE_STEP = 0.96  # changes the LUTs by under 2%
MOST_ROUNDS = 4  # of each kind; they can bring the price down by a factor of 256
MOST_TRIMS = 100  # each runs the network on all the samples


def approximate(original: Network, samples: Samples, options: Options, solver: Solver) -> Draft | None:
    """None, after a warning, if only the exact network will do."""
    assert options.agreement is not None
    share = options.agreement / 100
    rule = ClassRule.of(original, options.threshold, options.signed_codes, options.groups)
    if share == 1:
        return None
    if max(neuron.table.width for neuron in original.neurons) > MAX_CODE_BITS:
        note(f"agreement needs codes of at most {MAX_CODE_BITS} bits, so the result is exact on the samples")
        return None
    seen = profile(original, samples)
    validation = Validation(original, samples, seen.samples, rule)
    rule.warn_of_ties(rule.ties(original.run(seen.kept)), len(seen.kept))
    if not validation.can_tell(options.agreement, seen.samples):
        return None
    points = _search(Fitter(original, validation, options, solver), validation, share)
    if points is None:
        note_of_failure(options.agreement)
        return None
    origin = Origin(
        options,
        seen.samples,
        seen.unseen_rate,
        original.source,
        validation.agreement(network_of(original, points)),
    )
    return _draft(original, points, origin, seen)


def _search(fitter: Fitter, validation: Validation, share: float) -> list[Point] | None:
    """Quick curves find the price. Thorough ones, made for that price, then give the network."""
    first_price = FIRST_PRICE * sqrt((1 - share) / FIRST_DISAGREEMENT)
    rough = _Pricing(fitter, validation, share, fitter.effects(fitter.original), first_price)
    rough.settle_price()
    if not rough.passed:
        return None
    fine = replace(rough, effects=rough.corrected_effects())
    fine.fit_thoroughly()
    return min(fine.passed, key=lambda points: sum(point.luts for point in points))


@dataclass
class _Pricing:
    fitter: Fitter
    validation: Validation
    share: float
    effects: Floats
    price: float
    curves: Curves = field(default_factory=list)
    passed: list[list[Point]] = field(default_factory=list)  # the networks that keep the promise

    def settle_price(self) -> None:
        for _ in range(MOST_ROUNDS):
            guess = self.price
            if self._passes(thorough=False) and guess / NEAR_PRICE <= self.price <= guess * NEAR_PRICE:
                return

    def corrected_effects(self) -> Floats:
        """Errors add up differently once other neurons have some, and a dropped neuron frees its sources."""
        original = self.fitter.original
        effects = self.effects
        if not original.sums:  # There a step in a coarser code would count for too much.
            effects = (effects + self.fitter.effects(network_of(original, self.passed[-1]))) / 2
        return effects * corrections(self.curves, self.price, self.validation)

    def fit_thoroughly(self) -> None:
        has_passed = any(self._passes(thorough=True) for _ in range(MOST_ROUNDS))
        if has_passed and self.fitter.original.sums and self.validation.is_whole:
            self.passed.append(_trimmed(self.curves, self.passed[-1], self.validation, self.share))

    def _passes(self, thorough: bool) -> bool:
        """Fit curves for the price, and move it to the highest that keeps the promise, or else far down."""
        self.curves = self.fitter.curves(self.effects, self.price, thorough)
        found = _keeping_price(self.curves, self.price, self.validation, self.share)
        if found is None:
            self.price /= sqrt(PRICE_RANGE)
            return False
        self.price = found
        self.passed.append(chosen(self.curves, found))
        return True


def _trimmed(curves: Curves, points: list[Point], validation: Validation, share: float) -> list[Point]:
    """With few and large neurons, the next price overshoots the budget. So shrink one neuron at a time."""
    points = list(points)
    moves = []
    for index, (curve, current) in enumerate(zip(curves, points, strict=True)):
        for point in curve:
            if point.luts < current.luts:
                moves.append(((point.error - current.error) / (current.luts - point.luts), index, point))
    for _, index, point in sorted(moves, key=lambda move: move[:2])[:MOST_TRIMS]:
        trial = [*points[:index], point, *points[index + 1 :]]
        if point.luts < points[index].luts and validation.passes(
            network_of(validation.original, trial), share
        ):
            points = trial
    return points


def _keeping_price(curves: Curves, guess: float, validation: Validation, share: float) -> float | None:
    """If only some of the samples are in memory, aim higher until all of them pass too."""
    aim = share
    while (found := _highest_price(curves, guess, validation, aim)) is not None and not validation.is_whole:
        agreement = validation.agreement(network_of(validation.original, chosen(curves, found)))
        shortfall = share - min(agreement.overall, agreement.held_out)
        if shortfall <= 0:
            break
        aim += shortfall + (aim - share)
    return found


def _highest_price(curves: Curves, guess: float, validation: Validation, share: float) -> float | None:
    def passes(price: float) -> bool:
        return validation.passes(network_of(validation.original, chosen(curves, price)), share)

    passing = None
    low = guess / PRICE_RANGE
    high = guess * PRICE_RANGE
    for _ in range(BISECTIONS):
        middle = sqrt(low * high)
        if passes(middle):
            passing = middle
            low = middle
        else:
            high = middle
    if passing is None:
        return None
    # Agreement falls only on the whole as the price rises, so a bisection may stop at the first dip.
    price = passing * NEAR_PRICE
    while price > passing and not passes(price):
        price *= PRICE_STEP
    return max(price, passing)


def _draft(original: Network, points: list[Point], origin: Origin, seen: Profile) -> Draft:
    """Work back from the outputs, and leave out the bits and the neurons that nothing reads."""
    read = set(original.outputs)
    luts = []
    tasks = []
    for index in reversed(range(len(points))):
        neuron = original.neurons[index]
        table = neuron.table.with_care(seen.counts[index] > 0)
        data_mask = mask_of([bit for bit, net in enumerate(original.nets_of(index)) if net in read])
        solution = points[index].solution if data_mask else Solution(Const(0, table.width), "unused")
        lut = TableResult(
            table, solution.with_form(masked(solution.form, table.width, data_mask)), data_mask, origin
        )
        address_bits = tuple(sorted(lut.bits_read))
        read.update(neuron.sources[bit] for bit in address_bits)
        luts.append(lut)
        # A faster form must give the same at every address, or the measured agreement would not hold.
        settled = lut.built.with_care(np.ones_like(table.care))
        tasks.append(Task(settled, Need(lut.data_mask, address_bits), origin.options))
    result = NetworkResult(original, original, tuple(reversed(luts)), {}, origin, seen.kept)
    return Draft(result, tasks[::-1], [[lut.solution] for lut in result.modules])
