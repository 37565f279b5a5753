"""`rlut verify`."""

from collections.abc import Sequence
from pathlib import Path

from rlut.formats.verilog.project.paths import ProjectOptions
from rlut.jobs.rtl import generated_files
from rlut.jobs.storage import load_saved
from rlut.jobs.verify.result import Verdict, verify_parts
from rlut.model.design import CompressedDesign
from rlut.store.folder import RTL, Folder
from rlut.wording import counted


def verify(folder: Folder, source: Sequence[Path] = (), options: ProjectOptions | None = None) -> Verdict:
    saved = load_saved(folder)
    verdict = Verdict()
    verify_parts(saved.parts, saved.hardware, generated_files(saved, folder), verdict)
    if isinstance(saved.result, CompressedDesign):
        _verify_carried_files(saved.result, folder.path / RTL, verdict)
    if source:
        from rlut.jobs.verify.source import compare_with_source

        compare_with_source(saved, folder, source, options or ProjectOptions(), verdict)
    return verdict


def _verify_carried_files(design: CompressedDesign, rtl: Path, verdict: Verdict) -> None:
    """Only `--source` has something to hold their behaviour against."""
    for name, content in design.shell.files.items():
        file = rtl / name
        if not file.is_file() or file.read_bytes().split() != content.split():
            verdict.mismatches.append(f"{file} is not as rlut wrote it")
    if design.shell.files:
        verdict.promises.append(f"the {counted(len(design.shell.files), 'other file')}: as rlut wrote them")
