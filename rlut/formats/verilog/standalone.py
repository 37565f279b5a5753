"""A user's Verilog, made ready for a simulator that runs in another folder."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rlut.formats.verilog.design import memory_files
from rlut.formats.verilog.feeds import Feeds
from rlut.formats.verilog.files import Sources
from rlut.formats.verilog.roms.find import Finder
from rlut.formats.verilog.roms.rewrite import Edit, applied
from rlut.formats.verilog.slang import Compiled, Node, members
from rlut.model.interface import Top


class Standalone(NamedTuple):
    top: Top
    texts: dict[Path, str]
    include_folders: list[Path]
    memory_files: dict[str, Path]  # by the name that the Verilog gives


def standalone(sources: Sources, top: str, zero_missing_rows: bool = False) -> Standalone:
    """With `zero_missing_rows`, a `case` that would latch gives 0 instead. Nothing else of it changes."""
    compiled = Compiled(sources, [top], black_boxes=True)
    feeds = Feeds(compiled, compiled.tops[0])
    needed = sources.hierarchy([top])
    edits = {
        path: {Edit(*span, "") for span in sources.spans_to_drop(path, needed)} for path in compiled.texts
    }
    files: dict[str, Path] = {}
    for instance in _instances(compiled.tops):
        files |= memory_files(feeds, instance)
        if not zero_missing_rows:
            continue
        for lookup in Finder(feeds.wiring, instance).lookups:
            end = compiled.span(lookup.node.syntax.endcase.range) if lookup.has_latch else None
            targets = [compiled.span(output.assignment.left.sourceRange) for output in lookup.outputs]
            if end and not lookup.node.defaultCase:
                zeros = " ".join(f"{compiled.text(target)} = 0;" for target in targets if target)
                edits[end.path].add(Edit(end.start, end.start, f"default: begin {zeros} end "))
    texts = {path: applied(compiled.original(path), list(edits[path])) for path in compiled.texts}
    return Standalone(feeds.top, texts, compiled.include_folders(), files)


def _instances(roots: Sequence[Node]) -> Iterator[Node]:
    for instance in roots:
        yield instance
        yield from _instances([member for member in members(instance.body) if member.kind.name == "Instance"])
