"""The one initialised array of a C header or source file."""

import re
from math import prod

from rlut.errors import RlutError, quote
from rlut.formats.tables import constants
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.text import blanked, line_at
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table
from rlut.wording import listed

_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_ARRAY = re.compile(r"\b([A-Za-z_]\w*)\s*((?:\[[^\[\]]{0,200}\]\s*){1,2})[\w\s()]{0,200}=\s*\{")
_DEFINE = re.compile(r"(?m)^[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+(.+)")
_ITEM = re.compile(r"[{}]|[^\s,{}][^,{}]*")
_LITERAL = re.compile(r"([+-]?)\s*(0x[0-9a-f]+|0b[01]+|[0-9]+)[ul]{0,3}", re.IGNORECASE)
_SIZED = re.compile(r"\b(?:ap_)?(u?)int_?(?:least)?(?:<\s*)?([0-9]{1,2})(?:_t|\s*>)|\b([us])(8|16|32|64)\b")
_NAMED_WIDTHS = {"char": 8, "byte": 8, "short": 16, "long": None, "int": 32, "unsigned": 32}  # long varies


def parse(text: str, reading: Reading) -> Table:
    text = blanked(_COMMENT, text)
    arrays = list(_ARRAY.finditer(text))
    if len(arrays) != 1:
        found = f"{len(arrays)} ({listed([array[1] for array in arrays])})" if arrays else "none"
        raise RlutError(f"expected one initialised array, and found {found}", reading.path)
    (array,) = arrays
    line = line_at(text, array.start())
    declaration = re.split(r"[;{}]|(?m:^[ \t]*#.*)", text[max(array.start() - 200, 0) : array.start()])[-1]
    width, signed = _element_type(declaration, reading, line)
    names = dict(_DEFINE.findall(text))
    sizes = [constants.evaluate(size, names) for size in re.findall(r"\[([^\]]*)\]", array[2])]

    entries = Entries(reading)
    count = _read_items(text, array.end(), sizes[1] if len(sizes) > 1 else None, entries)
    if all(sizes):
        depth = prod(size or 1 for size in sizes)
        if not count <= depth <= MAX_DEPTH:
            raise RlutError(
                f"the array is declared with {depth:,} entries, and has {count:,}", reading.path, line
            )
        if count < depth:
            entries.fill(count, depth - 1, [0], line)  # as C does
    return entries.table(file_width=width, signed=signed)


def _element_type(declaration: str, reading: Reading, line: int) -> tuple[int | None, bool | None]:
    """The width and the sign, where the type settles them."""
    words = re.findall(r"\w+", declaration)
    if sized := _SIZED.search(declaration):
        width = int(sized[2] or sized[4])
        if not 1 <= width <= MAX_WIDTH:
            raise RlutError(f"a word may have 1 to {MAX_WIDTH} bits, not {width}", reading.path, line)
        return width, (sized[1] or sized[3]) != "u"
    if "float" in words or "double" in words:
        raise RlutError("the array must hold whole numbers", reading.path, line)
    name = next((name for name in _NAMED_WIDTHS if name in words), None)
    if "unsigned" in words or name == "byte":
        return _NAMED_WIDTHS[name or "unsigned"], False
    if name is None:
        return None, None
    if name == "char" and "signed" not in words:
        return 8, None  # its sign is up to the compiler
    return _NAMED_WIDTHS[name], True


def _read_items(text: str, start: int, row_length: int | None, entries: Entries) -> int:
    """Return the number of entries. A row of two dimensions that is short ends in zeros."""
    path = entries.reading.path
    address = 0
    row_start = None
    line = line_at(text, start)
    for item in _ITEM.finditer(text, start):
        line += text.count("\n", start, item.start())
        start = item.start()
        if item[0] == "{" and row_start is None and row_length:
            row_start = address
        elif item[0] == "}" and row_start is not None and row_length:
            if address > row_start + row_length:
                raise RlutError(f"this row has more than {row_length} entries", path, line)
            if address < row_start + row_length:
                entries.fill(address, row_start + row_length - 1, [0], line)
            address = row_start + row_length
            row_start = None
        elif item[0] == "}":
            return address
        elif literal := _LITERAL.fullmatch(item[0].strip()):
            is_octal = re.fullmatch("0[0-9]+", literal[2])
            entries.put(address, entries.number(literal[1] + literal[2], 8 if is_octal else 10, line), line)
            address += 1
        else:
            raise RlutError(f"{quote(item[0].split()[0])} is not a plain whole number", path, line)
    raise RlutError("the array never ends", path, line)
