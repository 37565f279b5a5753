"""`rlut verify`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from rlut.errors import RlutError, no_effect
from rlut.formats.verilog.files.paths import ProjectOptions
from rlut.jobs.projects import compare_with_source
from rlut.jobs.reading import Paths, as_paths
from rlut.jobs.storage import folder_of, load_saved
from rlut.jobs.verify.result import verify_parts
from rlut.progress import showing
from rlut.results.verdict import Verdict
from rlut.store.design import DesignResult, Outcome
from rlut.store.folder import RTL, Folder
from rlut.wording import counted


def verify(
    result: Outcome | str | PathLike[str],
    *,
    style: str | None = None,
    source: Paths = (),
    groups: int | None = None,
    progress: bool = False,
) -> str:
    """Simulate a result's Verilog, as `rlut verify` does. A mismatch raises `RlutError`.

    Parameters
    ----------
    result : CompressedLUT, CompressedNetwork, CompressedDesign or path
        A result, or the folder that it was saved in.
    style : {"memory", "cells", "xilinx"}, optional
        For a result that is in no folder, as in `rlut.save`.
    source : path or list of path, optional
        Your own Verilog, to simulate beside the result.
    groups : int, optional
        Check an agreement by the sums of this many groups of outputs. By default as the result was made.
    progress : bool
        Show long steps on the standard error stream.

    Returns
    -------
    str
        What was checked, and what was not.
    """
    with showing(progress), folder_of(result, style) as folder:
        verdict = verify_folder(folder, as_paths(source), groups=groups)
    if verdict.mismatches:
        raise RlutError(f"verification failed: {verdict.mismatches[0]}")
    return verdict.summary()


def verify_folder(
    folder: Folder,
    source: Sequence[Path] = (),
    options: ProjectOptions | None = None,
    groups: int | None = None,
) -> Verdict:
    saved = load_saved(folder)
    if groups is not None and not any(part.origin.agreement for part in saved.parts):
        no_effect("groups", "this result promises its words, not a class")
    verdict = Verdict()
    verify_parts(saved.parts, saved.hardware, saved.generated_files(folder), verdict, groups)
    if isinstance(saved.result, DesignResult):
        _verify_carried_files(saved.result, folder.path / RTL, verdict)
    if source:
        compare_with_source(saved, folder, source, options or ProjectOptions(), verdict)
    return verdict


def _verify_carried_files(design: DesignResult, rtl: Path, verdict: Verdict) -> None:
    """Only `--source` has something to hold their behaviour against."""
    for name, content in design.files.items():
        file = rtl / name
        if not file.is_file() or file.read_bytes().split() != content.split():
            verdict.mismatches.append(f"{file} is not as rlut wrote it")
    if design.files:
        verdict.promises.append(f"the {counted(len(design.files), 'other file')}: as rlut wrote them")
