"""Forms as JSON: a list that starts with the node's name."""

import base64
from typing import Any

from rlut.limits import MAX_PORT_BITS, MAX_WIDTH
from rlut.model.arrays import words_from_bytes, words_to_bytes
from rlut.model.form import (
    Bits,
    Choice,
    Concat,
    Const,
    Form,
    Lookup,
    MultiplyAdd,
    Negation,
    Product,
    Rom,
    Shift,
    Storage,
    Sum,
    SumOfTables,
    children,
)


def encode(form: Form) -> list[Any]:
    match form:
        case Const():
            return ["const", form.value, form.width]
        case Bits():
            return ["bits", list(form.positions)]
        case Rom():
            words = words_to_bytes(form.values, form.width)
            return ["rom", form.role, form.width, base64.b64encode(words).decode(), form.storage.value]
        case Lookup():
            return ["lookup", encode(form.address), encode(form.table)]
        case Concat():
            return ["concat", list(map(encode, form.parts))]
        case Shift():
            return ["shift", encode(form.value), encode(form.amount)]
        case Choice():
            return ["choice", encode(form.select), encode(form.low), encode(form.high)]
        case Negation():
            return ["negation", encode(form.value), encode(form.select), form.ones_complement]
        case Product():
            return ["product", encode(form.coefficient), encode(form.factor), form.dropped]
        case MultiplyAdd():
            return ["multiply_add", *map(encode, children(form)), form.width]
        case Sum():
            kind = "sum_of_tables" if isinstance(form, SumOfTables) else "sum"
            return [
                kind,
                list(map(encode, form.terms)),
                form.width,
                form.offset,
                form.fraction,
                form.saturate,
            ]


def decode(node: Any) -> Form:
    """Raises `ValueError` or `TypeError` for anything that `encode` would not write."""
    match node:
        case ["const", int(value), int(width)] if 0 <= width <= MAX_WIDTH and value >> width == 0:
            return Const(value, width)
        case ["bits", list(positions)] if all(position in range(MAX_PORT_BITS) for position in positions):
            return Bits(tuple(positions))
        case ["rom", str(role), int(width), str(words), *stored] if (
            role.isidentifier() and 0 < width <= MAX_WIDTH and words
        ):
            # Up to format 4, the role implied the storage.
            storage = Storage(*stored) if stored else Storage.MUXES if role == "term" else Storage.POOLS
            return Rom(role, words_from_bytes(base64.b64decode(words), width), width, storage)
        case ["lookup", address, table]:
            return Lookup(decode(address), decode(table))
        case ["concat", list(parts)]:
            return Concat(tuple(map(decode, parts)))
        case ["shift", value, amount]:
            return Shift(decode(value), decode(amount))
        case ["choice", select, low, high]:
            return Choice(decode(select), decode(low), decode(high))
        case ["negation", value, select, bool(ones_complement)]:
            return Negation(decode(value), decode(select), ones_complement)
        case ["product", coefficient, factor, int(dropped)] if abs(dropped) < MAX_WIDTH:
            return Product(decode(coefficient), decode(factor), dropped)
        case ["multiply_add", coefficient, factor, addend, int(width)] if 0 < width <= MAX_WIDTH:
            return MultiplyAdd(decode(coefficient), decode(factor), decode(addend), width)
        case [str(kind), list(terms), int(width), int(offset), int(fraction), bool(saturate), *bounds] if (
            kind in ("sum", "sum_of_tables") and 0 < width <= width + fraction <= MAX_WIDTH
        ):
            # Format 3 marked a sum of tables by two more numbers.
            made = SumOfTables if kind == "sum_of_tables" or bounds else Sum
            return made(tuple(map(decode, terms)), width, offset, fraction, saturate)
        case _:
            raise ValueError("not a form")
