"""Makes a table of a Python object: an array, any sequence, bytes, or an Amaranth memory."""

import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from rlut.errors import RlutError, no_effect
from rlut.formats.reals import ADVICE, table_of_reals
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table

BYTE_BITS = 8


class MemoryContents(NamedTuple):
    shape: Any  # Amaranth's, as it was declared
    words: list[int]
    width: int
    signed: bool
    cuts: tuple[int, ...] = ()  # where the fields of a struct or an array start


def table_of(source: Any, width: int | None, signed: bool, fraction_bits: int | None = None) -> Table:
    memory = memory_contents(source)
    if fraction_bits is not None and (memory is not None or isinstance(source, bytes | bytearray)):
        no_effect("fraction-bits", "the source holds words, not real numbers")
    if memory is not None:
        return _memory_table(memory).retyped(width, signed)
    if type(source).__module__.startswith("migen"):
        raise RlutError("for a Migen memory, give its words: rlut.compress(memory.init, width=memory.width)")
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
        if (constants := _constants(source)) is not None:
            return _memory_table(constants).retyped(width, signed)
    if fraction_bits is not None:
        reals = source if isinstance(source, list) else np.atleast_1d(source).tolist()
        return table_of_reals(reals, fraction_bits, width, signed)
    if _has_fractions(source):
        raise RlutError(f"values must be whole numbers; {ADVICE}")
    return Table.from_values(source, width, signed)


def _has_fractions(values: Any) -> bool:
    with suppress(TypeError, ValueError, OverflowError):
        array = np.asarray(values)
        return array.dtype.kind == "f" and bool((array > np.floor(array)).any())
    return False


def _memory_table(memory: MemoryContents) -> Table:
    if memory.width > MAX_WIDTH:
        raise RlutError(
            f"these words have {memory.width} bits, and a table at most {MAX_WIDTH}; "
            "rlut.CompressedMemory takes any width"
        )
    return replace(Table.from_values(memory.words, memory.width, memory.signed), cuts=memory.cuts)


def _is_amaranth_loaded() -> bool:
    """If it is not, no object can be Amaranth's, and the slow import is saved."""
    return "amaranth.hdl" in sys.modules


def memory_contents(source: Any) -> MemoryContents | None:
    """What a `Memory`, its `data` or its `init` holds. None for any other object."""
    if not _is_amaranth_loaded():
        return None
    from amaranth import hdl
    from amaranth.lib.memory import Memory

    is_deprecated = isinstance(source, getattr(hdl, "Memory", ()))
    # The deprecated class has no public list of its ports.
    if (isinstance(source, Memory) or is_deprecated) and source._write_ports:
        raise RlutError("this memory has a write port, so it is no ROM")
    init = source.init if is_deprecated or isinstance(source, Memory | hdl.MemoryData) else source
    if not isinstance(init, hdl.MemoryData.Init):
        return None
    shape = hdl.Shape.cast(init.shape)
    # These are the bits that Amaranth builds. The items themselves may have changed since it took them.
    words = [hdl.Const(word, shape).value for word in init._raw]
    return MemoryContents(init.shape, words, shape.width, shape.signed, tuple(sorted(_starts(init.shape))))


def _starts(shape: Any) -> set[int]:
    """The lowest bit of each field. A union's fields overlap, so it counts as one."""
    from amaranth.lib import data

    with suppress(TypeError):
        layout = data.Layout.cast(shape)
        if isinstance(layout, data.StructLayout | data.ArrayLayout):
            return {field.offset + start for _, field in layout for start in _starts(field.shape)}
    return {0}


def _constants(items: list[Any]) -> MemoryContents | None:
    """The words of a list with Amaranth's constants in it, in a shape that holds them all."""
    if not _is_amaranth_loaded():
        return None
    from amaranth.hdl import Const, Shape, Value, ValueCastable

    if not any(isinstance(item, Value | ValueCastable) for item in items):
        return None
    try:
        constants = list(map(Const.cast, items))
    except TypeError as error:
        raise RlutError(f"values must be constants: {error}") from None
    signed = any(constant.shape().signed for constant in constants)
    width = max(len(constant) + (signed and not constant.shape().signed) for constant in constants)
    return MemoryContents(Shape(width, signed), [constant.value for constant in constants], width, signed)
