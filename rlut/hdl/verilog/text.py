"""What every Verilog module is laid out with."""

import textwrap
from collections.abc import Mapping, Sequence

from rlut.model.interface import Interface
from rlut.model.names import escaped

LINE_LENGTH = 110
INDENT = "  "
KEPT_PROCESS = "(* keep *) "  # Yosys leaves a register out of a shift register only if its process says so.


def module_of(interface: Interface, output_keyword: str, sections: Sequence[Sequence[str]]) -> str:
    ports = interface.ports
    declarations = []
    for name, width in interface.widths.items():
        words = ["output", output_keyword] if name == ports.output else ["input ", "wire"]
        if name in ports.signed:
            words.append("signed")
        declarations.append(f"{INDENT}{' '.join(words)} {bit_range(width)}{escaped(name)}")
    lines = [f"module {interface.name} (", ",\n".join(declarations), ");"]
    for section in filter(None, sections):
        lines += ["", *(INDENT + line if line else line for line in section)]
    return "\n".join([*lines, "", "endmodule", ""])


def unused(name: str, parts: Sequence[str]) -> list[str]:
    """Lint tools take a signal named `unused` to mean that what it reads is left over on purpose."""
    if not parts:
        return []
    return ["// Nothing needs these bits.", *wrapped(f"wire {name} = &{{1'b0, {', '.join(parts)}}};")]


def attribute_text(attributes: Mapping[str, str]) -> str:
    listed = ", ".join(f'{key} = "{value}"' for key, value in attributes.items())
    return f"(* {listed} *) " if attributes else ""


def bit_range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def wrapped(line: str) -> list[str]:
    room = LINE_LENGTH - len(INDENT)
    if len(line) <= room:
        return [line]
    return textwrap.wrap(
        line, room, subsequent_indent=2 * INDENT, break_long_words=False, break_on_hyphens=False
    )
