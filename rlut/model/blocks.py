"""What a form's block RAMs need of the hardware around them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rlut.limits import MAX_WIDTH
from rlut.model.arrays import narrowed
from rlut.model.form import Form, MultiplyAdd, Rom, Storage, walk


def is_block(form: object) -> bool:
    """Whether it is a memory in block RAM."""
    return isinstance(form, Rom) and form.storage is Storage.BLOCK


def has_block_ram(form: Form) -> bool:
    return any(map(is_block, walk(form)))


def has_blocks(form: Form) -> bool:
    return any(is_block(part) or isinstance(part, MultiplyAdd) for part in walk(form))


def side_by_side(memories: Iterable[Rom]) -> list[list[Rom]]:
    """Memories with one address share blocks, as far as a word can hold them."""
    rows: list[list[Rom]] = []
    for memory in memories:
        if not rows or sum(each.width for each in rows[-1]) + memory.width > MAX_WIDTH:
            rows.append([])
        rows[-1].append(memory)
    return rows


def joined(memories: Sequence[Rom]) -> Rom:
    """One memory with their words, lowest first."""
    words = np.zeros_like(memories[0].padded())
    width = 0
    for memory in memories:
        words |= memory.padded() << np.uint64(width)
        width += memory.width
    role = "_".join(dict.fromkeys(memory.role for memory in memories))
    return replace(memories[0], role=role, values=narrowed(words, width), width=width)
