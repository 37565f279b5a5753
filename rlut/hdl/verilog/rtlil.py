"""Reads one flat module of RTLIL, as Amaranth writes it."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

_CHUNK = re.compile(r"(\d+)'([01x]*)|\\?(\S+)(?: \[(\d+)(?::(\d+))?\])?")


class Bit(NamedTuple):
    wire: str  # empty for a constant
    place: int  # in the wire; or the constant's value


SigSpec = tuple[Bit, ...]  # lowest first


@dataclass
class Cell:
    kind: str  # with a dollar sign, unless it is an instance
    name: str
    parameters: dict[str, str] = field(default_factory=dict)
    pins: dict[str, SigSpec] = field(default_factory=dict)


class Load(NamedTuple):
    """What a register takes if a condition holds. Later ones override earlier ones."""

    condition: SigSpec  # empty for always
    value: SigSpec


@dataclass
class RtlilModule:
    widths: dict[str, int] = field(default_factory=dict)  # of every wire
    attributes: dict[str, dict[str, str]] = field(default_factory=dict)  # of wires and memories
    cells: list[Cell] = field(default_factory=list)
    aliases: dict[str, SigSpec] = field(default_factory=dict)
    loads: dict[str, list[Load]] = field(default_factory=dict)  # by the wire that a process drives

    def bits(self, text: str) -> SigSpec:
        bits: list[Bit] = []
        for size, digits, wire, high, low in reversed(_CHUNK.findall(text.strip("{} "))):
            if size:
                bits += [Bit("", int(digit == "1")) for digit in reversed(digits)]
            elif high:
                bits += [Bit(wire, place) for place in range(int(low or high), int(high) + 1)]
            else:
                bits += [Bit(wire, place) for place in range(self.widths[wire])]
        return tuple(bits)


def is_generated(name: str) -> bool:
    """Whether Amaranth made up a wire's name, or a cell is one of its operators."""
    return name.startswith("$")


def parse(text: str) -> RtlilModule:
    module = RtlilModule()
    attributes: dict[str, str] = {}
    cell = None
    condition: SigSpec = ()
    for line in text.splitlines():
        keyword, _, rest = line.strip().partition(" ")
        first, _, rest = rest.partition(" ")
        name = first.removeprefix("\\")
        if keyword == "connect" and cell:
            cell.pins[name] = module.bits(rest)
        elif keyword == "connect":
            module.aliases[name] = module.bits(rest)
        elif keyword == "parameter" and cell:
            cell.parameters[name] = rest
        elif keyword == "attribute":
            attributes[name] = rest
        elif keyword in ("wire", "memory"):
            width, *_, name = rest.split()
            name = name.removeprefix("\\")
            module.attributes[name] = attributes
            if keyword == "wire":
                module.widths[name] = int(width)
        elif keyword == "cell":
            cell = Cell(name, rest.removeprefix("\\"))
            module.cells.append(cell)
        elif keyword == "switch":
            condition = module.bits(f"{first} {rest}")
        elif keyword == "assign":
            value = rest.partition("] ")[2]
            module.loads.setdefault(name, []).append(Load(condition, module.bits(value)))
        elif keyword == "end":
            cell = None
            condition = ()
        if keyword != "attribute":
            attributes = {}
    return module
