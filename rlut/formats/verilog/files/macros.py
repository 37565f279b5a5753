"""The macros that a module's hardware may depend on, wherever they are tested or defined."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from rlut.formats.verilog.files.scan import INCLUDE
from rlut.formats.verilog.files.sources import Module, Sources
from rlut.formats.verilog.files.text import tested_macros

_DEFINITION = re.compile(r"`define[ \t]+(\w+)((?:\\\r?\n|[^\n])*)")
_DEFAULT = re.compile(r"`ifndef\s+(\w+)\s+`define\s+\1\b")  # An include guard looks the same.
_LITERAL = re.compile(r"""-?\d+|\d*'[sS]?[bodhBODH][\da-fA-F_]+|"[\w ./-]*\"""")
_ANY_MODULE = re.compile(r"(?s)\b(?:macro)?module\b.*?\bendmodule\b")


class _Dependence(NamedTuple):
    switches: dict[str, bool]  # whether each macro that an `ifdef` tests is defined
    values: dict[str, str]  # of the macros that a user may set, where that is a plain number or string


def macro_tests(sources: Sources, module: Module) -> list[str]:
    """Lines for the start of a condition, which make it false if a macro is not as it was read."""
    switches, values = _dependence(sources, module)
    tests = [f"`{'ifndef' if is_set else 'ifdef'} {name} 0 && `endif" for name, is_set in switches.items()]
    return tests + [f"`ifdef {name} (`{name}) == {text} && `endif" for name, text in values.items()]


def macro_settings(sources: Sources, top: str) -> list[str]:
    """The same conditions as clauses, for a module and all that is below it."""
    if not any("`" in file.lifted.text for file in sources.files.values()):
        return []
    clauses = []
    for name in sorted(sources.hierarchy([top])):
        switches, values = _dependence(sources, sources.modules[name])
        clauses += [f"{name} is {'defined' if is_set else 'undefined'}" for name, is_set in switches.items()]
        clauses += [f"{name} is {text}" for name, text in values.items()]
    return list(dict.fromkeys(clauses))


def _dependence(sources: Sources, module: Module) -> _Dependence:
    """A simulator is meant to run the hardware that synthesis builds, so SYNTHESIS does not count."""
    texts = _texts_behind(sources, module)
    whole = "\n".join(text for _, text in texts)
    defaults = set(_DEFAULT.findall(whole))
    switches = {
        name: sources.is_defined(name, path)
        for path, text in texts
        for name in tested_macros(text)
        if name not in ("SYNTHESIS", *defaults) and not re.search(rf"`undef\s+{name}\b", whole)
    }
    values = {}
    for name in dict.fromkeys(re.findall(r"`(\w+)", whole)):
        bodies = {body.strip() for defined, body in _DEFINITION.findall(whole) if defined == name}
        if name in sources.project.defines and (name in defaults or not bodies):
            bodies = {sources.project.defines[name]}
        elif name not in defaults:
            continue
        if len(bodies) == 1 and _LITERAL.fullmatch(body := bodies.pop()):
            values[name] = body
    return _Dependence(switches, values)


def _texts_behind(sources: Sources, module: Module) -> list[tuple[Path, str]]:
    """The module's text and its headers, and whatever declares a macro or a package that those use."""
    shared = _outside_modules(sources)
    texts = [(module.path, module.text), (module.path, shared[module.path])]
    taken = {module.path}
    for path, text in texts:
        includes = sources.files[path].includes
        needed = [includes.get(name) for name in INCLUDE.findall(text)]
        if "`include `" in text or "`include`" in text:
            needed += [header for file in sources.files.values() for header in file.includes.values()]
        for name in set(re.findall(r"`(?:(?:ifn?def|elsif)\s+)?(\w+)", text) + re.findall(r"(\w+)::", text)):
            needed += _declarers(sources).get(name, ())
        for other in sorted(set(filter(None, needed)) - taken):
            taken.add(other)
            texts.append((other, shared[other]))
    return texts


@lru_cache(maxsize=1)
def _outside_modules(sources: Sources) -> dict[Path, str]:
    """Each file's text without its modules, unless they define macros."""

    def kept(module: re.Match[str]) -> str:
        return module[0] if "`define" in module[0] else ""

    return {path: _ANY_MODULE.sub(kept, file.lifted.text) for path, file in sources.files.items()}


@lru_cache(maxsize=1)
def _declarers(sources: Sources) -> dict[str, list[Path]]:
    """The compiled files that define each macro or package."""
    compiled = {path for unit in sources.units for path in (unit, *sources.scan.headers_of(unit))}
    declarers: dict[str, list[Path]] = {}
    for path in compiled:
        for name in re.findall(r"(?:`define|\bpackage)\s+(\w+)", _outside_modules(sources)[path]):
            declarers.setdefault(name, []).append(path)
    return declarers
