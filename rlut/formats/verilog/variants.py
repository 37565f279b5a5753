"""The parameters that a module was read with. Its tables are right for those alone."""

import re

import pyslang

from rlut.formats.verilog.files.sources import Node, Sources
from rlut.formats.verilog.files.text import Edit
from rlut.model.names import escaped

INTEGER_BITS = 32  # of a number that is written without a size


def own_parameters(instance: Node) -> list[Node]:
    """The parameters that a user of the module may set."""
    return [parameter for parameter in instance.body.parameters if not parameter.isLocalParam]


def variant_key(instance: Node) -> tuple[str, ...]:
    return tuple(
        _literal(parameter.value) if parameter.kind.name == "Parameter" else str(parameter.targetType.type)
        for parameter in own_parameters(instance)
    )


def parameter_tests(sources: Sources, instance: Node) -> list[str]:
    """Conditions in Verilog that all hold for this instance's parameters, and for no others."""
    tests = []
    for parameter in own_parameters(instance):
        if parameter.kind.name != "Parameter":
            raise sources.place(parameter.location).error(
                f"its words may depend on the type {parameter.name}"
            )
        tests += _tests(escaped(parameter.name), parameter.type, parameter.value)
    return tests


def settings_of(instance: Node) -> list[str]:
    """Each parameter with its value, as a clause."""
    values = zip(own_parameters(instance), variant_key(instance), strict=True)
    return [f"{parameter.name} is {value}" for parameter, value in values]


def as_defaults(sources: Sources, instance: Node) -> list[Edit]:
    """The edits that make an instance's parameters the defaults of its module, which can then be a top."""
    edits = []
    module = sources.modules[instance.definition.name]
    for parameter in own_parameters(instance):
        if not parameter.isOverridden:
            continue
        if parameter.kind.name != "Parameter":
            raise sources.place(parameter.location).error(f"it depends on the type {parameter.name}")
        declarator = parameter.syntax
        span = sources.span((declarator.initializer or declarator).sourceRange)
        if span is None or span.path != module.path:
            raise sources.place(parameter.location).error(f"{parameter.name} is declared in another file")
        start = span.start if declarator.initializer else span.end
        edits.append(Edit(start, span.end, f" = {_literal(parameter.value)}"))
    return edits


def _tests(name: str, kind: Node, constant: Node) -> list[str]:
    if not kind.isUnpackedArray:
        has_unknown = isinstance(constant.value, pyslang.SVInt) and constant.value.hasUnknown
        return [f"{name} {'===' if has_unknown else '=='} {_literal(constant)}"]
    bounds = kind.fixedRange
    step = 1 if bounds.left <= bounds.right else -1
    return [
        test
        for place, element in enumerate(constant.value)
        for test in _tests(f"{name}[{bounds.left + step * place}]", kind.arrayElementType, element)
    ]


def _literal(constant: Node) -> str:
    """A value as Verilog, with its own width and sign, which a parameter without a type takes on."""
    value = constant.value
    if isinstance(value, list):
        return f"'{{{', '.join(map(_literal, value))}}}"
    if not isinstance(value, pyslang.SVInt):
        return repr(value) if isinstance(value, float) else str(constant)
    sign = "s" if value.isSigned else ""
    if value.hasUnknown:
        return (
            f"{value.bitWidth}'{sign}b{''.join(str(value[bit]) for bit in reversed(range(value.bitWidth)))}"
        )
    if value.isSigned and value.bitWidth == INTEGER_BITS and abs(int(value)) < 1 << (INTEGER_BITS - 1):
        return str(int(value))
    code = int(value) % (1 << value.bitWidth)
    octets = code.to_bytes((value.bitWidth + 7) // 8)
    if not sign and value.bitWidth % 8 == 0 and re.fullmatch(rb"[\w ./-]{3,}", octets):
        return f'"{octets.decode()}"'
    return f"{value.bitWidth}'{sign}h{code:x}"
