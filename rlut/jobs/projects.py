"""The one way into the project rewriter. It takes a while to load, so each function imports what it needs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rlut.formats.verilog.files.paths import ProjectOptions
from rlut.pipeline.request import Subject
from rlut.results.verdict import Verdict
from rlut.store.archive import Saved
from rlut.store.design import DesignResult
from rlut.store.folder import Folder

if TYPE_CHECKING:
    from rlut.formats.verilog.read import VerilogReader


def read_project(reader: "VerilogReader", name: str) -> Subject:
    """As the simplest thing that it is: a table, a network or a design."""
    from rlut.formats.verilog.read import Impure
    from rlut.rewriter.carry import Carrier
    from rlut.rewriter.compress import DesignSource
    from rlut.rewriter.survey import survey

    found = reader.any_source()
    if isinstance(found, Impure):
        design = survey(found.compiled, reader.network)
        return Subject(DesignSource(replace(design, source=name, impurity=found.reason)))
    source, proof = found
    return Subject(replace(source, source=name), proof, Carrier(reader.sources, {}).file_list())


def restored_design(*saved: Any) -> DesignResult:
    from rlut.rewriter.result import restored

    return restored(*saved)


def compare_with_source(
    saved: Saved, folder: Folder, paths: Sequence[Path], options: ProjectOptions, verdict: Verdict
) -> None:
    from rlut.rewriter import beside_source

    beside_source.compare_with_source(saved, folder, paths, options, verdict)
