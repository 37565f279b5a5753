"""Legal Verilog names."""

import re
from collections.abc import Iterable

MAX_LENGTH = 100
_PRIMITIVE = re.compile(r"LUT[1-6](_2)?|MUXF[789]|CARRY[48]|FD[RSCP]E|INV|GND|VCC|BUFG?")


def plain_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", text)[:MAX_LENGTH]


def legal_name(text: str) -> str:
    """`text` if it can name a module and its file, else something close to it that can."""
    from pyslang.syntax import SyntaxTree

    name = plain_name(text)
    reserved = _PRIMITIVE.fullmatch(name) or len(
        SyntaxTree.fromText(f"module {name}; endmodule\n").diagnostics
    )
    return f"lut_{name}" if reserved else name


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the repeats. Letter case does not count, as on some file systems."""
    taken: set[str] = set()
    result = []
    for index, name in enumerate(names):
        while name.lower() in taken:
            name = f"{name}_{index}"
        taken.add(name.lower())
        result.append(name)
    return result
