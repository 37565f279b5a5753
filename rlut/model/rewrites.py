"""The same function in another form, for a writer or a mapper that is better off with that."""

from dataclasses import replace

import numpy as np

from rlut.model.arrays import narrowed, ones
from rlut.model.form import (
    Form,
    Lookup,
    Rom,
    Sum,
    looked_up,
)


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
