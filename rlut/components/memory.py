"""`rlut.CompressedMemory`."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NoReturn

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data as layouts
from amaranth.lib import enum
from amaranth.lib.memory import Memory

from rlut.components.platforms import target_of
from rlut.components.read_port import port_module
from rlut.components.settings import ModuleSettings
from rlut.errors import RlutError, check_choice, check_integer
from rlut.formats.objects import MemoryContents, memory_contents
from rlut.hdl.table import TableLogic
from rlut.jobs.compress import Keywords, compress
from rlut.limits import MAX_DEPTH, MAX_WIDTH
from rlut.model.arrays import ones
from rlut.model.options import STYLES, OptionKeywords, Options
from rlut.model.table import Table
from rlut.results.public import CompressedLUT


class CompressedMemory(Memory):
    """A ROM in LUTs that takes the place of an `amaranth.lib.memory.Memory`.

    It has that class's attributes, and its `read_port` has the same defaults, signature and timing. The words
    are compressed when the memory is elaborated, for the platform's target and in the style that it takes.

    Parameters
    ----------
    data : MemoryData, optional
    shape : shape-like
        Any shape, of any width.
    depth : int
    init : iterable
    attrs : dict, optional
    src_loc_at : int
        All as for `Memory`. The attributes are kept, but steer no synthesis.
    keywords : optional
        `care`, and the keywords of `rlut.compress`. `cache` is on by default. With `stages=1`, a clocked
        port has its one register inside the logic, and not behind it.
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
        super().__init__(data, shape=shape, depth=depth, init=init, attrs=attrs, src_loc_at=1 + src_loc_at)
        self._style = keywords.pop("style", None)
        self._keywords = {"cache": True} | keywords
        self._check_keywords()

    def _check_keywords(self) -> None:
        """A mistake shows at the line that made it, and not only once the whole design is built."""
        keywords = self._keywords
        for keyword in keywords.keys() - {"care", *Keywords.__annotations__}:
            raise TypeError(f"CompressedMemory() got an unexpected keyword argument {keyword!r}")
        if self._style is not None:
            check_choice("style", self._style, STYLES)
        check_integer("depth", self.depth, 0, MAX_DEPTH)
        options = Options(
            **{name: keywords[name] for name in keywords.keys() & OptionKeywords.__annotations__}
        )
        if options.stages > 1:
            raise RlutError(
                f"a read port has one stage or none, not {options.stages}; CompressedLUTModule takes more"
            )
        word = Value.cast(Signal(self.shape)).shape()
        if keywords.get("width") not in (None, word.width) or (keywords.get("signed") and not word.signed):
            raise RlutError(f"a memory's width and sign come from its shape, which is {word!r}")
        if options.tolerance and (word.width > MAX_WIDTH or not _holds_a_number(self.shape)):
            raise RlutError(f"a tolerance needs words that are one number of at most {MAX_WIDTH} bits")

    def write_port(self, **_: Any) -> NoReturn:
        """Always an error: the words are built into logic."""
        raise RlutError("a CompressedMemory is a ROM, and has no write port; keep a Memory for a RAM")

    def elaborate(self, platform: Any) -> Any:
        self._frozen = True
        self.data.freeze()
        m = Module()
        luts = self._compressed(platform) if self.read_ports else []
        for number, port in enumerate(self.read_ports):
            stages = 0 if port.domain == "comb" else self._keywords.get("stages", 0)
            logics = [self._logic(lut, stages, platform) for lut in luts]
            m.submodules[f"port{number}"] = port_module(port, logics, platform)
        return m

    def _compressed(self, platform: Any) -> list[CompressedLUT]:
        contents = memory_contents(self.data)
        assert contents is not None
        target = "xilinx" if self._style == "xilinx" else target_of(platform)
        keywords: dict[str, Any] = {"target": target, **self._keywords}
        keywords.pop("width", None)
        return [compress(table, **keywords) for table in _tables(contents)]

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
