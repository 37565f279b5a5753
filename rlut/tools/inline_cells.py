"""Hands Verilator and Yosys the simplest cells as assignments.

Each makes a module of its own for each LUT, since no two have the same parameter, and then spends most of its
time on merging them back. So in a large design, an instance in the plain shape that rlut writes becomes the
assignments of its cell's model. Any other instance, such as one that lacks a pin, is compiled as it is.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

_BIT = r"(?:\w+(?:\[\d+\])?|1'b[01])"
_PIN = re.compile(rf"\.(\w+)\(({_BIT})\)")
_INSTANCE = re.compile(
    r"(?m)^ *(?P<cell>\w+) (?:#\(\.(?P<parameter>\w+)\((?P<contents>(?P<bits>\d+)'h[0-9a-f]+)\)\) )?\w+ "
    rf"\((?P<pins>\.\w+\({_BIT}\)(?:,\s+\.\w+\({_BIT}\))*)\);$"
)
_SIMPLE_MODEL = re.compile(
    r"module (?P<cell>\w+) (?:#\(\s+parameter \[(?P<top>\d+):0\] (?P<parameter>\w+) = \S+\s+\) )?"
    r"\(\s+input +wire (?P<inputs>[\w, ]+),\s+output wire (?P<outputs>[\w, ]+)\s+\);\s+"
    r"(?P<body>(?:assign .*;\s+)+)endmodule"
)


class _Model(NamedTuple):
    parameter: str | None
    bits: str | None  # of the parameter
    pins: list[str]  # sorted
    template: str  # the assignments, with a field for each pin and for the parameter


class CellInliner:
    def __init__(self, model_texts: Iterable[str]) -> None:
        simple = (_SIMPLE_MODEL.search(text) for text in model_texts)
        self._models = {model["cell"]: _parsed(model) for model in simple if model}

    def inlined(self, text: str) -> str:
        return _INSTANCE.sub(self._assignments, text)

    def _assignments(self, instance: re.Match[str]) -> str:
        model = self._models.get(instance["cell"])
        if model is None or (instance["parameter"], instance["bits"]) != (model.parameter, model.bits):
            return instance[0]
        connections = _PIN.findall(instance["pins"])
        if sorted(pin for pin, _ in connections) != model.pins:
            return instance[0]
        same_lines = "\n" * instance[0].count("\n")  # so that errors further down keep their line numbers
        return model.template.format(instance["contents"], **dict(connections)) + same_lines


def _parsed(model: re.Match[str]) -> _Model:
    pins = sorted(f"{model['inputs']}, {model['outputs']}".split(", "))
    template = " ".join(model["body"].split()).replace("{", "{{").replace("}", "}}")
    template = re.sub(rf"\b({'|'.join(pins)})\b", r"{\1}", template)
    if model["parameter"] is None:
        return _Model(None, None, pins, template)
    # A number cannot be indexed, but a pin takes the lowest bit of a shift.
    template = re.sub(rf"\b{model['parameter']}\[(.*?)\];", r"{0} >> \1;", template)
    return _Model(model["parameter"], str(int(model["top"]) + 1), pins, template)
