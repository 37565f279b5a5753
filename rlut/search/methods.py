"""Runs the chosen method on one table."""

import logging
import zlib
from dataclasses import replace

import numpy as np

from rlut.care.task import Task
from rlut.errors import RlutError
from rlut.limits import MAX_ADDRESS_BITS
from rlut.mapping.tables import smallest
from rlut.model.arrays import gather_bits, ones, set_bits
from rlut.model.cost import Cost
from rlut.model.form import Const, concat, flipped, placed, reading, widened
from rlut.model.monotonic import cares_in_order, directions, step_signs, trends
from rlut.model.options import Options
from rlut.model.result import Solution
from rlut.model.table import Table, single_table
from rlut.model.tolerance import allowed_ranks, ranks, sign_flip
from rlut.search import auto
from rlut.search.context import NEURON_WIDTH, Context, Lead
from rlut.search.cost import FASTEST_LEVEL, Prices, Race
from rlut.search.joining import with_exceptions
from rlut.search.judge import ranked
from rlut.search.paper import search as paper
from rlut.search.placement import is_within_limits, with_block_rams
from rlut.search.polynomial.large import large_polynomials
from rlut.search.problem import Problem
from rlut.search.warm_up import ensure_compiled

# An exact function's adders are long, and set its period. Unless the user names one, each added bit
# counts this many times. More gives a shorter period for more LUTs.
FUNCTION_SURCHARGE = 2.5
MOST_SEARCHED_TWICE = 16  # address bits; above them, the search without blocks may take a minute
QUICK_SHARE = 0.25  # of the effort; more finds smaller forms for a period, and keeps the user waiting


logger = logging.getLogger(__name__)


def solve(task: Task) -> list[Solution]:
    """The cheapest form, then any costlier ones that are faster. Each is as wide as the table."""
    table = single_table(task.table)
    options = task.options
    if task.speed_level > (FASTEST_LEVEL if options.method == "auto" else 0):
        return []
    prices = Prices(options.device, options.minimises_luts, task.speed_level)
    with_blocks = replace(prices, limits=Cost(0, options.block_rams, options.dsps), stages=options.stages)
    if table.is_large:
        return [] if task.speed_level else _large(task, table, with_blocks)
    if options.period is None and favours_speed(task):
        prices = replace(prices, least_surcharge=FUNCTION_SURCHARGE)
    if options.method == "auto":
        whole = Problem.of(table.values, table.care)
        effort = options.effort * (QUICK_SHARE if task.is_quick else 1)
        settings = table.name, effort, options.exiguity, options.period is not None and not task.is_quick
        context = Context(whole, Race(prices), auto.compress, *settings, cuts=table.cuts)
        solutions = []
        if any(with_blocks.limits) and prices.for_luts and task.need.data_mask:
            search = _tolerant if options.tolerant else _exact
            found = search(task, table, replace(context, race=Race(with_blocks), lead=Lead()))
            solutions = _placed(found, table.address_width, with_blocks)
        if not _is_settled(solutions, table, prices):
            solutions += _auto(task, table, context)
    elif options.method == "random":
        solutions = [Solution.plain(_with_random_dont_cares(table, options.seed).plain_form())]
    else:
        solutions = [Solution.plain(table.plain_form())]
    if options.follows_a_paper:
        solutions += _paper(task, table)
    best = ranked(solutions, table.address_width, prices) if not prices.for_luts else solutions
    if any(with_blocks.limits):
        best = _placed(best, table.address_width, replace(with_blocks, for_luts=True))
    best = ranked(best, table.address_width, prices)
    logger.info("%s: the %s form wins", table.name, best[0].kind)
    return [found.with_form(widened(found.form, table.width)) for found in best]


def favours_speed(task: Task) -> bool:
    """Whether the search without a period leaves LUTs that a long period could save."""
    return not task.options.tolerant and task.table.width > NEURON_WIDTH


def _is_settled(solutions: list[Solution], table: Table, prices: Prices) -> bool:
    """Whether a multiplier has left a long table little but an adder, which LUTs alone will not beat."""
    if not solutions or table.address_width <= MOST_SEARCHED_TWICE:
        return False
    cost = smallest(solutions[0].form, table.address_width, prices.device).cost
    return cost.multipliers > 0 and cost.luts <= 2 * table.width


def _placed(solutions: list[Solution], address_width: int, prices: Prices) -> list[Solution]:
    """Each with its memories in the block RAMs that it has left."""
    kept = []
    for solution in solutions:
        options = with_block_rams(solution, address_width, prices), solution
        kept += [each for each in options if is_within_limits(each.form, address_width, prices)][:1]
    return kept


def _large(task: Task, table: Table, prices: Prices) -> list[Solution]:
    """The other searches need many times the table in memory, so a large one is a polynomial, or refused."""
    least, most = (bound.view(np.int64) for bound in allowed_ranks(table, task.options))
    found = _placed(list(large_polynomials(least, most, table.width, prices)), table.address_width, prices)
    if not found:
        raise RlutError(
            f"no quadratics follow this function; one that jumps or has a steep end can have at most "
            f"{MAX_ADDRESS_BITS} address bits"
        )
    return [each.with_form(flipped(each.form, sign_flip(table))) for each in found]


def _with_random_dont_cares(table: Table, seed: int) -> Table:
    values = table.values.astype(np.uint64)
    generator = np.random.default_rng([seed, zlib.crc32(values.tobytes())])
    noise = generator.integers(0, ones(table.width), len(values), np.uint64, endpoint=True)
    return replace(table, values=np.where(table.care, values, noise))


def _paper(task: Task, table: Table) -> list[Solution]:
    care = table.care.copy() if task.options.uses_dont_cares else np.ones_like(table.care)
    solutions = []
    for flip in _flips(table):
        form = paper.compress(table.values.astype(np.uint64) ^ flip, care, paper.Rules(task.options.exiguity))
        solutions.append(Solution(flipped(form, flip), "paper"))
    return solutions


def _flips(table: Table) -> tuple[int, ...]:
    """With its sign bit flipped, a signed table has no jump at zero."""
    return (0, sign_flip(table)) if table.signed else (0,)


def _auto(task: Task, table: Table, context: Context) -> list[Solution]:
    if not task.need.data_mask:
        return [Solution(Const(0, table.width), "unused")]
    # A monotonic table meets the exact result only once that is finished, in `pipeline.alternatives`.
    is_weighed_later = task.options.monotonic and task.options.minimises_luts
    solutions = [] if is_weighed_later else _exact(task, table, context)
    if task.options.tolerant:
        solutions += _tolerant(task, table, context)
    if not context.race.prices.for_luts and table.depth < len(table.values):
        solutions.append(Solution.plain(table.plain_form()))
    return solutions


def _exact(task: Task, table: Table, context: Context) -> list[Solution]:
    wanted = set_bits(task.need.data_mask)
    if context.exceeds_a_lut:
        ensure_compiled()
    whole = context.problem.onto(task.need.address_bits)
    solutions = []
    # An unread bit above a read one may still be worth building: with it the word is an ordered number.
    for built in dict.fromkeys([wanted, tuple(range(wanted[0], table.width))]):
        lead = Lead()
        for flip in _flips(table):
            problem = whole.with_values(gather_bits(whole.values, built) ^ flip)
            for found in auto.compress(
                replace(context, problem=problem, lead=lead, is_sign_flipped=bool(flip))
            ):
                form = reading(task.need.address_bits, flipped(found.form, flip))
                solutions.append(found.with_form(placed(form, built, wanted)))
    return solutions


def _tolerant(task: Task, table: Table, context: Context) -> list[Solution]:
    """Search among all the values allowed, and also among those that leave the lowest bits constant."""
    if context.exceeds_a_lut:
        ensure_compiled()
    problem = Problem.of(ranks(table, table.values), table.care)
    context = replace(context, problem=_allowed(problem, table, task.options), lead=Lead())
    solutions = auto.compress(context)

    # Any run of 2 ** dropped values lies within the tolerance of its middle.
    tolerance = task.options.tolerance if table.tolerances is None else int(np.median(table.tolerances))
    dropped = min((2 * tolerance + 1).bit_length() - 1, table.width)
    has_tighter_entries = task.options.monotonic or table.tolerances is not None
    if dropped:
        middle = Const(1 << (dropped - 1), dropped)
        coarse = problem.with_values(problem.values >> dropped)
        for found in auto.compress(replace(context, problem=coarse, lead=Lead())):
            form = concat(middle, found.form)
            forms = with_exceptions(form, context) if has_tighter_entries else [form]
            solutions += map(found.with_form, forms)
    return [found.with_form(flipped(found.form, sign_flip(table))) for found in solutions]


def _allowed(problem: Problem, table: Table, options: Options) -> Problem:
    least, most = allowed_ranks(table, options)
    most = np.minimum(most, ones(problem.width))
    if options.monotonic:
        # The searches take the order from the words alone, and from address 0 up. Where true values or a
        # signed address make it another, the entries keep their words.
        searched = np.zeros(len(least), np.int8)
        searched[np.flatnonzero(table.care)[:-1]] = trends(step_signs(problem.values[table.care]))
        cares = cares_in_order(table)
        places = np.flatnonzero((directions(table) != searched[cares[:-1]]) | (np.diff(cares) < 0))
        pinned = cares[np.concatenate([places, places + 1])]
        least[pinned] = problem.values[pinned]
        most[pinned] = problem.values[pinned]
    return problem.within(least, most, options.monotonic)
