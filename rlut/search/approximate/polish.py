"""Improves a grown sum by trying other shapes for each of its terms.

Growth picks every term before it knows the later ones, and by a fit that ignores rounding. Here each change
is rounded, and judged by its true error and its LUTs.
"""

from collections.abc import Iterator

from rlut.families.device import Device
from rlut.search.approximate.goal import FitGoal
from rlut.search.approximate.sums import Rounded, rounded
from rlut.search.terms.fit import Fit, TermShape

# Each round takes as long as the first, which gives most of the 3% of LUTs that polishing saves.
MOST_ROUNDS = 3
LEAST_GAIN = 0.005  # in LUTs; a smaller one is not worth another round
WIDEST_ENLARGED = 2  # one more address bit doubles a term's LUTs, so only narrow terms try it


def polished(goal: FitGoal, start: Rounded, lut_price: float) -> Iterator[Rounded]:
    """Every sum on the way. `lut_price` is the error that a LUT must remove to pay for itself."""

    def cost(candidate: Rounded) -> float:
        return candidate.error / lut_price + candidate.fit.estimate

    best = start
    for _ in range(MOST_ROUNDS):
        before = best
        for addressing in [*before.fit.addressings, None]:
            if addressing is None:
                fits = _extended(best.fit)
            else:
                fits = _changed(best.fit, best.fit.addressings.index(addressing))
            rivals = [rounded(goal, fit) for fit in fits]
            yield from rivals
            rival = min(rivals, key=cost, default=best)
            if cost(rival) < cost(best) - LEAST_GAIN:
                best = rival
        if best is before:
            return


def _changed(fit: Fit, term: int) -> Iterator[Fit]:
    """Variants of a fit: without a term, with it on other address bits, and with it a bit wider."""
    device = fit.race.prices.device
    size = fit.addressings[term].size
    width = int(fit.widths[term])
    shapes = [TermShape(size, width)]
    if size > _least_size(device):
        # Two bits then share a LUT, so an odd width would waste half of one.
        spare_bit = width % 2 if size - 1 == device.shared_inputs else 0
        shapes.append(TermShape(size - 1, width + spare_bit))
    if size < fit.sizes[0] or (size < fit.sizes[-1] and width <= WIDEST_ENLARGED):
        shapes.append(TermShape(size + 1, width))
    rest = fit.without(term)
    if rest.addressings:
        yield rest
    yield from rest.extended(shapes)
    yield fit.widened(term)


def _extended(fit: Fit) -> Iterator[Fit]:
    shapes = [TermShape(size, 1) for size in fit.sizes]
    shapes += [TermShape(size, 2) for size in (fit.sizes[0] - 1, fit.sizes[0])]
    return fit.extended(shapes)


def _least_size(device: Device) -> int:
    """A term on fewer address bits is no cheaper."""
    return device.shared_inputs or device.lut_inputs
