"""The part of a saved design that is no table: its tops, what was left, and the files carried over."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from rlut.model.design import Left, Shell
from rlut.model.interface import Pin, Top


def encode(shell: Shell) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What goes into the index, and the members."""
    facts = {
        "files": list(shell.files),
        "tops": [{"name": top.name, "pins": [pin._asdict() for pin in top.pins]} for top in shell.tops],
        "left": [left._asdict() for left in shell.left],
    }
    return facts, {f"file{number}": content for number, content in enumerate(shell.files.values())}


def decode(facts: dict[str, Any], member: Callable[[str], bytes]) -> Shell:
    files = {}
    for number, name in enumerate(facts["files"]):
        path = PurePosixPath(name)
        if not path.parts or path.is_absolute() or ".." in path.parts or "\\" in name:
            raise ValueError("a file's name leads out of the folder")
        files[name] = member(f"file{number}")
    tops = tuple(Top(top["name"], tuple(Pin(**pin) for pin in top["pins"])) for top in facts["tops"])
    return Shell(files, tops, tuple(Left(**left) for left in facts["left"]))
