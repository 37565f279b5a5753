"""The files that `$readmemh` and `$readmemb` load."""

from collections.abc import Iterator
from pathlib import Path

from pyslang import ast

from rlut.errors import RlutError, quote
from rlut.formats.tables.entries import Reading
from rlut.formats.tables.readmem import verilog_tokens
from rlut.formats.text import read_text
from rlut.formats.verilog.expressions import Wiring
from rlut.formats.verilog.files.sources import Node
from rlut.formats.verilog.slang import members, nodes

DIGIT_BITS = {"$readmemh": 4, "$readmemb": 1}


def loads_in(node: Node) -> list[Node]:
    return [call for call in nodes(node, ast.ExpressionKind.Call) if call.subroutineName in DIGIT_BITS]


def file_name(wiring: Wiring, call: Node) -> str:
    """The name of the file that a `$readmem` loads, or nothing if that is no constant."""
    constant = wiring.constant(call.arguments[0])
    return str(constant.convertToStr().value).replace("\0", "") if constant else ""


def data_file(wiring: Wiring, call: Node) -> Path | None:
    return wiring.sources.project.locate(
        file_name(wiring, call), Path(wiring.place(call).file), is_header=False
    )


def data_files(wiring: Wiring, instance: Node) -> dict[str, Path]:
    """The data files that a module loads and that exist, by the name that it gives."""
    files = {}
    for member in members(instance.body):
        if member.kind.name == "ProceduralBlock":
            for call in loads_in(member):
                if path := data_file(wiring, call):
                    files[file_name(wiring, call)] = path
    return files


def loaded_words(wiring: Wiring, call: Node, first_address: int, width: int) -> Iterator[tuple[int, str]]:
    """Each address of the file, with its word's digits, lowest first."""
    path = data_file(wiring, call)
    if path is None:
        name = file_name(wiring, call)
        cause = f"the memory file {name!r} was not found; name its folder with -I"
        raise wiring.place(call).error(cause if name else "the memory file's name is empty or no constant")
    place = wiring.place(call)
    if doubt := wiring.sources.project.doubt(file_name(wiring, call), Path(place.file), is_header=False):
        raise place.error(doubt)
    bits = DIGIT_BITS[call.subroutineName]
    spelled = {ord(f"{digit:x}"): f"{digit:0{bits}b}" for digit in range(1 << bits)}
    spelled |= {ord("x"): "x" * bits, ord("z"): "z" * bits, ord("?"): "z" * bits}
    address = first_address
    for line, token in verilog_tokens(read_text(path), Reading(path)):
        word = token.lower().replace("_", "")
        if word[:1] == "@" and word[1:] and not word[1:].strip("0123456789abcdef"):
            address = int(word[1:], 16)
            continue
        if not word or not all(ord(digit) in spelled for digit in word):
            raise RlutError(f"{quote(token)} is no word for {call.subroutineName}", path, line)
        digits = word.translate(spelled)[::-1]
        yield address, digits.ljust(width, "x" if digits[-1] == "x" else "0")[:width]
        address += 1
