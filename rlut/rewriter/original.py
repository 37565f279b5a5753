"""Finds the user's own Verilog for `verify --source`, and the modules of it that can be simulated."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rlut.errors import RlutError
from rlut.formats.verilog.files.paths import Project, ProjectOptions, is_project
from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.slang import Compiled, children, instances, members
from rlut.formats.verilog.variants import own_parameters
from rlut.model.file_list import FileList


def original_sources(paths: Sequence[Path], options: ProjectOptions, compiled_as: FileList) -> Sources:
    """With the files, macros and include folders that `compress` had, as far as they are still there."""
    if not is_project(paths) and not options.file_lists:
        raise RlutError("--source must be Verilog: files, folders or .f lists", paths[0])
    defines = [f"{name}={text}" for name, text in compiled_as.defines]
    project = Project.open(paths, replace(options, defines=[*defines, *options.defines]))
    for root in (project.root, *project.root.absolute().parents):
        same = Project.of_list(root, compiled_as)
        given = {path.resolve() for path in project.files}
        is_there = all(path.is_file() for path in same.files)
        if is_there and any(path.resolve() in given for path in same.files) and not options.exclude:
            folders = [*project.include_folders, *same.include_folders]
            return Sources(replace(same, defines=project.defines, include_folders=folders))
    return Sources(project)


def simulable_tops(
    sources: Sources, tops: Sequence[str], changed: Collection[str]
) -> tuple[list[str], list[str]]:
    """The highest all-Verilog modules above the changed ones, and the changed ones that none covers."""
    found: dict[str, None] = {}
    compiled = Compiled(sources, [top for top in tops if top in sources.modules])
    for top in compiled.tops:
        found |= dict.fromkeys(_highest(sources, top, changed))
    covered = sources.hierarchy(found)
    return [*found, *(top for top in tops if top not in sources.modules)], [
        name for name in changed if name not in covered
    ]


def _highest(sources: Sources, instance: Node, changed: Collection[str]) -> Iterator[str]:
    name = instance.definition.name
    if name not in sources.modules or sources.hierarchy([name]).isdisjoint(changed):
        return
    inside = (member for below in instances([instance]) for member in members(below.body))
    is_whole = all(member.kind.name != "UninstantiatedDef" for member in inside)
    has_plain_ports = all(port.kind.name == "Port" for port in instance.body.portList)
    has_defaults = not any(parameter.isOverridden for parameter in own_parameters(instance))
    if is_whole and has_plain_ports and has_defaults:
        yield name
    else:
        for child in children(instance):
            yield from _highest(sources, child, changed)
