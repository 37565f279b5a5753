"""`rlut.compress`."""

import dataclasses
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from inspect import Parameter, signature
from os import PathLike
from typing import Any, Unpack, overload

from numpy.typing import ArrayLike

from rlut.formats.objects import memory_contents, table_of
from rlut.formats.samples import Data
from rlut.formats.tables.entries import Interpolation
from rlut.jobs import reading
from rlut.jobs.reading import Defines, Hints, Paths, Patterns, as_paths, as_patterns
from rlut.model.network import Network
from rlut.model.options import Hardware, OptionKeywords, Options, check_target
from rlut.model.selection import Selection
from rlut.model.table import Table
from rlut.model.tolerance import split_tolerance
from rlut.pipeline.caching import Place, compress_cached
from rlut.pipeline.lateness import warn_if_late
from rlut.pipeline.request import Subject, renamed, with_bounds, with_care
from rlut.pipeline.sampling import Sampling
from rlut.progress import showing
from rlut.results.public import CompressedLUT, CompressedNetwork, published
from rlut.search.solver import Solver
from rlut.store.archive import Saved
from rlut.workers import Workers, local_workers


class Keywords(OptionKeywords, total=False):
    """Those of `compress`, so that an editor can complete them for each kind of source."""

    samples: Data | None
    samples_for: str | None
    code_bits: int | None
    width: int | None
    signed: bool
    signed_input: bool
    fraction_bits: int | None
    interpolate: str | None
    array: str | None
    top: str | None
    defines: Defines
    include: Paths
    exclude: Patterns
    replace: Patterns
    keep: Patterns
    style: str
    name: str | None
    jobs: int
    executor: Executor | None
    cache: Place
    progress: bool


@overload
def compress(
    source: Network, care: ArrayLike | None = None, **keywords: Unpack[Keywords]
) -> CompressedNetwork: ...
@overload
def compress(source: Paths, care: ArrayLike | None = None, **keywords: Unpack[Keywords]) -> Any: ...
@overload
def compress(
    source: ArrayLike | Iterable[int] | Table, care: ArrayLike | None = None, **keywords: Unpack[Keywords]
) -> CompressedLUT: ...
def compress(
    source: ArrayLike | Iterable[int] | Table | Network | Paths,
    care: ArrayLike | None = None,
    *,
    samples: Data | None = None,
    samples_for: str | None = None,
    code_bits: int | None = None,
    width: int | None = None,
    signed: bool = False,
    signed_input: bool = False,
    fraction_bits: int | None = None,
    interpolate: str | None = None,
    array: str | None = None,
    top: str | None = None,
    defines: Defines = (),
    include: Paths = (),
    exclude: Patterns = (),
    replace: Patterns = (),
    keep: Patterns = (),
    style: str = "memory",
    name: str | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    cache: Place = None,
    progress: bool = False,
    **chosen: Unpack[OptionKeywords],
) -> Any:
    """Compress a table, a network or a whole design.

    The result is exact for every input, unless `care`, `samples` or an error budget lets it differ.

    Parameters
    ----------
    source : sequence of int, bytes, Memory, Table, Network, path or list of path
        The words by address, an Amaranth ROM or its data, a table file, a trained model as
        `read_network` takes it, or Verilog files, folders and lists.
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
    part : str, optional
        A part number, such as `"iCE40UP5K"`, `"LFE5U-25F-8"` or `"xc7a35t"`. It implies the target, and sets
        the delays and the blocks.
    block_rams : int
        The most block RAMs that a table may use, counting RAMB18s on Xilinx. They need `stages`.
    dsps : int
        The most multipliers that a table may use.
    period : float, optional
        The clock period to meet, in nanoseconds, by rlut's estimate.
    stages : int
        The pipeline registers in each table to plan for. `save` and the modules then use them by default.
    latency : int, optional
        The cycles of a network whose registers may sit anywhere, such as a KANELÉ model. By default its own.
    agreement : float, optional
        Lets a network be approximate: it keeps the original's class on this percentage of the samples.
    threshold : int, optional
        For `agreement` on a network with one output code: the least code that means class 1.
    groups : int, optional
        For `agreement`: the outputs are this many equal groups of votes, and the largest sum is the class.
    tolerance : int or array
        Lets each entry of a table be off by up to this much. An array has a bound for each address: 0 pins
        an entry, and `0.01 * abs(values)` asks for a relative error. In a design, `replace` must name the
        table, and the tolerance is one number.
    faithful : bool
        Lets each entry of a function, or of a table of real numbers, be either word next to its true value.
    monotonic : bool
        With `faithful` or a `tolerance`: wherever the source rises or falls from one care entry to the next,
        the result never steps the other way. Entries with the lowest or the highest word stay exact.
    effort : int
        How long `"auto"` searches, from 1 to 100. Time grows in proportion.
    exiguity : int
        For ReducedLUT: the most sub-tables that may depend on one that is rewritten.
    rarity : int
        How many samples must reach an address to make it a care. 0 makes every address one.
    seed : int
        Seeds the values that the method `"random"` fills in.
    width : int, optional
        The bits of a table's words, if more than they need.
    signed : bool
        A table's words are two's complement; or, for `agreement`, a network's output codes.
    signed_input : bool
        A table's addresses are two's complement: its second half holds the negative ones.
    fraction_bits : int, optional
        For a table of real numbers: the bits after the point to which they are rounded.
    interpolate : {"linear", "cubic"}, optional
        The source is a file of measured points, to be joined in this way. See `read_table`.
    array : str, optional
        The array to take from a VHDL or C file that has several.
    top : str, optional
        The one top module to take from Verilog that has several.
    defines : dict or list of str, optional
        Verilog macros, as `{"WIDTH": 8, "FAST": None}` or `["WIDTH=8", "FAST"]`.
    include : list of path, optional
        More folders in which to look for headers, memory files and missing modules.
    exclude : list of str, optional
        Patterns for the files or folders to leave out.
    replace : list of str, optional
        In a design, patterns for the modules or ROMs to replace even if that does not pay.
    keep : list of str, optional
        In a design, patterns for the modules or ROMs to leave as they are.
    style : {"memory", "cells", "xilinx"}
        In a design, the style in which each replacement is weighed against its ROM, and later saved.
    name : str, optional
        The name of the top module.
    jobs : int
        How many processes share a network's tables. The result is the same for any number.
    executor : concurrent.futures.Executor, optional
        Shares out the tables in place of `jobs`, such as Dask's `client.get_executor()`.
    cache : path or True, optional
        A folder in which to keep the result, or `True` for one in the user's cache. The same call then
        returns at once. Several processes may share the folder, and it may be emptied at any time.
    progress : bool
        Show long steps on the standard error stream.

    Returns
    -------
    CompressedLUT, CompressedNetwork or CompressedDesign
        The last for Verilog that has logic of its own around its tables.
    """
    for keyword in chosen.keys() - OptionKeywords.__annotations__:
        raise TypeError(f"compress() got an unexpected keyword argument {keyword!r}")
    check_target(chosen.get("target"), chosen.get("part"))
    fields: dict[str, Any] = {**chosen, "signed_codes": signed and chosen.get("agreement") is not None}
    fields["tolerance"], bounds = split_tolerance(chosen.get("tolerance", 0))
    options = Options(**fields)
    project = reading.project_options(defines, include, exclude)
    classifies = options.agreement is not None
    hints = Hints(top, None, width, signed, None, array, project, fraction_bits, signed_input, classifies)
    hints = dataclasses.replace(hints, interpolation=Interpolation.of(interpolate))
    selection = Selection(as_patterns(replace), as_patterns(keep), style)
    sampling = Sampling(samples, code_bits, samples_for)
    sampling.warn_unless_used()
    pool = local_workers(jobs) if executor is None else nullcontext(Workers(executor))
    with showing(progress), pool as workers:
        subject = renamed(with_bounds(with_care(_subject(source, hints), care), bounds), name)
        result = compress_cached(subject, sampling, options, Solver(workers), selection, cache)
        warn_if_late(Saved(result, Hardware(stages=result.origin.options.stages)), workers)
    return published(result, _memory_shape(source, subject))


def _memory_shape(source: Any, subject: Subject) -> Any:
    """The shape of an Amaranth memory, unless `width` or `signed` has made other words of it."""
    memory = memory_contents(source)
    table = subject.source
    if memory is None or not isinstance(table, Table):
        return None
    from amaranth.hdl import Shape

    is_as_declared = (memory.width, memory.signed) == (table.width, table.signed)
    return memory.shape if is_as_declared else Shape(table.width, table.signed)


def _subject(source: Any, hints: Hints) -> Subject:
    items = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if items and all(isinstance(item, str | PathLike) for item in items):
        return reading.read_source(as_paths(items), hints)
    hints.refuse_interpolation()
    hints.warn_of_verilog_hints()
    if not isinstance(source, Table | Network):
        return Subject(hints.applied(table_of(source, hints.width, hints.signed, hints.fraction_bits)))
    hints.warn_of_fraction_bits()
    if isinstance(source, Table):
        return Subject(hints.applied(source))
    hints.warn_of_table_hints()
    return Subject(source)


def _spell_out_options(function: Any) -> None:
    """Show each option with its default in `help`, and to the notebooks that complete keywords."""
    declared = signature(function)
    *parameters, _ = declared.parameters.values()
    for name, annotation in OptionKeywords.__annotations__.items():
        default = getattr(Options, name)
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation))
    function.__signature__ = declared.replace(parameters=parameters)


_spell_out_options(compress)
