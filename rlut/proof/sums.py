"""Proves that the Verilog of a sum of tables, as it stands, computes that sum for every input.

Yosys reads each module into gates. Every path must pass the right number of registers, which then count as
wires. ABC proves those gates equal to the circuit of `sum_model`.
"""

import json
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from graphlib import CycleError, TopologicalSorter
from os import cpu_count
from pathlib import Path
from typing import Any, NamedTuple

from rlut.errors import RlutError
from rlut.families.device import Device
from rlut.mapping.netlist import ONE, ZERO, AdderRecord
from rlut.model.interface import Interface
from rlut.model.result import TableResult
from rlut.proof.blif import AND, OR, XOR, Blif
from rlut.proof.sum_model import sum_model
from rlut.tools import abc
from rlut.tools.inline_cells import CellInliner
from rlut.tools.process import ToolStopped
from rlut.tools.yosys_process import run_script
from rlut.truth import INVERTER, MUX2, always

# A lookup in a constant stays whole, since Yosys would take long to make multiplexers of it.
_SCRIPT = """read_verilog models.v sum.v
hierarchy -top {top}
setattr -mod -unset keep_hierarchy
proc -noopt
flatten
opt_dff -nosdff
opt_clean -purge
techmap t:$shr t:$shiftx %u %n
opt_clean -purge
write_json gates.json"""
# Each of Yosys's gates, with its input pins and its truth table.
_GATES = {
    "$_NOT_": ("A", INVERTER),
    "$_AND_": ("AB", AND),
    "$_OR_": ("AB", OR),
    "$_XOR_": ("AB", XOR),
    "$_XNOR_": ("AB", XOR ^ always(2)),
    "$_MUX_": ("ABS", MUX2),
}
_REGISTERS = ("$_DFF_P_", "$_DFFE_PP_")


class SumModule(NamedTuple):
    lut: TableResult
    interface: Interface
    stages: int
    record: AdderRecord | None


class SumProofs(NamedTuple):
    proven: int
    faults: list[str]
    undecided: list[str]  # the neurons' names


class _Fault(Exception):
    """What is wrong with a module."""


class _Undecided(Exception):
    pass


def prove_sums(modules: Sequence[SumModule], files: Sequence[Path], device: Device) -> SumProofs:
    abc.program()
    models = [model.read_text() for model in device.cell_models]
    inliner = CellInliner(models)
    by_module = {file.stem: file for file in files}

    def outcome(module: SumModule) -> Exception | None:
        try:
            if module.interface.name not in by_module or module.record is None:
                raise _Undecided
            verilog = inliner.inlined(by_module[module.interface.name].read_text("latin-1"))
            with tempfile.TemporaryDirectory(prefix="rlut-") as scratch:
                Path(scratch, "models.v").write_text("".join(models))
                Path(scratch, "sum.v").write_text(verilog, "latin-1")
                _prove(module, Path(scratch), sum_model(module.lut, module.record))
        except (_Fault, _Undecided, RlutError) as error:
            return error
        return None

    with ThreadPoolExecutor(cpu_count()) as threads:
        outcomes = list(zip(modules, threads.map(outcome, modules), strict=True))
    return SumProofs(
        sum(error is None for _, error in outcomes),
        [f"neuron {module.lut.name}: {error}" for module, error in outcomes if isinstance(error, _Fault)],
        [
            module.lut.name + (f" ({error})" if isinstance(error, ToolStopped) else "")
            for module, error in outcomes
            if isinstance(error, _Undecided | RlutError)
        ],
    )


def _prove(module: SumModule, scratch: Path, model: str) -> None:
    run_script(_SCRIPT.format(top=module.interface.name), scratch)
    gates = json.loads((scratch / "gates.json").read_bytes())["modules"][module.interface.name]
    is_equal = abc.are_equivalent(model, _combinational(gates, module))
    if is_equal is None:
        raise _Undecided
    if not is_equal:
        raise _Fault("the proof found an input for which the RTL does not give the sum of its tables")


def _combinational(gates: dict[str, Any], module: SumModule) -> str:
    """The module as BLIF, with wires in place of its registers."""
    ports = {name: port["bits"] for name, port in gates["ports"].items()}
    circuit = Blif(len(ports["address"]))
    signals: dict[Any, int] = {"0": ZERO, "1": ONE} | dict(zip(ports["address"], circuit.inputs, strict=True))
    ages: dict[Any, set[int]] = {bit: {0} for bit in ports["address"]}  # the registers on each path to a net
    drivers = {}
    for cell in gates["cells"].values():
        if cell["type"] != "$scopeinfo":
            pins = cell["connections"]
            drivers[pins.get("Y", pins.get("Q", [None]))[0]] = _gate(cell, ports)
    try:
        order = list(TopologicalSorter({net: inputs for net, (inputs, _) in drivers.items()}).static_order())
    except CycleError:
        raise _Fault("it has a loop, or a register with an enable of its own") from None
    for net in filter(drivers.__contains__, order):
        inputs, truth = drivers[net]
        if not all(source in signals for source in inputs):
            raise _Undecided
        is_register = truth is None
        signals[net] = (
            signals[inputs[0]] if truth is None else circuit.gate([signals[bit] for bit in inputs], truth)
        )
        ages[net] = {age + is_register for source in inputs for age in ages.get(source, ())}
    if not all(bit in signals for bit in ports["data"]):
        raise _Undecided
    if any(ages.get(bit, set()) - {module.stages} for bit in ports["data"]):
        raise _Fault(f"not every path through it has {module.stages} registers")
    return circuit.text([signals[bit] for bit in ports["data"]])


def _gate(cell: dict[str, Any], ports: dict[str, list[Any]]) -> tuple[list[Any], int | None]:
    """A cell's inputs and the truth table of its first output. A register has no table."""
    kind = cell["type"]
    pins = cell["connections"]
    if kind in _GATES:
        names, truth = _GATES[kind]
        return [pins[name][0] for name in names], truth
    if kind in _REGISTERS:
        if (pins["C"], pins.get("E")) != (ports.get("clk"), ports.get("enable")):
            raise _Fault("one of its registers has the wrong clock or enable")
        return pins["D"], None
    if kind in ("$shr", "$shiftx") and all(bit in ("0", "1") for bit in pins["A"]):
        # Yosys widens an index with zeros, and those only repeat what the constant has at its start.
        index = list(pins["B"])
        while index and index[-1] == "0":
            index.pop()
        is_signed = len(index) == len(pins["B"]) and int(cell["parameters"]["B_SIGNED"], 2)
        if kind == "$shiftx" and (is_signed or len(pins["A"]) < 1 << len(index)):
            raise _Fault("one of its lookups can leave its table, and then gives an undefined bit")
        return index, int("".join(reversed(pins["A"])), 2) & always(len(index))
    raise _Undecided
