"""Makes a table of a Python object: an array, any sequence, bytes, or an Amaranth memory."""

import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from rlut.errors import RlutError
from rlut.limits import MAX_DEPTH
from rlut.model.table import Table

BYTE_BITS = 8


def table_of(source: Any, width: int | None, signed: bool) -> Table:
    if (table := _memory_table(source)) is not None:
        return table.retyped(width, signed)
    if callable(source):
        raise RlutError(
            "a function needs a precision: compress rlut.tabulate(function, input_bits, fraction_bits)"
        )
    if isinstance(source, Mapping | Set):
        raise RlutError(f"a {type(source).__name__} has no order of addresses; give a list of the words")
    if isinstance(source, bytes | bytearray):
        return Table.from_values(np.frombuffer(source, np.uint8), BYTE_BITS, signed).retyped(width, signed)
    if isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = list(islice(source, MAX_DEPTH + 1))
    if _has_fractions(source):
        raise RlutError(
            "values must be whole numbers; scale them first, as in numpy.rint(values * 2**fraction_bits)"
        )
    return Table.from_values(source, width, signed)


def _has_fractions(values: Any) -> bool:
    with suppress(TypeError, ValueError, OverflowError):
        array = np.asarray(values)
        return array.dtype.kind == "f" and bool((array > np.floor(array)).any())
    return False


def _memory_table(source: Any) -> Table | None:
    """The table of a `Memory`, its `data` or its `init`.

    Amaranth is not imported for this, since that is slow.
    """
    if "amaranth.hdl" not in sys.modules:
        return None
    from amaranth.hdl import Const, MemoryData, Shape, ShapeCastable
    from amaranth.lib.memory import Memory

    if isinstance(source, Memory) and source.write_ports:
        raise RlutError("this memory has a write port, so it is no ROM")
    init = source.init if isinstance(source, Memory | MemoryData) else source
    if not isinstance(init, MemoryData.Init):
        return None
    words = list(init)
    if isinstance(init.shape, ShapeCastable):
        words = [Const.cast(init.shape.const(word)).value for word in words]
    shape = Shape.cast(init.shape)
    return Table.from_values(words, shape.width, shape.signed)
