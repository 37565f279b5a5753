"""How a project's Verilog is compiled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileList:
    """Paths start at the project's root, and have forward slashes."""

    sources: tuple[str, ...] = ()  # in the order of compilation
    defines: tuple[tuple[str, str], ...] = ()  # each macro's name and text
    include_folders: tuple[str, ...] = ()
