"""Some tops of a project, made ready for a tool that runs in another folder."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from rlut.errors import RlutError
from rlut.formats.verilog.files.bundle import Standalone, bundle
from rlut.formats.verilog.files.sources import Sources
from rlut.formats.verilog.files.text import Edit
from rlut.formats.verilog.memory_files import data_files
from rlut.formats.verilog.slang import Compiled, instances
from rlut.rewriter.feeds import Feeds
from rlut.rewriter.roms.find import Finder, RomRead


def standalone(sources: Sources, tops: Sequence[str], zero_missing_rows: bool = False) -> Standalone:
    """With `zero_missing_rows`, a `case` that would latch gives 0 instead. Nothing else of it changes."""
    for top in tops:
        if top not in sources.modules:
            missing = RlutError(
                f"there is no module {top}, which is a top of the result", sources.project.root
            )
            raise next(iter(sources.unreadable.values()), missing)
    compiled = Compiled(sources, tops)
    interfaces = []
    other_ports = []
    files: dict[str, Path] = {}
    edits: defaultdict[Path, set[Edit]] = defaultdict(set)
    for top_instance in compiled.tops:
        feeds = Feeds(sources, top_instance)
        interfaces.append(feeds.top)
        other_ports += [f"{feeds.top.name}.{port}" for port in feeds.other_ports]
        for instance in instances([top_instance]):
            files |= data_files(feeds.wiring, instance)
            for read in Finder(feeds.wiring, instance, {}).reads if zero_missing_rows else ():
                if found := _default_row(sources, read):
                    edits[found[0]].add(found[1])
    changes = {path: list(own) for path, own in edits.items()}
    verilog = bundle(sources, sources.hierarchy(tops), files, changes)
    return Standalone(interfaces, verilog, other_ports, files)


def _default_row(sources: Sources, read: RomRead) -> tuple[Path, Edit] | None:
    if read.rom.latched is None or read.node.defaultCase:
        return None
    end = sources.span(read.node.syntax.endcase.range)
    targets = [sources.span(output.assignment.left.sourceRange) for output in read.rom.outputs]
    zeros = " ".join(f"{sources.text(target)} = 0;" for target in targets if target)
    return end and (end.path, Edit(end.start, end.start, f"default: begin {zeros} end "))
