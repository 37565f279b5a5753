"""`rlut verify`."""

from pathlib import Path

from rlut.jobs.storage import load_saved
from rlut.jobs.verify.result import Verdict, verify_result
from rlut.model.design import CompressedDesign
from rlut.model.interface import table_interfaces
from rlut.model.options import Hardware
from rlut.store.folder import RTL, Folder
from rlut.wording import counted


def verify(folder: Folder, source: Path | None = None) -> Verdict:
    saved = load_saved(folder)
    verdict = Verdict()
    if isinstance(saved.result, CompressedDesign):
        _verify_design(saved.result, saved.hardware, folder.path / RTL, verdict)
    else:
        verify_result(saved.result, saved.hardware, folder.rtl_files(), verdict)
    if source is not None:
        from rlut.jobs.verify.source import compare_with_source

        compare_with_source(saved, folder, source, verdict)
    return verdict


def _verify_design(design: CompressedDesign, hardware: Hardware, rtl: Path, verdict: Verdict) -> None:
    """Each part is simulated by itself. Only `--source` has something to hold the rest against."""
    for part in design.parts:
        names = {part.name, *(interface.name for interface in table_interfaces(part, hardware).values())}
        verify_result(part, hardware, [rtl / f"{name}.v" for name in sorted(names)], verdict)
    for name, content in design.shell.files.items():
        file = rtl / name
        if not file.is_file() or file.read_bytes().split() != content.split():
            verdict.mismatches.append(f"{file} is not as rlut wrote it")
    if design.shell.files:
        verdict.promises.append(f"the {counted(len(design.shell.files), 'other file')}: as rlut wrote them")
