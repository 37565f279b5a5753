"""The same function in another form, for a writer or a mapper that is better off with that."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rlut.model.arrays import narrowed, ones
from rlut.model.form import (
    Bits,
    Choice,
    Const,
    Form,
    Lookup,
    Product,
    Rom,
    Sum,
    complement,
    concat,
    looked_up,
    lookup,
    shifted_up,
)


def as_sum(product: Product) -> Form:
    """The same from simpler forms, for the writers that cannot write a product as such."""
    size = product.coefficient.width
    multiples = (
        Const(0, size + 1),
        Bits((*range(size), size - 1)),
        shifted_up(Bits(tuple(range(size))), 1),
    )
    terms: list[Form] = []
    for position, values in product.digits:
        selects = [Bits((size + position + bit,)) for bit in range(len(values) // 2)]
        rows = [complement(multiples[-value]) if value < 0 else multiples[value] for value in values]
        row = lookup(_chosen(selects, rows), concat(Bits(tuple(range(size))), complement(Bits((size,)))))
        shift = position - product.dropped
        terms.append(shifted_up(lookup(row, Bits(tuple(range(min(max(-shift, 0), size), size + 1)))), shift))
        if shift >= 0:
            terms.append(shifted_up(_chosen(selects, [Const(int(value < 0), 1) for value in values]), shift))
    return Lookup(concat(product.coefficient, product.factor), Sum(tuple(terms), product.width))


def _chosen(selects: Sequence[Form], options: Sequence[Form]) -> Form:
    if not selects:
        return options[0]
    half = len(options) // 2
    return Choice(selects[-1], _chosen(selects[:-1], options[:half]), _chosen(selects[:-1], options[half:]))


def with_offset_in_table(form: Sum, index: int) -> Sum:
    """The same sum, with its offset in the words of one term, which comes first, if that is a memory."""
    width = form.fraction + form.width

    def with_offset(term: Form) -> Form:
        if isinstance(term, Lookup):
            return Lookup(term.address, with_offset(term.table))
        assert isinstance(term, Rom)
        words = term.padded() + np.uint64(form.offset % (1 << width))
        return replace(term, values=narrowed(words & ones(width), width), width=width)

    if form.saturate or not isinstance(looked_up(form.terms[index]), Rom):
        return form
    others = (*form.terms[:index], *form.terms[index + 1 :])
    return replace(form, terms=(with_offset(form.terms[index]), *others), offset=0)
