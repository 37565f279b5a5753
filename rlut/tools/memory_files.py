"""Hands Verilator and Yosys the contents of memories as data.

The first needs about 3 KB for each word of an `initial` block, and a network may have millions. So in a large
design, a block that does nothing but fill one memory in order becomes a `$readmemh` of the same words.
Any other block, such as one that has been edited into another shape, is compiled as it is.
"""

import re
from pathlib import Path

LARGE_DESIGN_BYTES = 1 << 20  # Below this, memories and cells cost a tool little as they are written.
_BLOCK = re.compile(r"(?m)^ *initial begin\n((?: *(\w+)\[ *0\] = .*\n)(?: *\2\[.*\n)*) *end$")
_WORD = re.compile(r"(\w+)\[ *(\d+)\] = (\d+)'(h[0-9a-f]+|d\d+);")


def with_memory_files(text: str, copy: Path) -> str:
    """The text for `copy`, beside which the words are written."""

    def moved(block: re.Match[str]) -> str:
        statements = _WORD.findall(block[1])
        rows = [row for name, *row in statements if name == block[2]]
        is_all_words = not _WORD.sub("", block[1]).strip()
        if not is_all_words or [int(index) for index, _, _ in rows] != list(range(len(statements))):
            return block[0]
        words = [int(digits[1:], 16 if digits[0] == "h" else 10) for _, _, digits in rows]
        if any(word >> int(width) for word, (_, width, _) in zip(words, rows, strict=True)):
            return block[0]
        data = copy.with_name(f"{copy.stem}_{block.start()}.hex")
        data.write_text("".join(f"{word:x}\n" for word in words))
        same_lines = "\n" * block[0].count("\n")  # so that errors further down keep their line numbers
        return f'initial $readmemh("{data.name}", {block[2]});{same_lines}'

    return _BLOCK.sub(moved, text)
