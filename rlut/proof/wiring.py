"""Proves that a network's top, as it stands, joins its modules as the network does.

Yosys reads the top alone. Each bit is followed back through registers, to an input or to a module's word.
"""

import json
import re
import tempfile
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from rlut.model.interface import Interface
from rlut.model.network import NO_NEURON, Stages
from rlut.model.neuron import FIRST_INPUT
from rlut.model.result import NetworkResult
from rlut.tools.yosys_process import run_script

_SCRIPT = (
    "read_verilog top.v\nproc -noopt\nopt_clean\nopt_dff\ntechmap\nopt_clean -purge\nwrite_json top.json"
)
_REGISTER = re.compile(r"\$_S?DFFE?_P([PN]0)?P?_")


def is_wired_as(
    verilog: Path, network: NetworkResult, top: Interface, modules: Mapping[int, Interface], stages: Stages
) -> bool:
    """Every path must have its registers, with the top's clock and enable. Resets are not proven."""
    with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
        Path(scratch, "top.v").write_bytes(verilog.read_bytes())
        run_script(_SCRIPT, Path(scratch))
        read = json.loads(Path(scratch, "top.json").read_bytes())["modules"][top.name]
    ports = {name: port["bits"] for name, port in read["ports"].items()}
    cells = {cell["type"]: cell["connections"] for cell in read["cells"].values()}
    if any(own.name not in cells for own in modules.values()):
        return False
    controls = ports.get(top.ports.clock), ports.get(top.enable)
    before = {
        cell["connections"]["Q"][0]: cell["connections"]["D"][0]
        for cell in read["cells"].values()
        if _REGISTER.fullmatch(cell["type"])
        and (cell["connections"]["C"], cell["connections"].get("E")) == controls
        and cell["connections"].get("R") in (None, ports.get(top.ports.reset))
    }

    wired = network.wired
    bit_of: dict[int, Any] = {0: "0", 1: "1"} | dict(enumerate(ports[top.ports.input], FIRST_INPUT))
    for index, own in modules.items():
        bit_of.update(zip(wired.nets_of(index), cells[own.name]["data"], strict=False))
    cycles = [
        sum(pair) for pair in zip(accumulate(wired.registers), accumulate(stages, initial=0), strict=True)
    ]

    def carries(bit: Any, net: int, layer: int) -> bool:
        made = cycles[layer] if net < FIRST_INPUT else 0
        if (owner := wired.owners[net]) != NO_NEURON:
            made = cycles[wired.neurons[owner].layer] + stages[wired.neurons[owner].layer]
        for _ in range(cycles[layer] - made):
            bit = before.get(bit)
        return bit is not None and bit == bit_of.get(net)

    for index, own in modules.items():
        pins = cells[own.name]
        neuron = wired.neurons[index]
        if own.ports.clock and (pins.get("clk"), pins.get("enable")) != controls:
            return False
        read_bits = network.modules[index].bits_read
        if not all(carries(pins["address"][bit], neuron.sources[bit], neuron.layer) for bit in read_bits):
            return False
    outputs = zip(ports[top.ports.output], wired.outputs, strict=True)
    return all(carries(bit, net, wired.layers) for bit, net in outputs)
