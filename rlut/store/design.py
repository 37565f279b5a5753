"""All that the rest of rlut knows of a Verilog project whose ROMs and networks `rewriter` has replaced."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rlut.formats.verilog.files.bundle import Standalone
from rlut.model.interface import Top
from rlut.model.options import Hardware
from rlut.model.result import Origin, Result


@dataclass(frozen=True, eq=False, repr=False)
class DesignResult(ABC):
    name: str
    parts: tuple[Result, ...]
    origin: Origin
    files: Mapping[str, bytes]  # the project's own, by path; a ROM's module now instantiates its tables
    tops: tuple[Top, ...]
    planned_style: str  # in which the parts were weighed against the ROMs

    @abstractmethod
    def index(self) -> dict[str, Any]:
        """What the saved result holds besides the parts and the files."""

    @abstractmethod
    def report(self, hardware: Hardware, parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The contents of `report.json`, from those of the parts."""

    @abstractmethod
    def carried_rtl(self, rtl: Path, top: str) -> Standalone:
        """The project's own Verilog below a top, from the folder that the result was saved to."""


Outcome = Result | DesignResult
