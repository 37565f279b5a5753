"""Verifies the RTL of tables and networks, all in one build of the simulator."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np

from rlut import progress
from rlut.errors import RlutError
from rlut.families import DEVICES
from rlut.jobs.verify.networks import NetworkCheck
from rlut.jobs.verify.synthesis_view import TableUnit, yosys_mismatches
from rlut.jobs.verify.tables import TableCheck
from rlut.mapping.tables import netlist_of
from rlut.model.options import Hardware
from rlut.model.result import Result, TableResult
from rlut.proof.merged import is_its_source
from rlut.proof.sums import SumModule, prove_sums
from rlut.proof.wiring import is_wired_as
from rlut.results.verdict import Verdict
from rlut.tools.lanes import Lanes
from rlut.wording import counted, listed


def verify_parts(
    parts: Sequence[Result],
    hardware: Hardware,
    files: Sequence[Path],
    verdict: Verdict,
    groups: int | None = None,
) -> None:
    if not parts:
        return
    checks = [
        TableCheck(part, hardware) if isinstance(part, TableResult) else NetworkCheck(part, hardware, groups)
        for part in parts
    ]
    idle = [np.zeros((0, 0), np.uint8)]
    pipelines = [check.pipeline_stimulus() if isinstance(check, NetworkCheck) else idle for check in checks]
    family = hardware.family(parts[0].origin.options.target)
    units = [unit for check in checks for unit in _table_units(check)]
    # Yosys and the two simulations are processes, so two threads more let them all run at once.
    with ThreadPoolExecutor(2) as threads:
        reading = threads.submit(yosys_mismatches, units, files, DEVICES[family])
        with (
            Lanes([check.lane for check in checks]).built(files, family) as lanes,
            progress.step("Simulating"),
        ):
            has_networks = any(isinstance(check, NetworkCheck) for check in checks)
            running = threads.submit(lanes.play, pipelines) if has_networks else None
            swept = lanes.play([check.sweep_stimulus() for check in checks], with_probes=True)
            wait([running] if running else [])
        with progress.step("Reading the Verilog with Yosys"):
            wait([reading])

    for number, check in enumerate(checks):
        verdict.mismatches += check.sweep_mismatches(swept[number])
        if running and isinstance(check, NetworkCheck):
            verdict.mismatches += check.pipeline_mismatches(running.result()[number])
            verdict.cycles += check.cycles
            verdict.samplings += check.sampled()
            if check.sums:
                _prove_sums(check, hardware, files, verdict)
            if check.result.is_merged:
                _prove_merging(check, files, verdict)
        if isinstance(check, TableCheck) and check.lut.single.is_large:
            verdict.samplings.append("the addresses in Verilator; the logic that Yosys reads ran on them all")
        verdict.tables += sum(len(lut.table.lookups) for lut in check.tables)
        verdict.care_entries += sum(int(lut.care.sum()) for lut in check.tables)
        verdict.promises.append(check.promise)
    verdict.mismatches += reading.result()


def _table_units(check: TableCheck | NetworkCheck) -> list[TableUnit]:
    if isinstance(check, TableCheck):
        return [TableUnit(check.lut, check.lane.top)]
    tables = check.result.modules
    return [
        TableUnit(tables[index], module, check.sums.get(index)) for index, module in check.interfaces.items()
    ]


def _prove_merging(check: NetworkCheck, files: Sequence[Path], verdict: Verdict) -> None:
    """With the proofs and sweeps of the modules, this leads from the Verilog to the source."""
    network = check.result
    try:
        with progress.step("Proving the merged gates"):
            for top in (file for file in files if file.stem == network.name):
                if is_wired_as(top, network, check.top, check.interfaces, check.stages):
                    verdict.proofs.append("the wires and registers between the modules")
                else:
                    verdict.mismatches.append(
                        f"the top of {network.name} does not join its modules as it must"
                    )
            if network.origin.agreement:
                verdict.samplings.append("the class, since the votes are not the source's")
                return
            is_equal = is_its_source(network.network, network.source, network.kept_neurons or ())
    except RlutError as error:
        verdict.unchecked.append(f"the merged gates, for which only the samples speak: {error}")
        return
    if is_equal is None:
        verdict.unchecked.append("the merged gates, whose proof did not finish")
    elif is_equal:
        which = "that reaches no don't care" if network.origin.samples or network.origin.incomplete else ""
        neurons = counted(len(network.source.neurons), "neuron")
        verdict.proofs.append(
            f"that the modules give what the source's {neurons} do, for every input {which}".strip()
        )
    else:
        verdict.mismatches.append(f"network {network.name}: its merged gates are not those of the source")


def _prove_sums(check: NetworkCheck, hardware: Hardware, files: Sequence[Path], verdict: Verdict) -> None:
    network = check.result
    device = hardware.device(network.origin.options)
    modules = []
    with progress.step("Proving the sums"):
        for index in check.sums:
            lut = network.modules[index]
            stages = check.stages[network.network.neurons[index].layer]
            modules.append(SumModule(lut, check.interfaces[index], stages, netlist_of(lut, device).adder))
        try:
            outcome = prove_sums(modules, files, device)
        except RlutError as error:
            verdict.unchecked.append(f"the adders, for which only the samples speak: {error}")
            return
    verdict.mismatches += outcome.faults
    if outcome.proven:
        modules_proven = counted(outcome.proven, "module")
        verdict.proofs.append(f"the Verilog of {modules_proven} of sums or merged gates, for every input")
    if outcome.undecided:
        verdict.unchecked.append(f"the adders of {listed(outcome.undecided)}, whose proof did not finish")
