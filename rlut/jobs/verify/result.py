"""Verifies the RTL of one table or network."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rlut.jobs.verify import stimuli
from rlut.jobs.verify.networks import NetworkCheck
from rlut.jobs.verify.tables import check_table
from rlut.model.arrays import to_bit_rows
from rlut.model.cycles import Drive
from rlut.model.interface import top_interface
from rlut.model.options import Hardware
from rlut.model.result import CompressedLUT, CompressedNetwork, Result
from rlut.tools import harness
from rlut.wording import counted


@dataclass
class Verdict:
    tables: int = 0
    care_entries: int = 0
    cycles: int = 0  # of whole pipelines
    promises: list[str] = field(default_factory=list)  # that were checked
    mismatches: list[str] = field(default_factory=list)

    def count(self, lut: CompressedLUT) -> None:
        self.tables += 1
        self.care_entries += int(lut.care.sum())


def verify_result(result: Result, hardware: Hardware, files: Sequence[Path], verdict: Verdict) -> None:
    family = hardware.family(result.origin.options.target)
    if isinstance(result, CompressedNetwork):
        _verify_network(result, hardware, files, family, verdict)
    else:
        _verify_table(result, hardware, files, family, verdict)


def _verify_table(
    lut: CompressedLUT, hardware: Hardware, files: Sequence[Path], family: str, verdict: Verdict
) -> None:
    interface = top_interface(lut, hardware)
    sweep = stimuli.sweep(lut.address_width, hardware.stages, bool(interface.enable))
    drive = Drive(to_bit_rows(sweep.addresses, lut.address_width), np.zeros_like(sweep.enable), sweep.enable)
    with harness.built(files, [interface], family) as simulator:
        response = simulator.play([harness.stimulus_rows(drive)])
    verdict.mismatches += check_table(lut, sweep, hardware.stages, harness.field(response, 0, lut.width))
    verdict.count(lut)

    options = lut.origin.options
    if options.faithful:
        verdict.promises.append(
            "faithful: every care entry is a whole number next to the function's true value"
        )
    elif options.tolerant:
        verdict.promises.append(
            f"tolerance: every care entry is within {options.tolerance:,} of the original table"
        )
    else:
        verdict.promises.append("exact: every care entry equals the original table")


def _verify_network(
    network: CompressedNetwork, hardware: Hardware, files: Sequence[Path], family: str, verdict: Verdict
) -> None:
    check = NetworkCheck(network, hardware)
    with harness.built(files, [check.top], family, check.probes) as simulator:
        verdict.mismatches += check.mismatches(simulator)
    for index in check.modules:
        verdict.count(network.tables[index])
    verdict.cycles += check.cycles

    if check.agreement is None:
        verdict.promises.append("exact: every care entry equals the original table")
    else:
        verdict.promises.append(
            f"agreement of {network.origin.options.agreement:g}%: the RTL gives the original's class on "
            f"{check.agreement:.2%} of the {counted(len(network.kept_samples), 'sample')} that the "
            "result keeps"
        )
