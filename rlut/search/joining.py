"""Joins finished forms: adds to one without a second adder, and overrides the few entries that one misses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rlut.limits import MAX_WIDTH
from rlut.model.arrays import Ints, Mask, Words, all_addresses, ones, sign_extend
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    Sum,
    concat,
    has_product_term,
    lookup,
    reading,
    shifted_up,
)
from rlut.model.rewrites import with_offset_in_table
from rlut.search.context import Context
from rlut.search.problem import Problem

MOST_WRONG_SHARE = 1 / 16  # of the cares; with more, a form is no near miss
LARGEST_ADDED_ERROR = 3  # Larger errors would take more bits to add than to override.


def added(form: Form, addends: Sequence[Form], offset: int, width: int, address_width: int) -> Iterator[Form]:
    """`form + sum(addends) + offset`, in `width` bits: in the form's own adder if it can be, and apart."""
    addends = [addend for addend in addends if addend != Const(0, addend.width)]
    if not addends and offset % (1 << width) == 0:
        yield concat(form, Const(0, width - form.width))
        return
    if fused := _fused(form, addends, offset, width, address_width):
        word, total = fused
        yield lookup(word, total)
        # A constant takes inputs of the adder, unless the widest table holds it.
        widths = [term.width for term in total.terms[: len(total.terms) - len(addends)]]
        if not has_product_term(total):  # The mapper does that for a polynomial.
            moved = with_offset_in_table(total, widths.index(max(widths)))
            yield from [lookup(word, moved)] if moved is not total else []
    yield Sum((form, *addends), width, offset)


def _fused(
    form: Form, addends: Sequence[Form], offset: int, width: int, address_width: int
) -> tuple[Form, Sum] | None:
    """A sum and its address. It needs a check, since the form may rely on wrapping or clamping."""
    word: Form = Bits(tuple(range(address_width)))
    while not isinstance(form, Sum):
        if isinstance(form, Lookup):
            word = lookup(word, form.address)
            form = form.table
        elif isinstance(form, Concat) and form.parts[1:] == (Const(0, form.parts[-1].width),):
            form = form.parts[0]
        else:
            return None
    if max(word.width + sum(addend.width for addend in addends), width + form.fraction) >= MAX_WIDTH:
        return None
    # The addends' bits follow the word's, and the terms must not see them.
    terms = [reading(range(word.width), term) for term in form.terms]
    start = word.width
    for addend in addends:
        terms.append(shifted_up(Bits(tuple(range(start, start + addend.width))), form.fraction))
        start += addend.width
    total = replace(form, terms=tuple(terms), width=width, saturate=False)
    return concat(word, *addends), replace(total, offset=form.offset + (offset << form.fraction))


def misses(problem: Problem, words: Words) -> Mask:
    return np.asarray(problem.care & ((words < problem.least) | (words > problem.most)))


def with_exceptions(form: Form, context: Context) -> list[Form]:
    """Ways to put a form right at the few cares that it misses. None if it misses many."""
    addresses = all_addresses(context.problem.address_width)
    words = form.evaluate(addresses)
    problem = context.problem.ordered_near(words[context.problem.care])
    context = replace(context, problem=problem)
    wrong = misses(problem, words)
    if not wrong.any():
        return [form]
    if wrong.sum() > max(MOST_WRONG_SHARE * problem.care.sum(), 2):
        return []
    override = context.solve("exception", Problem(problem.values, wrong, problem.weight))[0].form
    matters = wrong | misses(problem, override.evaluate(addresses))
    flag = context.solve("is_exception", Problem(wrong.astype(np.uint64), matters, problem.weight))[0].form
    variants: list[Form] = [Choice(flag, form, override)]
    errors = np.where(wrong, sign_extend(problem.values - words, max(form.width, problem.width)), 0)
    if np.abs(errors).max() <= LARGEST_ADDED_ERROR and _fused(form, (), 0, form.width, 1) is not None:
        variants += _with_errors_added(form, errors, context)
    return variants


def _with_errors_added(form: Form, errors: Ints, context: Context) -> list[Form]:
    problem = context.problem
    least = int(errors.min())
    addend = context.solve("exception", problem.with_values(errors - least))[0].form
    fused = next(added(form, [addend], least, max(form.width, problem.width), problem.address_width))
    return [] if misses(problem, fused.evaluate(all_addresses(problem.address_width))).any() else [fused]


def lowest_on_circle(values: Ints, width: int) -> int:
    """The start of the shortest run of codes, going round, that holds all the values."""
    distinct = np.unique(values & ones(width))
    gaps = np.diff(distinct, prepend=distinct[-1] - (1 << width))
    return int(distinct[gaps.argmax()])
