"""The results that users get: those of the model, which can also give their cost and their Verilog."""

from collections import Counter
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeGuard, cast

import numpy as np

from rlut.limits import MAX_WIDTH
from rlut.mapping.layout import lay_out, plain_figures
from rlut.mapping.networks import Figures, nanoseconds
from rlut.mapping.tables import netlist_of, timed
from rlut.model.arrays import Ints
from rlut.model.description import describe_form
from rlut.model.lowering import named_memories
from rlut.model.options import Hardware
from rlut.model.promise import promise
from rlut.model.result import NetworkResult, Origin, Result, TableResult
from rlut.model.table import Table
from rlut.store.design import DesignResult, Outcome
from rlut.wording import and_blocks, counted
from rlut.workers import Workers


class Costed:
    """The figures are worked out when they are first asked for, since mapping takes a while."""

    origin: Origin

    @property
    def luts(self) -> int:
        return sum(part.cost.luts for part in self._figures)

    @property
    def block_rams(self) -> int:
        return sum(part.cost.block_rams for part in self._figures)

    @property
    def dsps(self) -> int:
        return sum(part.cost.multipliers for part in self._figures)

    @property
    def plain_luts(self) -> int:
        return sum(part.cost.luts for part in self._plain_figures)

    @property
    def period_ns(self) -> float:
        return nanoseconds(max((part.period for part in self._figures), default=0))

    @property
    def plain_period_ns(self) -> float:
        return nanoseconds(max((part.period for part in self._plain_figures), default=0))

    @property
    def _parts(self) -> tuple[Result, ...]:
        return (cast(Result, self),)

    @cached_property
    def _figures(self) -> list[Figures]:
        return [self._measured(part) for part in self._parts]

    @cached_property
    def _plain_figures(self) -> list[Figures]:
        hardware = Hardware(stages=self.origin.options.stages)
        return [
            self._measured(TableResult.uncompressed(part.table, part.origin))
            if _is_a_sum(part)
            else plain_figures(part, hardware, Workers())[0]
            for part in self._parts
        ]

    def _measured(self, part: Result) -> Figures:
        options = self.origin.options
        if _is_a_sum(part):
            netlist = netlist_of(part, options.device)
            return Figures(netlist.cost, 0, timed(netlist, part.constraint).period, 0, 0, 0)
        return lay_out(part, Hardware(stages=options.stages), Workers()).whole

    @property
    def _cost(self) -> str:
        return (
            f"{counted(self.luts, 'LUT')} as cells{and_blocks(self.block_rams, self.dsps)} "
            f"at {self.period_ns:.2f} ns; "
            f"plain, {self.plain_luts:,} at {self.plain_period_ns:.2f} ns"
        )

    @property
    def _cost_line(self) -> str:
        return f"On {self.origin.options.device.title}, by rlut's estimate: {self._cost}."


def _is_a_sum(part: Result) -> TypeGuard[TableResult]:
    """Such a neuron has no layout by itself."""
    return isinstance(part, TableResult) and not isinstance(part.table, Table)


class _Exported(Costed):
    def verilog(self, *, style: str = "memory", stages: int | None = None, enable: bool = False) -> str:
        """The text of all the modules that `rlut.save` would write.

        Parameters
        ----------
        style : {"memory", "cells", "xilinx"}
            Portable memories and adders, the cells of the result's target, or Xilinx cells.
        stages : int, optional
            The registers on every path through every table. By default, as many as `compress` was given.
        enable : bool
            Add a clock enable port to a top that has a clock.

        Returns
        -------
        str
        """
        from rlut.hdl.export import export  # loads Amaranth

        (part,) = self._parts
        hardware = Hardware(style, self.origin.options.stages if stages is None else stages, enable)
        return "\n".join(export(part, hardware, Workers()).values())


class CompressedLUT(TableResult, _Exported):
    """A compressed table, as `rlut.compress` and `rlut.load` return it.

    It equals the original on every care entry, unless it was made with an error budget.

    Attributes
    ----------
    name : str
        The name of its Verilog module.
    address_width : int
        The bits of an address.
    width : int
        The bits of a word.
    signed : bool
        Whether the words are two's complement.
    signed_input : bool
        Whether the addresses are two's complement.
    care : array of bool
        For each address, whether its value had to be kept.
    bits : int
        The bits that its memories store.
    plain_bits : int
        The bits of the original words.
    luts : int
        The LUTs of its cells on the target, by rlut's own mapping.
    plain_luts : int
        The LUTs without compression.
    period_ns : float
        The estimated clock period, with the stages that `compress` was given.
    plain_period_ns : float
        The estimated clock period without compression.
    block_rams : int
        The block RAMs that it uses.
    dsps : int
        The multipliers that it uses.
    memories : dict of str to array of int
        Each stored array by its role, such as `bias`, `ust`, `idx` and `rsh`. Where a role comes again, as
        in a nested form, the next are `ust_2`, `ust_3` and so on. `describe` shows how they are joined.
    """

    def __repr__(self) -> str:
        return f"<CompressedLUT {self.name}: {self.table.depth} x {self.width}, {self.kind}, {self._cost}>"

    @property
    def memories(self) -> dict[str, Ints]:
        return {
            name: memory.values.astype(np.uint64 if memory.width == MAX_WIDTH else np.int64)
            for name, memory in named_memories(self.form).items()
        }

    def describe(self) -> str:
        """Its formula, its memories, its cost and its promise, in a few lines."""
        title = f"{self.name}: {self.table.title.removeprefix('a table of ')}, in the {self.kind} form"
        if self.solution.findings:
            title += f"\nFound: {self.solution.findings}."
        return "\n".join(
            [title, *describe_form(self.form, self.address_width), self._cost_line, promise(self)]
        )


class CompressedNetwork(NetworkResult, _Exported):
    """A network whose tables are compressed, as `rlut.compress` and `rlut.load` return it.

    Attributes
    ----------
    name : str
        The name of its top module.
    tables : tuple of CompressedLUT
        One for each neuron that has a path to an output. An output bit that nothing reads is 0. A sum of
        tables has its sizes, cost and description, but it cannot be evaluated, saved or built by itself. If
        neurons were merged, these are the source's plain tables, and only the network tells the cost.
    input_width : int
        The bits of an input word.
    output_widths : tuple of int
        The bits of each output code, lowest first.
    bits : int
        The bits that its memories store.
    plain_bits : int
        The bits of the original words.
    luts : int
        The LUTs of its cells on the target, by rlut's own mapping.
    plain_luts : int
        The LUTs without compression.
    period_ns : float
        The estimated clock period, with the stages that `compress` was given.
    plain_period_ns : float
        The estimated clock period without compression.
    """

    @cached_property
    def tables(self) -> tuple[CompressedLUT, ...]:
        return tuple(map(published, (self.plain if self.is_merged else self).modules))

    def __repr__(self) -> str:
        return f"<CompressedNetwork {self.name}: {counted(len(self.source.neurons), 'table')}, {self._cost}>"

    def describe(self) -> str:
        """The forms of each layer, its cost and its promise, in a few lines."""
        lines = [f"{self.name}: a network of {counted(len(self.source.neurons), 'table')}"]
        if self.is_merged:
            lines[0] += f", merged into {counted(len(self.modules), 'module')}"
        for layer, members in enumerate(self.network.by_layer):
            if kinds := Counter(self.modules[index].kind for index in members).most_common():
                lines.append(f"  layer {layer}: " + ", ".join(f"{count:,} {kind}" for kind, count in kinds))
        return "\n".join([*lines, self._cost_line, promise(self)])


def published(outcome: Outcome, memory_shape: Any = None) -> Any:
    """The same result in the public classes."""
    if isinstance(outcome, DesignResult):
        return outcome
    values = {field.name: getattr(outcome, field.name) for field in fields(outcome) if field.init}
    if isinstance(outcome, NetworkResult):
        return CompressedNetwork(**values)
    lut = CompressedLUT(**values | {"memory_shape": memory_shape})
    lut.netlists.update(outcome.netlists)
    return lut
