"""Proves modules whose ROMs have been replaced equal to the user's own.

Both start with the same state. If every register, RAM and instance is then given the same inputs, and the
outputs are the same, that stays so for all time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rlut import progress
from rlut.errors import RlutError
from rlut.formats.rtlil import UnknownRtlil, parse_top
from rlut.formats.verilog.files.bundle import bundle
from rlut.formats.verilog.files.text import Edit
from rlut.formats.verilog.memory_files import data_files
from rlut.formats.verilog.slang import children
from rlut.formats.verilog.variants import as_defaults, variant_key
from rlut.model.table import Table
from rlut.proof import sat
from rlut.proof.frame import Frame
from rlut.proof.front_ends import CLASSIC, SLANG, Elaboration, elaborate, front_ends_for, may_float
from rlut.proof.graph import Graph
from rlut.proof.netlist import Free, ProofNetlist, StateBit
from rlut.proof.nodes import NotProven
from rlut.rewriter.design import Design, Replaceable


def unproven_roms(design: Design, roms: Sequence[Replaceable]) -> dict[Replaceable, str]:
    """The reason for each ROM that must stay. With all the others replaced, every module is proven."""
    by_module: dict[str, list[Replaceable]] = {}
    for rom in roms:
        by_module.setdefault(rom.module, []).append(rom)
    groups = list(by_module.values())
    failed = [
        (group, reason) for group, reason in zip(groups, _reasons(design, groups), strict=True) if reason
    ]
    reasons = {group[0]: reason for group, reason in failed if len(group) == 1}

    # One ROM must not hold up the others of its module: each is tried alone, then the good ones together.
    mixed = [group for group, _ in failed if len(group) > 1]
    alone = [rom for group in mixed for rom in group]
    tried = zip(alone, _reasons(design, [[rom] for rom in alone]), strict=True)
    reasons |= {rom: reason for rom, reason in tried if reason}
    rests = [[rom for rom in group if rom not in reasons] for group in mixed]
    rests = [rest for rest in rests if len(rest) > 1]
    for rest, reason in zip(rests, _reasons(design, rests), strict=True):
        reasons |= dict.fromkeys(rest[1:] if reason else (), reason)
    return {rom: _likely_cause(rom) or reason for rom, reason in reasons.items()}


def _likely_cause(rom: Replaceable) -> str:
    """A table stands outside the block that reads it, where a variable has only its last value."""
    for use in rom.uses:
        if use.read and (name := use.read.temporary_in_address):
            return f"not proven: its address uses {name}, which changes within the block that reads it"
    return ""


@dataclass
class _Obligation:
    """One module with one set of parameters."""

    group: int
    module: str
    source_edits: list[Edit]
    rewrite: list[Edit]
    children: list[str]
    data_files: Mapping[str, Path]
    tables: dict[str, Table]  # all that the rewritten text names
    tables_used: set[str]
    front_ends: list[str]  # still to be tried
    first_error: str = ""


def _reasons(design: Design, groups: Sequence[Sequence[Replaceable]]) -> list[str]:
    """For each group of ROMs in one module, why they cannot be replaced together; or nothing."""
    reasons = [""] * len(groups)
    waiting: list[_Obligation] = []
    for number, roms in enumerate(groups):
        try:
            waiting += _obligations(design, number, roms)
        except RlutError as error:
            reasons[number] = design.reason(error)
    with progress.step("Proving", len(waiting)) as advance:
        while waiting:
            texts = elaborate([job for obligation in waiting for job in _elaborations(design, obligation)])
            again = []
            for obligation, *pair in zip(waiting, texts[::2], texts[1::2], strict=True):
                reason = _outcome(design, obligation, pair)
                if reason is None:
                    again.append(obligation)
                else:
                    reasons[obligation.group] = reasons[obligation.group] or reason
                    advance()
            waiting = again
    return reasons


def _obligations(design: Design, group: int, roms: Sequence[Replaceable]) -> Iterator[_Obligation]:
    sources = design.sources
    module = roms[0].module
    rewrite = design.edits(roms)
    tables = {table.name: table for rom in roms for table in rom.tables}
    uses = {variant_key(use.instance): use for rom in roms for use in rom.uses}
    for key, use in uses.items():
        own = [rom for rom in roms if any(variant_key(other.instance) == key for other in rom.uses)]
        files = data_files(use.hierarchy.feeds.wiring, use.instance)
        floats = may_float(bundle(sources, [module], files))
        yield _Obligation(
            group,
            module,
            as_defaults(sources, use.instance),
            rewrite,
            sorted(sources.used_by(module) | {child.definition.name for child in children(use.instance)}),
            files,
            tables,
            {table.name for rom in own for table in rom.tables},
            [CLASSIC] if floats else front_ends_for(sources, [module]),
        )


def _elaborations(design: Design, obligation: _Obligation) -> Iterator[Elaboration]:
    """What Yosys must elaborate: the source, and then the replacement."""
    sources = design.sources
    module = obligation.module
    front_end = obligation.front_ends[0]
    # Only read_slang needs the ports of the modules inside.
    stubs = [name for name in obligation.children if name in sources.modules and front_end == SLANG]
    for rewrite in ([], obligation.rewrite):
        edits = {sources.modules[module].path: [*obligation.source_edits, *rewrite]}
        verilog = bundle(sources, [module], obligation.data_files, edits, stubs)
        if rewrite:
            verilog = verilog.with_text("tables", "".join(map(_stub, obligation.tables.values())))
        yield Elaboration(verilog, module, front_end, stubs)


def _stub(table: Table) -> str:
    ports = f"input wire [{table.address_width - 1}:0] address, output wire [{table.width - 1}:0] data"
    return f"(* blackbox *) module {table.name}({ports}); endmodule\n"


def _outcome(design: Design, obligation: _Obligation, texts: list[str | RlutError]) -> str | None:
    """Why it is not proven; nothing if it is; None if the next front end should try."""
    source, replacement = texts
    if isinstance(source, RlutError):
        obligation.first_error = obligation.first_error or design.reason(source)
        obligation.front_ends.pop(0)
        return None if obligation.front_ends else f"not proven: Yosys cannot read {obligation.first_error}"
    if isinstance(replacement, RlutError):
        return f"not proven: with a table in its place, {replacement.cause}"
    try:
        _compare(source, replacement, obligation, latches_may_open=design.is_one_rom)
    except (NotProven, UnknownRtlil) as reason:
        return f"not proven: {reason}"
    return ""


class _Side:
    """The nets of everything that can be seen of a module, from outside or in a later cycle."""

    def __init__(
        self, netlist: ProofNetlist, graph: Graph, tables: Mapping[str, Table], dropped_latches: set[str]
    ) -> None:
        self.graph = graph
        self.dropped_latches = dropped_latches
        self.registers: list[StateBit] = []  # those that something reads
        self.frame = Frame(netlist, graph, self._boundary, tables)
        self.shape: dict[str, object] = {}  # what must simply be the same
        self.outputs: dict[str, list[int]] = {}
        for name, wire in netlist.module.wires.items():
            if wire.direction:
                self.shape[name] = wire.direction, len(wire.bits)
                self.outputs[f"the port {name[1:]}"] = self.frame.nets(wire.bits).tolist()
        for name, box in netlist.boxes.items():
            self.shape[name] = box.kind, box.parameters, {pin: len(bits) for pin, bits in box.pins.items()}
            for pin, bits in box.pins.items():
                self.outputs[f"the pin {pin} of {name[1:]}"] = self.frame.nets(bits).tolist()
        self.next_state: dict[str, tuple[object, list[int]]] = {}
        for register in self.registers:
            pins = sorted(register.pins)
            nets = self.frame.nets([register.pins[pin] for pin in pins]).tolist()
            self.next_state[register.name] = (register.kind, register.settings, pins), nets

    def _boundary(self, driver: Free | StateBit) -> int | None:
        if isinstance(driver, Free):
            return self.graph.variable(driver)
        if driver.name in self.dropped_latches:
            return None
        self.registers.append(driver)
        return self.graph.variable(driver.name)


def _compare(
    source_text: str, replacement_text: str, obligation: _Obligation, latches_may_open: bool
) -> None:
    """With `latches_may_open`, the addresses at which a `case` has no row are taken never to occur."""
    source_netlist = ProofNetlist(parse_top(source_text))
    replacement_netlist = ProofNetlist(parse_top(replacement_text), list(obligation.tables))
    dropped = _latches(source_netlist) - _latches(replacement_netlist) if latches_may_open else set()
    graph = Graph()
    replacement = _Side(replacement_netlist, graph, obligation.tables, set())
    graph.start_source()
    source = _Side(source_netlist, graph, {}, dropped)

    if not obligation.tables_used <= replacement.frame.tables_read:
        raise NotProven("as Yosys reads the module, no output depends on it")
    if source.shape != replacement.shape:
        raise NotProven("the module would have other ports, instances or RAMs")
    pairs = {name: (nets, replacement.outputs[name]) for name, nets in source.outputs.items()}
    for name in sorted(source.next_state.keys() & replacement.next_state.keys()):
        source_kind, source_nets = source.next_state[name]
        replacement_kind, replacement_nets = replacement.next_state[name]
        if source_kind != replacement_kind:
            raise NotProven(f"{name} would be another kind of register")
        pairs[f"the register {name}"] = source_nets, replacement_nets
    sat.prove(
        graph, (sat.Claim(name, *nets) for name, pair in pairs.items() for nets in zip(*pair, strict=True))
    )


def _latches(netlist: ProofNetlist) -> set[str]:
    drivers = netlist.drivers.values()
    return {driver.name for driver in drivers if isinstance(driver, StateBit) and driver.kind == "$dlatch"}
