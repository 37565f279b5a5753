"""`rlut verify`."""

from rlut.jobs.storage import load_saved
from rlut.jobs.verify.result import Verdict, verify_result
from rlut.store.folder import Folder


def verify(folder: Folder) -> Verdict:
    saved = load_saved(folder)
    verdict = Verdict()
    verify_result(saved.result, saved.hardware, folder.rtl_files(), verdict)
    return verdict
