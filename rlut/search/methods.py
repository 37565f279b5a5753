"""Runs the chosen method on one table."""

import zlib

import numpy as np

from rlut.care.task import Task
from rlut.model.arrays import Words, gather_bits, ones, set_bits
from rlut.model.form import Bits, Const, Form, Sum, concat, lookup, reading, rom, widened
from rlut.model.options import Options
from rlut.model.table import Table
from rlut.search import auto
from rlut.search.cost import Effort
from rlut.search.paper import search as paper
from rlut.search.problem import Problem


def solve(task: Task) -> tuple[Form, str]:
    """Return the form, as wide as the table, and the name of its kind."""
    table, options = task.table, task.options
    values, everything = table.values.astype(np.uint64), np.ones(len(table.values), np.bool_)
    if options.method == "random":
        generator = np.random.default_rng([options.seed, zlib.crc32(values.tobytes())])
        noise = generator.integers(0, ones(table.width), len(values), np.uint64, endpoint=True)
        values = np.where(table.care, values, noise)
    found = [(_plain(values, table), "plain")]
    if options.method == "auto":
        found = _auto(task)
    elif options.method in ("compressedlut", "reducedlut"):
        care = table.care.copy() if options.uses_dont_cares else everything
        rules = paper.Rules(options.exiguity)
        found += [
            (_unflipped(paper.compress(values ^ flip, care, rules), flip), "paper") for flip in _flips(table)
        ]
    effort = Effort(options.method == "auto" and options.objective == "luts")
    if len(found) > 1:
        found.sort(key=lambda entry: effort.score(entry[0], table.address_width))
    form, kind = found[0]
    return widened(form, table.width), kind


def _plain(values: Words, table: Table) -> Form:
    return reading(range(table.address_width), rom("rom", values[: table.depth]))


def _flips(table: Table) -> tuple[int, ...]:
    """With its sign bit flipped, a signed table has no jump at zero."""
    return (0, 1 << table.width - 1) if table.signed else (0,)


def _unflipped(form: Form, flip: int) -> Form:
    return Sum((form,), flip.bit_length(), flip) if flip else form


def _auto(task: Task) -> list[tuple[Form, str]]:
    table, options, wanted = task.table, task.options, set_bits(task.need.data_mask)
    if not wanted:
        return [(Const(0, table.width), "unused")]
    whole = Problem.of(table.values, table.care).onto(task.need.address_bits)
    found = []
    # An unread bit above a read one may still be worth building: with it the word is an ordered number.
    for built in dict.fromkeys([wanted, tuple(range(wanted[0], table.width))]):
        for flip in _flips(table):
            form, kind = _best(whole.with_values(gather_bits(whole.values, built) ^ flip), options)
            form = reading(task.need.address_bits, _unflipped(form, flip))
            found.append((_spread(form, built, wanted), kind))
    if options.objective == "bits" and table.depth < len(table.values):
        found.append((_plain(table.values.astype(np.uint64), table), "plain"))
    return found


def _best(problem: Problem, options: Options) -> tuple[Form, str]:
    return auto.compress(problem, options.objective == "luts", options.effort, paper.Rules(options.exiguity))


def _spread(form: Form, built: tuple[int, ...], wanted: tuple[int, ...]) -> Form:
    """Put each wanted bit in its place, with zeros between."""
    if built == wanted == tuple(range(len(wanted))):
        return form
    places = (Bits((built.index(bit),)) if bit in wanted else Const(0, 1) for bit in range(wanted[-1] + 1))
    return lookup(widened(form, len(built)), concat(*places))
