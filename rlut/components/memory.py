"""`rlut.CompressedMemory`."""

import logging
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NoReturn

from amaranth.build import Platform
from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data as layouts
from amaranth.lib import enum
from amaranth.lib.memory import Memory

from rlut.components.platforms import warn_of_unused_multipliers
from rlut.components.read_port import port_module
from rlut.components.settings import ModuleSettings
from rlut.components.swap import Trade, chip_keywords, for_clock, with_register_centred
from rlut.errors import RlutError, RlutWarning, check_choice, check_integer
from rlut.formats.objects import MemoryContents, memory_contents
from rlut.hdl.table import TableLogic
from rlut.jobs.compress import Keywords, compress
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import ones
from rlut.model.options import STYLES, OptionKeywords, Options, check_target
from rlut.model.table import Table
from rlut.model.tolerance import split_tolerance
from rlut.results.public import CompressedLUT

logger = logging.getLogger(__name__)


class CompressedMemory(Memory):
    """A ROM in LUTs that takes the place of an `amaranth.lib.memory.Memory`.

    It has that class's attributes, and its `read_port` has the same defaults, signature and timing. The words
    are compressed when the memory is elaborated, for the platform's part and in the style that it takes.
    On a platform, a clocked port has its register inside the logic, and aims for half of the fastest clock
    on each side of it.

    Parameters
    ----------
    data : MemoryData, optional
        The shape, the depth and the words as one object, in place of the next three arguments.
    shape : shape-like
        The shape of a word. It may be of any kind and any width.
    depth : int
        The number of words.
    init : iterable
        The words.
    attrs : dict, optional
        Attributes, as a `Memory` takes them. They are kept, but steer no synthesis.
    src_loc_at : int
        How many callers up Amaranth looks for the memory's name and source line.
    **keywords : optional
        `care`, and the keywords of `rlut.compress`. `cache` is on by default. `stages=0` keeps a
        clocked port's register behind the logic. `block_rams` and `dsps` are for all the ports together.
    """

    def __init__(
        self,
        data: Any = None,
        *,
        shape: Any = None,
        depth: int | None = None,
        init: Any = None,
        attrs: dict[str, Any] | None = None,
        src_loc_at: int = 0,
        **keywords: Any,
    ) -> None:
        if data is None and shape is None and "width" in keywords:
            raise RlutError(f"a memory has a shape, not a width: write shape={keywords['width']!r}")
        super().__init__(data, shape=shape, depth=depth, init=init, attrs=attrs, src_loc_at=1 + src_loc_at)
        self._style = keywords.pop("style", None)
        self._keywords = {"cache": True} | keywords
        self._elaborated: list[list[CompressedLUT]] = []  # each port's tables
        self._check_keywords()

    def _check_keywords(self) -> None:
        """A mistake shows at the line that made it, and not only once the whole design is built."""
        keywords = self._keywords
        for keyword in keywords.keys() - {"care", *Keywords.__annotations__}:
            raise TypeError(f"CompressedMemory() got an unexpected keyword argument {keyword!r}")
        if self._style is not None:
            check_choice("style", self._style, STYLES)
        check_integer("depth", self.depth, 0, MAX_DEPTH)
        chosen = {name: keywords[name] for name in keywords.keys() & OptionKeywords.__annotations__}
        chosen["tolerance"], bounds = split_tolerance(chosen.get("tolerance", 0))
        options = Options(**chosen)
        if bounds is not None and len(bounds) != self.depth:
            raise RlutError(f"tolerance has {len(bounds):,} bounds, and the memory {self.depth:,} words")
        check_target(keywords.get("target"), keywords.get("part"))
        if options.block_rams and keywords.get("stages") == 0:
            raise RlutError("a block RAM is read through the port's register, so block_rams needs stages=1")
        if options.stages > 1:
            raise RlutError(
                f"a read port has one stage or none, not {options.stages}; CompressedLUTModule takes more"
            )
        word = Value.cast(Signal(self.shape)).shape()
        if keywords.get("width") not in (None, word.width) or (keywords.get("signed") and not word.signed):
            raise RlutError(f"a memory's width and sign come from its shape, which is {word!r}")
        if options.tolerance and (word.width > MAX_WIDTH or not _holds_a_number(self.shape)):
            raise RlutError(f"a tolerance needs words that are one number of at most {MAX_WIDTH} bits")

    def read_port(
        self, *, domain: str = "sync", transparent_for: Iterable[Any] = (), src_loc_at: int = 0
    ) -> Any:
        """Add a port with the `addr`, `data` and `en` of a `Memory`'s. Each has its own copy of the logic.

        Parameters
        ----------
        domain : str
            A clock domain gives the word one cycle later, and `"comb"` gives it at once.
        transparent_for : empty
            A ROM has no write ports.
        src_loc_at : int
            How many callers up Amaranth looks for the port's name and source line.
        """
        return super().read_port(domain=domain, transparent_for=transparent_for, src_loc_at=1 + src_loc_at)

    def write_port(self, **_: Any) -> NoReturn:
        """Always an error: the words are built into logic."""
        raise RlutError("a CompressedMemory is a ROM, and has no write port; keep a Memory for a RAM")

    def describe(self) -> str:
        """What the memory takes, what a `Memory` would, and how its words are made.

        After elaboration, this is for the platform that built it.
        """
        domains = [port.domain for port in self.read_ports] or ["sync"]
        with warnings.catch_warnings(action="ignore", category=RlutWarning):  # Elaboration gives them.
            by_port = self._elaborated or self._compressed(None, domains)
        if not by_port[0]:
            return "An empty memory takes nothing."
        trade = self._trade(by_port, domains)
        return "\n".join([trade.in_words(), *(lut.describe() for lut in by_port[0])])

    def elaborate(self, platform: Any) -> Any:
        self._frozen = True
        self.data.freeze()
        m = Module()
        domains = [port.domain for port in self.read_ports]
        by_port = self._compressed(platform, domains)
        self._elaborated = by_port
        for number, (port, luts) in enumerate(zip(self.read_ports, by_port, strict=True)):
            logics = [self._port_logic(lut, platform) for lut in luts]
            keeps_init = "stages" not in self._keywords
            m.submodules[f"port{number}"] = port_module(port, logics, platform, keeps_init)
        if any(by_port):
            trade = self._trade(by_port, domains)
            trade.warn_of_bad_trade()
            if logger.isEnabledFor(logging.INFO):
                logger.info("%s: %s", self.data.name, trade.in_words())
        return m

    def _compressed(self, platform: Any, domains: list[str]) -> list[list[CompressedLUT]]:
        """For each port, the tables that stand side by side."""
        contents = memory_contents(self.data)
        assert contents is not None
        tables = _tables(contents)
        keywords = self._keywords | chip_keywords(self._keywords, self._style, platform)
        keywords.pop("width", None)
        clocked_ports = sum(domain != "comb" for domain in domains)
        block_rams = keywords.get("block_rams", 0) // max(clocked_ports * len(tables), 1)
        keywords["dsps"] = keywords.get("dsps", 0) // max(len(domains) * len(tables), 1)
        stages = keywords.get("stages", int(isinstance(platform, Platform) or block_rams > 0))
        at_once = []
        clocked = []
        if "comb" in domains:
            at_once = [compress(table, **keywords | {"block_rams": 0, "stages": 0}) for table in tables]
        if clocked_ports:
            keywords |= {"block_rams": block_rams, "stages": stages}
            clocked = [for_clock(table, keywords, platform) for table in tables]
        return [at_once if domain == "comb" else clocked for domain in domains]

    def _trade(self, by_port: list[list[CompressedLUT]], domains: list[str]) -> Trade:
        block_ram = by_port[0][0].origin.options.device.block_ram
        size = self.depth, sum(lut.width for lut in by_port[0])
        blocks = block_ram.blocks(*size) if block_ram.is_chosen_for(*size) else 0
        clocked_ports = sum(domain != "comb" for domain in domains)
        return Trade([lut for luts in by_port for lut in luts], clocked_ports * blocks)

    def _port_logic(self, lut: CompressedLUT, platform: Any) -> TableLogic:
        warn_of_unused_multipliers(lut, platform)
        if "stages" in self._keywords:
            return self._logic(lut, lut.origin.options.stages, platform)
        logic = self._logic(with_register_centred(lut), lut.origin.options.stages, platform)
        # One memory in logic has no place inside it for a register.
        return self._logic(lut, 0, platform) if logic.is_one_memory else logic

    def _logic(self, lut: CompressedLUT, stages: int, platform: Any) -> TableLogic:
        """The same that a `CompressedLUTModule` builds."""
        settings = ModuleSettings(lut.origin.options, self._style, stages, False, 1, "sync")
        return settings.logics(lut, stages, platform)[0]


def _holds_a_number(shape: Any) -> bool:
    """An error in a packed word would spill from one field into the next."""
    packed = (layouts.Struct, layouts.Union, enum.Enum, enum.Flag)
    return not (isinstance(shape, layouts.Layout) or (isinstance(shape, type) and issubclass(shape, packed)))


def _tables(contents: MemoryContents) -> list[Table]:
    """The words as tables that stand side by side, lowest first. An empty memory needs none."""
    if not contents.words:
        return []
    tables = []
    for start, end in pairwise(_table_bounds(contents)):
        words = contents.words
        is_whole = end - start == contents.width
        if not is_whole:
            words = [(word >> start) & ones(end - start) for word in words]
        table = Table.from_values(words, end - start, contents.signed and is_whole)
        tables.append(replace(table, cuts=tuple(cut - start for cut in contents.cuts)))
    return tables


def _table_bounds(contents: MemoryContents) -> list[int]:
    """A word that is too wide for one table is cut between its fields, where it has any."""
    bounds = [0]
    while bounds[-1] < contents.width:
        limit = bounds[-1] + MAX_WIDTH
        fitting = [cut for cut in (*contents.cuts, contents.width) if bounds[-1] < cut <= limit]
        bounds.append(max(fitting, default=limit))
    return bounds
