"""`rlut.compress`."""

from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, overload

from numpy.typing import ArrayLike

from rlut.errors import RlutError
from rlut.formats.samples import Data
from rlut.formats.sources import read_source, retyped
from rlut.jobs.flow import Flow
from rlut.model.names import legal_name
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import CompressedLUT, CompressedNetwork, Result
from rlut.model.table import Table, checked_care
from rlut.workers import Workers, local_workers


@overload
def compress(source: Network, **options: Any) -> CompressedNetwork: ...
@overload
def compress(source: str | PathLike[str], care: ArrayLike | None = None, **options: Any) -> Any: ...
@overload
def compress(source: ArrayLike | Table, care: ArrayLike | None = None, **options: Any) -> CompressedLUT: ...
def compress(  # type: ignore[misc]  # the overloads leave the keywords to this signature
    source: ArrayLike | Table | Network | str | PathLike[str],
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    method: str = Options.method,
    objective: str = Options.objective,
    effort: int = Options.effort,
    exiguity: int = Options.exiguity,
    rarity: int = Options.rarity,
    seed: int = Options.seed,
    width: int | None = None,
    signed: bool = False,
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Result:
    """Compress a table or a network, given as an array, an object or a path.

    An entry is a don't care where `care` is false, or where `samples` reach it fewer than `rarity`
    times. The tables of a network are shared among `jobs` processes, or handed to `executor`; the
    result is the same either way. docs/api.md describes every argument.
    """
    options = Options(method, objective, effort, exiguity, rarity, seed)
    if isinstance(source, str | PathLike):
        source = read_source(Path(source), width=width, signed=signed)
    elif isinstance(source, Table):
        source = retyped(source, width, signed)
    elif not isinstance(source, Network):
        source = Table.from_values(source, width, signed)
    if isinstance(source, Network) and (care is not None or width or signed):
        raise RlutError("care, width and signed apply to tables, and this is a network")
    if isinstance(source, Table) and care is not None:
        mask = source.care.copy()
        mask[: source.depth] &= checked_care(care, source.depth)
        source = replace(source, care=mask)
    if name is not None:
        source = replace(source, name=legal_name(name))
    with local_workers(jobs) if executor is None else nullcontext(Workers(executor)) as workers:
        return Flow(options, workers).compress(source, samples)
