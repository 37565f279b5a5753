"""Intel memory initialisation files."""

import re

from rlut.errors import RlutError, quote
from rlut.formats.cells import skip_headers
from rlut.formats.tables import readmem
from rlut.formats.tables.entries import Entries, Reading
from rlut.formats.text import blanked, line_at
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.table import Table

_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_COMMENT = re.compile(r"--[^\n]*|%[^%]*%")
_SETTING = re.compile(r"\b(DEPTH|WIDTH|ADDRESS_RADIX|DATA_RADIX)\s*=\s*([^\s;]*)\s*;?", re.IGNORECASE)
_BEGIN = re.compile(r"\bCONTENT\s+BEGIN\b", re.IGNORECASE)
_RANGE = re.compile(r"\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]")


def parse(text: str, reading: Reading) -> Table:
    text = blanked(_COMMENT, text)
    path = reading.path
    entries = Entries(reading)
    begin = _BEGIN.search(text)
    if not begin and not _SETTING.search(text):
        return readmem.parse(text, reading, usual_radix=2)  # Xilinx tools give this name to bare binary words
    if not begin:
        raise RlutError("there is no CONTENT BEGIN", path)
    settings = _settings(text[: begin.start()], reading)
    depth = _size("DEPTH", MAX_DEPTH, settings, entries)
    width = _size("WIDTH", MAX_WIDTH, settings, entries)
    address_radix = _radix("ADDRESS_RADIX", settings, reading)
    data_radix = _radix("DATA_RADIX", settings, reading)
    reading.declared_radix(data_radix)
    entries.fill(0, depth - 1, [0], 1)  # as Quartus does with the addresses left out

    next_line = line_at(text, begin.end())
    for statement in text[begin.end() :].split(";"):
        line = next_line + statement.count("\n", 0, len(statement) - len(statement.lstrip()))
        next_line += statement.count("\n")
        if statement.strip().upper() == "END":
            return entries.table(file_width=width)
        if not statement.strip():
            continue
        place, _, words = (part.strip() for part in statement.partition(":"))
        if not words:
            raise RlutError(
                f"expected 'address : value;', not {quote(statement.strip().splitlines()[0])}", path, line
            )
        values = [entries.number(word, data_radix, line) for word in words.replace(",", " ").split()]
        if span := _RANGE.fullmatch(place):
            first, last = (entries.number(end, address_radix, line) for end in span.groups())
        else:
            first = entries.number(place, address_radix, line)
            last = first + len(values) - 1
        if not 0 <= first <= last < depth or not 0 < len(values) <= last - first + 1:
            raise RlutError(f"the words at {quote(place)} do not fit there, with DEPTH = {depth}", path, line)
        entries.fill(first, last, values, line)
    raise RlutError("the file stops before END", path, next_line)


def _settings(header: str, reading: Reading) -> dict[str, tuple[str, int]]:
    """Each setting's value and line."""
    settings = {}
    for setting in _SETTING.finditer(header):
        settings[setting[1].upper()] = setting[2], line_at(header, setting.start())
    rest = _SETTING.sub(lambda setting: "\n" * setting[0].count("\n"), header).split("\n")
    first = min((line for _, line in settings.values()), default=1) - 1
    titles = rest[:first]
    skip_headers(titles, reading.path)
    for number, line in enumerate([*titles, *rest[first:]], 1):
        if line.strip():
            raise RlutError(f"{quote(line.strip())} is not a setting", reading.path, number)
    return settings


def _size(name: str, most: int, settings: dict[str, tuple[str, int]], entries: Entries) -> int:
    if name not in settings:
        raise RlutError(f"there is no {name}", entries.reading.path)
    word, line = settings[name]
    return entries.size(name, word, most, line)


def _radix(name: str, settings: dict[str, tuple[str, int]], reading: Reading) -> int:
    word, line = settings.get(name, ("HEX", 0))
    if word.upper() not in _RADIXES:
        raise RlutError(f"{name} must be one of {', '.join(_RADIXES)}, not {quote(word)}", reading.path, line)
    return _RADIXES[word.upper()]
