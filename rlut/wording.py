"""Small helpers for messages."""

from collections.abc import Sequence

MOST_LISTED = 8  # keeps a message on one line


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 level" or "1,024 entries"."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {plural or noun + 's'}"


def listed(names: Sequence[str]) -> str:
    """The first few of some names."""
    shown = ", ".join(names[:MOST_LISTED])
    if len(names) > MOST_LISTED:
        return f"{shown} and {len(names) - MOST_LISTED:,} more"
    return shown


def and_blocks(block_rams: int, multipliers: int) -> str:
    """What follows a count of LUTs, if hardware has any hard blocks."""
    blocks = [
        counted(count, name)
        for count, name in ((block_rams, "block RAM"), (multipliers, "multiplier"))
        if count
    ]
    return f", with {' and '.join(blocks)}," if blocks else ""
