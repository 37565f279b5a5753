"""`rlut.compress`."""

from concurrent.futures import Executor
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, overload

from numpy.typing import ArrayLike

from rlut.formats.samples import Data
from rlut.formats.sources import Hints, read_source
from rlut.jobs.request import Sampling, compress_source, renamed, with_care
from rlut.jobs.solver import Solver
from rlut.model.design import Outcome, Source
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.result import CompressedLUT, CompressedNetwork
from rlut.model.table import Table
from rlut.workers import Workers, local_workers


# Each overload repeats the keywords, so that editors show them with the right kind of result.
@overload
def compress(
    source: Network,
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    samples_for: str | None = None,
    code_bits: int | None = None,
    method: str = "auto",
    objective: str = "luts",
    target: str = "xilinx",
    period: float | None = None,
    stages: int = 0,
    agreement: float | None = None,
    threshold: int | None = None,
    tolerance: int = 0,
    faithful: bool = False,
    effort: int = 3,
    exiguity: int = 250,
    rarity: int = 1,
    seed: int = 0,
    width: int | None = None,
    signed: bool = False,
    top: str | None = None,
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> CompressedNetwork: ...
@overload
def compress(
    source: str | PathLike[str],
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    samples_for: str | None = None,
    code_bits: int | None = None,
    method: str = "auto",
    objective: str = "luts",
    target: str = "xilinx",
    period: float | None = None,
    stages: int = 0,
    agreement: float | None = None,
    threshold: int | None = None,
    tolerance: int = 0,
    faithful: bool = False,
    effort: int = 3,
    exiguity: int = 250,
    rarity: int = 1,
    seed: int = 0,
    width: int | None = None,
    signed: bool = False,
    top: str | None = None,
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Any: ...
@overload
def compress(
    source: ArrayLike | Table,
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    samples_for: str | None = None,
    code_bits: int | None = None,
    method: str = "auto",
    objective: str = "luts",
    target: str = "xilinx",
    period: float | None = None,
    stages: int = 0,
    agreement: float | None = None,
    threshold: int | None = None,
    tolerance: int = 0,
    faithful: bool = False,
    effort: int = 3,
    exiguity: int = 250,
    rarity: int = 1,
    seed: int = 0,
    width: int | None = None,
    signed: bool = False,
    top: str | None = None,
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> CompressedLUT: ...
def compress(
    source: ArrayLike | Table | Network | str | PathLike[str],
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    samples_for: str | None = None,
    code_bits: int | None = None,
    method: str = "auto",
    objective: str = "luts",
    target: str = "xilinx",
    period: float | None = None,
    stages: int = 0,
    agreement: float | None = None,
    threshold: int | None = None,
    tolerance: int = 0,
    faithful: bool = False,
    effort: int = 3,
    exiguity: int = 250,
    rarity: int = 1,
    seed: int = 0,
    width: int | None = None,
    signed: bool = False,
    top: str | None = None,
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Outcome:
    """Compress a table, a network or a whole design.

    The result is exact for every input, unless `care`, `samples` or an error budget lets it differ.

    Parameters
    ----------
    source : array of int, Table, Network or path
        The words by address, or what `rlut compress` takes: a table file, or Verilog.
    care : array of bool, optional
        For a table, whether each entry matters.
    samples : array of int or path, optional
        Typical inputs: codes `[sample, feature]`, whole input words, or a file of them. The addresses that
        they never reach are don't cares.
    samples_for : str, optional
        In a design, the module that the samples are the inputs of. By default they are those of the top.
    code_bits : int, optional
        The width of each column of a file of samples, where the network's wiring does not show it.
    method : {"auto", "reducedlut", "compressedlut", "plain", "random"}
        `"auto"` takes the cheapest form for each table. The others are the papers' methods and controls.
    objective : {"luts", "bits"}
        What `"auto"` minimises.
    target : {"xilinx", "ecp5", "ice40"}
        The FPGA family whose LUTs and delays count.
    period : float, optional
        The clock period to meet, in nanoseconds, by rlut's estimate.
    stages : int
        The pipeline registers in each table to plan for. `save` and the modules then use them by default.
    agreement : float, optional
        Lets a network be approximate: it keeps the original's class on this percentage of the samples.
    threshold : int, optional
        For `agreement` on a network with one output code: the least code that means class 1.
    tolerance : int
        Lets each entry of a table be off by up to this much.
    faithful : bool
        Lets each entry of a tabulated function be either whole number next to the true value.
    effort : int
        How long `"auto"` searches, from 1 to 100. Time grows in proportion.
    exiguity : int
        For ReducedLUT: the most sub-tables that may depend on one that is rewritten.
    rarity : int
        How many samples must reach an address to make it a care. 0 makes every address one.
    seed : int
        For the method `"random"`.
    width : int, optional
        The bits of a table's words, if more than they need.
    signed : bool
        A table's words are two's complement; or, for `agreement`, a network's output codes.
    top : str, optional
        The one top module to take from Verilog that has several.
    name : str, optional
        The name of the top module.
    jobs : int
        How many processes share a network's tables. The result is the same for any number.
    executor : concurrent.futures.Executor, optional
        Does that work instead, such as Dask's `client.get_executor()`.

    Returns
    -------
    CompressedLUT, CompressedNetwork or CompressedDesign
        The last for Verilog that has logic of its own around its tables.
    """
    options = Options(
        method=method,
        objective=objective,
        effort=effort,
        exiguity=exiguity,
        rarity=rarity,
        seed=seed,
        target=target,
        period=period,
        stages=stages,
        agreement=agreement,
        threshold=threshold,
        signed_codes=signed and agreement is not None,
        tolerance=tolerance,
        faithful=faithful,
    )
    hints = Hints(top, None, width, signed, classifies=agreement is not None)
    original = renamed(with_care(_original(source, hints), care), name)
    sampling = Sampling(samples, code_bits, samples_for)
    sampling.warn_unless_used()
    with local_workers(jobs) if executor is None else nullcontext(Workers(executor)) as workers:
        return compress_source(original, sampling, options, Solver(workers))


def _original(source: ArrayLike | Table | Network | str | PathLike[str], hints: Hints) -> Source:
    if isinstance(source, str | PathLike):
        return read_source(Path(source), hints)
    if isinstance(source, Table):
        return hints.applied(source)
    if isinstance(source, Network):
        hints.warn_unless_table(source)
        return source
    return Table.from_values(source, hints.width, hints.signed)
