"""Makes lookup tables and LUT networks small on FPGAs. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rlut.accuracy import Evaluation, evaluate
    from rlut.api import compress
    from rlut.errors import RlutError, RlutWarning
    from rlut.formats.function import tabulate
    from rlut.formats.sources import read_network, read_table
    from rlut.hdl.lut import CompressedLUTModule
    from rlut.hdl.network import CompressedNetworkModule
    from rlut.network import Network
    from rlut.result import CompressedLUT, CompressedNetwork
    from rlut.storage import load, save
    from rlut.table import Table

__all__ = [
    "CompressedLUT",
    "CompressedLUTModule",
    "CompressedNetwork",
    "CompressedNetworkModule",
    "Evaluation",
    "Network",
    "RlutError",
    "RlutWarning",
    "Table",
    "compress",
    "evaluate",
    "load",
    "read_network",
    "read_table",
    "save",
    "tabulate",
]

# Each module is imported when one of its names is first used, which keeps `import rlut` quick.
_HOMES = {
    "accuracy": ("Evaluation", "evaluate"),
    "api": ("compress",),
    "errors": ("RlutError", "RlutWarning"),
    "formats.function": ("tabulate",),
    "formats.sources": ("read_network", "read_table"),
    "hdl.lut": ("CompressedLUTModule",),
    "hdl.network": ("CompressedNetworkModule",),
    "network": ("Network",),
    "result": ("CompressedLUT", "CompressedNetwork"),
    "storage": ("load", "save"),
    "table": ("Table",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rlut.{module}"), name)
    raise AttributeError(f"module 'rlut' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
