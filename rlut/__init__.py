"""Makes lookup tables and LUT networks small on FPGAs. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rlut.components.lut import CompressedLUTModule as CompressedLUTModule
    from rlut.components.memory import CompressedMemory as CompressedMemory
    from rlut.components.network import CompressedNetworkModule as CompressedNetworkModule
    from rlut.errors import RlutError as RlutError
    from rlut.errors import RlutWarning as RlutWarning
    from rlut.formats.function import tabulate as tabulate
    from rlut.jobs.compress import compress as compress
    from rlut.jobs.evaluate import Evaluation as Evaluation
    from rlut.jobs.evaluate import evaluate as evaluate
    from rlut.jobs.reading import read_network as read_network
    from rlut.jobs.reading import read_table as read_table
    from rlut.jobs.storage import load as load
    from rlut.jobs.storage import save as save
    from rlut.jobs.synthesis import synthesise as synthesise
    from rlut.jobs.verify.folder import verify as verify
    from rlut.model.network import Network as Network
    from rlut.model.table import Table as Table
    from rlut.report.page import write_report as write_report
    from rlut.results.public import CompressedLUT as CompressedLUT
    from rlut.results.public import CompressedNetwork as CompressedNetwork
    from rlut.rewriter.result import CompressedDesign as CompressedDesign

# Each module is imported when one of its names is first used, which keeps `import rlut` quick.
_HOMES = {
    "components.lut": ("CompressedLUTModule",),
    "components.memory": ("CompressedMemory",),
    "components.network": ("CompressedNetworkModule",),
    "errors": ("RlutError", "RlutWarning"),
    "formats.function": ("tabulate",),
    "jobs.compress": ("compress",),
    "jobs.evaluate": ("Evaluation", "evaluate"),
    "jobs.reading": ("read_network", "read_table"),
    "jobs.storage": ("load", "save"),
    "jobs.synthesis": ("synthesise",),
    "jobs.verify.folder": ("verify",),
    "model.network": ("Network",),
    "model.table": ("Table",),
    "report.page": ("write_report",),
    "results.public": ("CompressedLUT", "CompressedNetwork"),
    "rewriter.result": ("CompressedDesign",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rlut.{module}"), name)
    raise AttributeError(f"module 'rlut' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
