"""Evaluates a module of Yosys's cells on many inputs at once, and tracks the bits that are undefined.

A net's value is a plane: an array with its bit for each input. Registers count as wires, since the cycles
are the other simulator's business. A cell's output is undefined if an input that it reads is, except that a
multiplexer passes on only the side that it selects.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from rlut.model.arrays import BitRows, Ints, spelled
from rlut.tools.yosys_logic import YosysModule

UNDEFINED = 2  # in a plane, beside 0 and 1
Net = int | str  # Yosys writes a constant as its digit.
Plane = Any  # an array of uint8, or one such number for a constant
Planes = list[Plane]  # of a word, lowest first
YosysCell = dict[str, Any]

_CONSTANTS = {
    digit: np.uint8(level) for digit, level in zip("01xz", (0, 1, UNDEFINED, UNDEFINED), strict=True)
}
_LEVELS = bytes.maketrans(b"01xz", bytes(_CONSTANTS.values()))
_BITWISE: dict[str, Callable[..., Plane]] = {
    "$pos": lambda a: a,
    "$not": lambda a: a ^ 1,
    "$and": np.bitwise_and,
    "$or": np.bitwise_or,
    "$xor": np.bitwise_xor,
}
_GATES = {"$_BUF_": "$pos", "$_NOT_": "$not", "$_AND_": "$and", "$_OR_": "$or", "$_XOR_": "$xor"}
_SHIFTS = ("$shr", "$shiftx")
# Yosys is asked to make gates of any other cell.
KNOWN_CELLS = (
    *(*_BITWISE, *_SHIFTS, "$add", "$sub", "$neg", "$mul", "$mux"),
    *("$reduce_and", "$reduce_or", "$reduce_bool", "$dff", "$mem_v2"),
)
WIDEST_INDEX = 62


class UnknownLogic(Exception):
    """What the module has that is no pipeline of logic."""


class _Driver(NamedTuple):
    cell: YosysCell
    inputs: Sequence[Net]
    outputs: Sequence[Net]


def simulate(module: YosysModule, inputs: Mapping[str, BitRows], output: str, high: Sequence[str]) -> BitRows:
    """The rows of an output port for the rows of some input ports. The ports in `high` are tied to 1."""
    ports = {name: port["bits"] for name, port in module["ports"].items()}
    planes: dict[Net, Plane] = dict(_CONSTANTS.items())
    tied = {net for name in high for net in ports.get(name, ())}
    planes |= dict.fromkeys(tied, _CONSTANTS["1"])
    for name, rows in inputs.items():
        planes.update(zip(ports[name], np.ascontiguousarray(rows.T), strict=True))
    drivers = {net: driver for driver in _drivers(module, tied) for net in driver.outputs}
    for driver in _in_order(drivers, ports[output]):
        word = _evaluate(driver, planes)
        planes.update(zip(driver.outputs, word, strict=True))
    count = len(next(iter(inputs.values())))
    columns = [np.broadcast_to(planes.get(net, _CONSTANTS["x"]), count) for net in ports[output]]
    return np.array(columns, np.uint8).T


def _drivers(module: YosysModule, tied: set[Net]) -> Iterator[_Driver]:
    wire = {"type": "$_BUF_"}
    for cell in module["cells"].values():
        kind = cell["type"]
        pins = cell["connections"]
        if kind in ("$dff", "$_DFF_P_"):
            yield from (
                _Driver(wire, [source], [net]) for source, net in zip(pins["D"], pins["Q"], strict=True)
            )
        elif kind == "$mux" and pins["S"][0] in tied:  # The other side of an enable is a loop.
            yield from (
                _Driver(wire, [source], [net]) for source, net in zip(pins["B"], pins["Y"], strict=True)
            )
        elif kind == "$mem_v2":
            yield from _read_ports(cell)
        elif "Y" in pins:
            yield _Driver(cell, [net for name in "ABS" for net in pins.get(name, ())], pins["Y"])
        else:
            raise UnknownLogic(f"a {kind} cell")


def _read_ports(cell: YosysCell) -> Iterator[_Driver]:
    if _number(cell, "WR_PORTS"):
        raise UnknownLogic("a memory that is written")
    pins = cell["connections"]
    address_bits = _number(cell, "ABITS")
    width = _number(cell, "WIDTH")
    for port in range(_number(cell, "RD_PORTS")):
        address = pins["RD_ADDR"][port * address_bits :][:address_bits]
        yield _Driver(cell, address, pins["RD_DATA"][port * width :][:width])


def _in_order(drivers: Mapping[Net, _Driver], outputs: Sequence[Net]) -> Iterator[_Driver]:
    """The drivers that some nets need, each after those of its inputs."""
    opened: set[int] = set()
    done: set[int] = set()
    waiting = [drivers[net] for net in outputs if net in drivers]
    while waiting:
        driver = waiting[-1]
        if id(driver) in opened:
            waiting.pop()
            if id(driver) not in done:
                done.add(id(driver))
                yield driver
            continue
        opened.add(id(driver))
        sources = [drivers[net] for net in driver.inputs if net in drivers and id(drivers[net]) not in done]
        if any(id(source) in opened for source in sources):
            raise UnknownLogic("a loop")
        waiting += sources


def _number(cell: YosysCell, parameter: str) -> int:
    return int(cell.get("parameters", {}).get(parameter, "0"), 2)


def _evaluate(driver: _Driver, planes: Mapping[Net, Plane]) -> Planes:
    cell = driver.cell
    kind: str = _GATES.get(cell["type"]) or cell["type"]
    width = len(driver.outputs)

    def read(nets: Sequence[Net]) -> Planes:
        return [planes.get(net, _CONSTANTS["x"]) for net in nets]

    if "connections" not in cell:
        return read(driver.inputs)
    if kind == "$mem_v2":
        return _memory_word(cell, read(driver.inputs))
    pins = cell["connections"]
    if kind in _SHIFTS:
        return _shifted(cell, read(pins["A"]), read(pins["B"]))
    if kind in ("$mux", "$_MUX_"):
        (select,) = read(pins["S"])
        pairs = zip(read(pins["A"]), read(pins["B"]), strict=True)
        return [_undefined_with([select], np.where(select, high, low)) for low, high in pairs]
    if kind.startswith("$reduce"):
        bits = read(pins["A"])
        joined = reduce(np.bitwise_and if kind == "$reduce_and" else np.bitwise_or, bits)
        return _extended([_undefined_with(bits, joined)], width, signed=False)
    names = [name for name in "AB" if name in pins]
    signed = all(_number(cell, f"{name}_SIGNED") for name in names)
    operands = [_extended(read(pins[name]), width, signed) for name in names]
    if kind in _BITWISE:
        return [_undefined_with(bits, _BITWISE[kind](*bits)) for bits in zip(*operands, strict=True)]
    word = _arithmetic(kind, operands)
    return _all_undefined_with([bit for operand in operands for bit in operand], word)


def _extended(word: Planes, width: int, signed: bool) -> Planes:
    fill = word[-1] if signed and word else _CONSTANTS["0"]
    return word[:width] + [fill] * (width - len(word))


def _undefined_with(inputs: Sequence[Plane], plane: Plane) -> Plane:
    return _all_undefined_with(inputs, [plane])[0]


def _all_undefined_with(inputs: Sequence[Plane], word: Planes) -> Planes:
    joined = reduce(np.bitwise_or, inputs, _CONSTANTS["0"])
    if joined.max() < UNDEFINED:
        return word
    return [np.where(joined >= UNDEFINED, _CONSTANTS["x"], plane) for plane in word]


def _arithmetic(kind: str, operands: Sequence[Planes]) -> Planes:
    first = operands[0]
    zeros = [_CONSTANTS["0"]] * len(first)
    if kind == "$add":
        return _added(first, operands[1], carry=0)
    if kind == "$sub":
        return _added(first, [bit ^ 1 for bit in operands[1]], carry=1)
    if kind == "$neg":
        return _added(zeros, [bit ^ 1 for bit in first], carry=1)
    if kind != "$mul":
        raise UnknownLogic(f"a {kind} cell")
    total = zeros
    for place, factor in enumerate(operands[1]):
        row = [bit & factor for bit in first[: len(first) - place]]
        total = total[:place] + _added(total[place:], row, carry=0)
    return total


def _added(first: Planes, second: Planes, carry: Plane) -> Planes:
    total = []
    for a, b in zip(first, second, strict=True):
        differ = a ^ b
        total.append(differ ^ carry)
        carry = (a & b) | (differ & carry)
    return total


def _index(bits: Planes, signed: bool) -> Ints:
    """The number that some bits spell. One too wide for NumPy is past the end of anything."""
    planes = list(np.broadcast_arrays(*(np.atleast_1d(bit).astype(np.uint8) & 1 for bit in bits)))
    index = spelled(planes[:WIDEST_INDEX]).astype(np.int64)
    if len(planes) > WIDEST_INDEX:
        return np.where(np.any(planes[WIDEST_INDEX:], axis=0), 1 << WIDEST_INDEX, index)
    return index - (planes[-1].astype(np.int64) << len(planes)) if signed else index


def _shifted(cell: YosysCell, value: Planes, amount: Planes) -> Planes:
    """Past its ends, a select of bits is undefined, and a shift gives zeros."""
    is_select = cell["type"] == "$shiftx"
    width = len(cell["connections"]["Y"])
    if not is_select:
        value = _extended(value, max(width, len(value)), bool(_number(cell, "A_SIGNED")))
    index = _index(amount, is_select and bool(_number(cell, "B_SIGNED")))
    outside = _CONSTANTS["x" if is_select else "0"]
    framed = [outside, *value, outside]
    if not any(bit.ndim for bit in value):  # It is a lookup in a constant, as most cells are.
        truth = np.array(framed)
        word = [truth.take(index + (place + 1), mode="clip") for place in range(width)]
    else:
        *rows, index = np.broadcast_arrays(*framed, index)
        stacked = np.array(rows)
        columns = np.arange(len(index))
        word = [stacked[(index + (place + 1)).clip(0, len(rows) - 1), columns] for place in range(width)]
    return _all_undefined_with(amount, word)


def _memory_word(cell: YosysCell, address: Planes) -> Planes:
    width = _number(cell, "WIDTH")
    depth = _number(cell, "SIZE")
    levels = cell["parameters"]["INIT"].encode().translate(_LEVELS)[::-1]
    words = np.full((depth + 2, width), UNDEFINED, np.uint8)  # with a row for each side beyond the ends
    words[1:-1] = np.frombuffer(levels, np.uint8).reshape(depth, width)
    index = _index(address, signed=False) - _number(cell, "OFFSET")
    return _all_undefined_with(address, [column.take(index + 1, mode="clip") for column in words.T])
