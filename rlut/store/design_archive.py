"""What a saved design has besides tables: its tops, what became of each ROM, and its other files."""

from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any

from rlut.model.design import Decision, Shell
from rlut.model.file_list import FileList
from rlut.model.interface import Pin, Top
from rlut.model.result import Result


def encode(shell: Shell) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What goes into the index, and the members."""
    facts = {
        "files": list(shell.files),
        "tops": [{"name": top.name, "pins": [pin._asdict() for pin in top.pins]} for top in shell.tops],
        "decisions": [decision._asdict() for decision in shell.decisions],
        "planned_style": shell.planned_style,
    }
    return facts, {f"file{number}": content for number, content in enumerate(shell.files.values())}


def decode(facts: dict[str, Any], parts: Sequence[Result], member: Callable[[str], bytes]) -> Shell:
    files = {_checked(name): member(f"file{number}") for number, name in enumerate(facts["files"])}
    tops = tuple(Top(top["name"], tuple(Pin(**pin) for pin in top["pins"])) for top in facts["tops"])
    if "decisions" in facts:
        decisions = [Decision(**row | {"parts": tuple(row["parts"])}) for row in facts["decisions"]]
    else:
        # Format 2 has only the module of each part, and those that were left.
        decisions = [
            Decision(module, parts=(part.name,)) for module, part in zip(facts["modules"], parts, strict=True)
        ]
        decisions += [Decision(left["module"], reason=left["reason"]) for left in facts["left"]]
    return Shell(files, tops, tuple(decisions), facts.get("planned_style", "memory"))


def decode_file_list(facts: dict[str, Any]) -> FileList:
    defines = tuple((name, text) for name, text in facts.get("defines", ()))
    return FileList(
        tuple(map(_checked, facts.get("sources", ()))), defines, tuple(facts.get("include_folders", ()))
    )


def _checked(name: str) -> str:
    path = PurePosixPath(name)
    if not path.parts or path.is_absolute() or ".." in path.parts or "\\" in name:
        raise ValueError("a file's name leads out of the folder")
    return name
