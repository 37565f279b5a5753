"""Runs the chosen method on one table."""

import zlib
from dataclasses import replace

import numpy as np

from rlut.care.task import Answer, Task
from rlut.mapping.devices import DEVICES
from rlut.model.arrays import gather_bits, ones, set_bits
from rlut.model.form import Const, concat, flipped, placed, plain_form, reading, widened
from rlut.model.table import Table
from rlut.model.tolerance import allowed_ranks, ranks, sign_flip
from rlut.search import auto
from rlut.search.cost import Prices
from rlut.search.judge import ranked
from rlut.search.paper import search as paper
from rlut.search.problem import Problem
from rlut.search.warm_up import ensure_compiled


def solve(task: Task) -> list[Answer]:
    """The cheapest form, then any dearer ones that are faster. Each is as wide as the table."""
    table = task.table
    options = task.options
    for_luts = options.method == "auto" and options.objective == "luts"
    prices = Prices(DEVICES[options.target], for_luts, task.haste)
    if options.method == "auto":
        answers = _auto(task, auto.Settings(prices, options.effort, paper.Rules(options.exiguity)))
    elif options.method == "random":
        answers = [Answer(plain_form(_with_random_dont_cares(table, options.seed)), "plain")]
    else:
        answers = [Answer(plain_form(table), "plain")]
    if options.method in ("compressedlut", "reducedlut"):
        answers += _paper(task)
    best = ranked(answers, table.address_width, prices)
    return [Answer(widened(form, table.width), kind) for form, kind in best]


def _with_random_dont_cares(table: Table, seed: int) -> Table:
    values = table.values.astype(np.uint64)
    generator = np.random.default_rng([seed, zlib.crc32(values.tobytes())])
    noise = generator.integers(0, ones(table.width), len(values), np.uint64, endpoint=True)
    return replace(table, values=np.where(table.care, values, noise))


def _paper(task: Task) -> list[Answer]:
    table = task.table
    care = table.care.copy() if task.options.uses_dont_cares else np.ones_like(table.care)
    answers = []
    for flip in _flips(table):
        form = paper.compress(table.values.astype(np.uint64) ^ flip, care, paper.Rules(task.options.exiguity))
        answers.append(Answer(flipped(form, flip), "paper"))
    return answers


def _flips(table: Table) -> tuple[int, ...]:
    """With its sign bit flipped, a signed table has no jump at zero."""
    return (0, sign_flip(table)) if table.signed else (0,)


def _auto(task: Task, settings: auto.Settings) -> list[Answer]:
    ensure_compiled()
    table = task.table
    if not task.need.data_mask:
        return [Answer(Const(0, table.width), "unused")]
    answers = _exact(task, settings)
    if task.options.tolerant:
        answers += _tolerant(task, settings)
    if not settings.prices.for_luts and table.depth < len(table.values):
        answers.append(Answer(plain_form(table), "plain"))
    return answers


def _exact(task: Task, settings: auto.Settings) -> list[Answer]:
    table = task.table
    wanted = set_bits(task.need.data_mask)
    whole = Problem.of(table.values, table.care).onto(task.need.address_bits)
    answers = []
    # An unread bit above a read one may still be worth building: with it the word is an ordered number.
    for built in dict.fromkeys([wanted, tuple(range(wanted[0], table.width))]):
        for flip in _flips(table):
            problem = whole.with_values(gather_bits(whole.values, built) ^ flip)
            for form, kind in auto.compress(problem, settings):
                form = reading(task.need.address_bits, flipped(form, flip))
                answers.append(Answer(placed(form, built, wanted), kind))
    return answers


def _tolerant(task: Task, settings: auto.Settings) -> list[Answer]:
    """Search among all the values allowed, and also among those that leave the lowest bits constant."""
    table = task.table
    least, most = allowed_ranks(table, task.options)
    problem = Problem.of(ranks(table, table.values), table.care)
    answers = auto.compress(replace(problem, leeway=(least, np.minimum(most, ones(problem.width)))), settings)

    # Any run of 2 ** dropped values lies within the tolerance of its middle.
    dropped = min((2 * task.options.tolerance + 1).bit_length() - 1, table.width)
    if dropped:
        middle = Const(1 << dropped - 1, dropped)
        for form, kind in auto.compress(problem.with_values(problem.values >> dropped), settings):
            answers.append(Answer(concat(middle, form), kind))
    return [Answer(flipped(form, sign_flip(table)), kind) for form, kind in answers]
