"""The ROMs that the user wants replaced or kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from rlut.errors import check_choice, no_effect
from rlut.model.options import STYLES

EVERYTHING = "*"


@dataclass(frozen=True)
class Selection:
    replace: Sequence[str] = ()
    keep: Sequence[str] = ()
    style: str = "memory"  # of the replacements, when they are weighed against the other ROMs

    def __post_init__(self) -> None:
        check_choice("style", self.style, STYLES)

    def wish(self, names: Sequence[str]) -> bool | None:
        """Whether to replace a ROM that goes by these names; None leaves that to rlut.

        Any pattern outranks `*`, and otherwise `keep` outranks `replace`.
        """
        if _named(self.keep, names):
            return False
        if _named(self.replace, names):
            return True
        if EVERYTHING in self.keep:
            return False
        return True if EVERYTHING in self.replace else None

    def names_for_replacement(self, names: Sequence[str]) -> bool:
        return _named(self.replace, names)

    def warn_of_idle_patterns(self, names: Sequence[str]) -> None:
        for flag, patterns in (("replace", self.replace), ("keep", self.keep)):
            for pattern in patterns:
                if pattern != EVERYTHING and not _named([pattern], names):
                    no_effect(flag, f"no ROM, and no module with one, is named {pattern}")

    def warn_of_no_design(self) -> None:
        if self.keep:
            no_effect("keep", "the source is one table or network, which is always compressed")


def _named(patterns: Sequence[str], names: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns if pattern != EVERYTHING for name in names)
