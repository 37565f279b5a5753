"""The same function in another form, for a writer or a mapper that is better off with that."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from rlut.model.arrays import narrowed, ones
from rlut.model.form import (
    Form,
    Lookup,
    Rom,
    Storage,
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

    memory = looked_up(form.terms[index])
    # A block RAM must stay as wide as it was counted.
    if form.saturate or not isinstance(memory, Rom) or memory.storage is Storage.BLOCK:
        return form
    others = (*form.terms[:index], *form.terms[index + 1 :])
    return replace(form, terms=(with_offset(form.terms[index]), *others), offset=0)


def with_memories(form: Form, others: Mapping[Rom, Rom]) -> Form:
    """The form with other memories in place of some of its own."""

    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return with_memories(value, others) if isinstance(value, Form) else value

    if isinstance(form, Rom):
        return others.get(form, form)
    return replace(form, **{field.name: changed(getattr(form, field.name)) for field in fields(form)})
