"""Runs the chosen method on one table."""

import logging
import zlib
from dataclasses import replace

import numpy as np

from rlut.care.task import Task
from rlut.families import DEVICES
from rlut.model.arrays import gather_bits, ones, set_bits
from rlut.model.form import Const, concat, flipped, placed, reading, widened
from rlut.model.result import Solution
from rlut.model.table import Table, single_table
from rlut.model.tolerance import allowed_ranks, ranks, sign_flip
from rlut.search import auto
from rlut.search.context import NEURON_WIDTH, Context, Lead
from rlut.search.cost import FASTEST_LEVEL, Prices, Race
from rlut.search.judge import ranked
from rlut.search.paper import search as paper
from rlut.search.problem import Problem
from rlut.search.warm_up import ensure_compiled

# An exact function's adders are long, and set its period. Unless the user names one, each added bit
# counts this many times. More gives a shorter period for more LUTs.
FUNCTION_SURCHARGE = 2.5
QUICK_SHARE = 0.25  # of the effort; more finds smaller forms for a period, and keeps the user waiting


logger = logging.getLogger(__name__)


def solve(task: Task) -> list[Solution]:
    """The cheapest form, then any costlier ones that are faster. Each is as wide as the table."""
    table = single_table(task.table)
    options = task.options
    if task.speed_level > (FASTEST_LEVEL if options.method == "auto" else 0):
        return []
    prices = Prices(DEVICES[options.target], options.minimises_luts, task.speed_level)
    if options.period is None and favours_speed(task):
        prices = replace(prices, least_surcharge=FUNCTION_SURCHARGE)
    if options.method == "auto":
        whole = Problem.of(table.values, table.care)
        effort = options.effort * (QUICK_SHARE if task.is_quick else 1)
        settings = table.name, effort, options.exiguity, options.period is not None and not task.is_quick
        context = Context(whole, Race(prices), auto.compress, *settings, cuts=table.cuts)
        solutions = _auto(task, table, context)
    elif options.method == "random":
        solutions = [Solution.plain(_with_random_dont_cares(table, options.seed).plain_form())]
    else:
        solutions = [Solution.plain(table.plain_form())]
    if options.follows_a_paper:
        solutions += _paper(task, table)
    best = ranked(solutions, table.address_width, prices)
    logger.info("%s: the %s form wins", table.name, best[0].kind)
    return [found.with_form(widened(found.form, table.width)) for found in best]


def favours_speed(task: Task) -> bool:
    """Whether the search without a period leaves LUTs that a long period could save."""
    return not task.options.tolerant and task.table.width > NEURON_WIDTH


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
    solutions = _exact(task, table, context)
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
    least, most = allowed_ranks(table, task.options)
    problem = Problem.of(ranks(table, table.values), table.care)
    allowed = problem.within(least, np.minimum(most, ones(problem.width)))
    solutions = auto.compress(replace(context, problem=allowed, lead=Lead()))

    # Any run of 2 ** dropped values lies within the tolerance of its middle.
    dropped = min((2 * task.options.tolerance + 1).bit_length() - 1, table.width)
    if dropped:
        middle = Const(1 << (dropped - 1), dropped)
        coarse = problem.with_values(problem.values >> dropped)
        for found in auto.compress(replace(context, problem=coarse, lead=Lead())):
            solutions.append(found.with_form(concat(middle, found.form)))
    return [found.with_form(flipped(found.form, sign_flip(table))) for found in solutions]
