"""The regions form, for a table that is hard in one stretch of its addresses alone.

    T[x] = is_inside[x] ? window[low bits of x] : is_passed[x] ? x : rest[x]

That is a steep start, or all that lies before a flat tail, or the few exponents of a float that matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rlut.model.arrays import Mask, all_addresses, index_width, ones, sign_extend
from rlut.model.form import Bits, Choice, Form, reading
from rlut.model.result import Solution
from rlut.search.context import Context, Steps, Tuning
from rlut.search.fields import in_step
from rlut.search.joining import misses, with_exceptions
from rlut.search.problem import Problem

KIND = "regions"
ROUNDING_BEND = 2  # the largest second difference of a straight line's rounded words


@dataclass(frozen=True)
class RegionTuning(Tuning):
    fewest_address_bits: int = 9  # The multiplexers of a smaller table cost more than a window saves.
    shortest_window: int = 32
    # A window starts at a multiple of its length over this. Finer steps take wider comparisons.
    window_steps: int = 8
    stray_steps: int = 4  # outside a window, for special values
    least_passed_share: float = 1 / 8  # of the table, for the address to be worth a multiplexer
    # A steep end is cut off this many times as far as it bends visibly. More eases the rest, for a larger
    # window.
    steep_reach: int = 4


TUNING = RegionTuning()


class _Window(NamedTuple):
    start: int
    length: int
    is_steep: bool


def search(context: Context) -> Steps:
    if context.seeks_structure:
        yield from context.counted(_solutions(context))


def _solutions(context: Context) -> Iterator[Solution]:
    problem = context.problem
    if problem.address_width < TUNING.fewest_address_bits:
        return
    own_addresses = all_addresses(problem.address_width) & ones(problem.width)
    passes = problem.care & ~misses(problem, own_addresses)
    if passes.mean() < TUNING.least_passed_share:
        passes[:] = False
    for window in _busy_windows(problem, passes) or _steep_windows(problem):
        yield from _with_window(context, window, passes)


def _busy_windows(problem: Problem, passes: Mask) -> list[_Window]:
    """The shortest window outside which the words hardly ever change, unless they are the address."""
    counts = problem.care & ~passes
    is_step = np.append(counts[:-1] & counts[1:] & (np.diff(problem.values) != 0), False)
    size = len(is_step)
    before = np.concatenate([[0], np.cumsum(np.tile(is_step, 2))])  # A window may go round the end.
    length = TUNING.shortest_window
    while length < size and before[size] > TUNING.stray_steps * TUNING.window_steps:
        starts = np.arange(0, size, length // TUNING.window_steps)
        outside = before[size] - (before[starts + length - 1] - before[starts])
        fitting = starts[outside <= TUNING.stray_steps].tolist()
        if fitting:
            start = min(
                fitting,
                key=lambda start: (outside[start * TUNING.window_steps // length], -(start & -start or size)),
            )
            leaves_cares = np.roll(problem.care, -start)[length:].any()
            return [_Window(start, length, is_steep=False)] if leaves_cares else []
        length *= 2
    return []


def _steep_windows(problem: Problem) -> list[_Window]:
    care = problem.care
    bends = np.abs(sign_extend(np.diff(problem.values, 2), problem.width))
    bent = np.flatnonzero((bends > ROUNDING_BEND) & care[:-2] & care[1:-1] & care[2:])
    size = len(care)
    if len(bent) <= TUNING.stray_steps:
        return []
    is_at_start = bent[-1] < size - bent[0]
    reach = int(bent[-1] + 1 if is_at_start else size - bent[0])
    length = max(TUNING.steep_reach << index_width(reach), TUNING.shortest_window)
    if 4 * length > size:
        return []
    return [_Window(0 if is_at_start else size - length, length, is_steep=True)]


def _with_window(context: Context, window: _Window, passes: Mask) -> Iterator[Solution]:
    problem = context.problem
    size = len(problem.care)
    addresses = np.arange(size)
    is_inside = (addresses - window.start) % size < window.length
    by_low_bits = addresses[is_inside][np.argsort(addresses[is_inside] % window.length)]
    outside = problem.care & ~is_inside
    parts = [context.solve("window", problem.at(by_low_bits), levels=0)]
    if window.is_steep:
        parts.append(context.solve(context.role, problem.caring(outside & ~passes), levels=0))
    else:
        parts.append([Solution(context.solve(context.role, problem.caring(outside & ~passes))[0].form, KIND)])
    selector = context.solve("is_inside", problem.with_values(is_inside.astype(np.uint8)))[0].form
    findings = f"a steep {'end' if window.start else 'start'}" if window.is_steep else "flat"
    if passes.any():
        findings = "the address passed through"
    findings += f" {'of' if window.is_steep else 'but for'} {window.length:,} entries"
    for inner, outer in in_step(parts):
        rest = _or_the_address(outer.form, problem.caring(outside), context) if passes.any() else outer.form
        form = Choice(selector, rest, reading(range(index_width(window.length)), inner.form))
        found = ", ".join(filter(None, [findings, inner.findings, outer.findings]))
        # Each region keeps a monotonic table's order, but it may step backwards where two meet.
        forms = with_exceptions(form, context) if problem.fences else [form]
        yield from (Solution(each, KIND, findings=found) for each in forms)


def _or_the_address(rest: Form, problem: Problem, context: Context) -> Form:
    addresses = all_addresses(problem.address_width)
    address = Bits(tuple(range(min(problem.width, problem.address_width))))
    is_passed = misses(problem, rest.evaluate(addresses))
    matters = is_passed | misses(problem, address.evaluate(addresses))
    return Choice(
        context.solve("is_passed", Problem.of(is_passed.astype(np.uint8), matters))[0].form, rest, address
    )
