"""The figures of `report.json`."""

from dataclasses import asdict
from typing import Any

from rlut.families.device import Device
from rlut.mapping.layout import Layout, lay_out, plain_figures, stages_needed
from rlut.mapping.networks import Figures, nanoseconds, picoseconds
from rlut.model.form import sum_in
from rlut.model.interface import table_interfaces, wrapper_name
from rlut.model.options import Hardware
from rlut.model.promise import promise
from rlut.model.result import Result, TableResult, as_network
from rlut.model.tolerance import clamped_entries, largest_error, largest_true_error
from rlut.store.folder import KAN_WRAPPER, TORCHLOGIX_WRAPPER
from rlut.workers import Workers

Report = dict[str, Any]

# Block RAM is suggested for at most so many blocks, if each saves a hundred LUTs and all save hundreds.
FEW_BLOCKS = 8
LUTS_PER_BLOCK = 100
MANY_LUTS = 200


def summarise(result: Result, hardware: Hardware, workers: Workers) -> Report:
    layout = lay_out(result, hardware, workers)
    whole = as_network(result)
    origin = whole.origin
    plain, plain_rows = plain_figures(whole, hardware, workers)
    merged_neurons = None
    if whole.is_merged:
        # A module then stands for no one table of the source, so its row has its own plain one.
        merged_neurons = len(whole.source.neurons)
        plain_rows = lay_out(whole.with_plain_modules(), hardware, workers).tables
    modules = table_interfaces(result, hardware)
    # Such modules are built exactly, from votes that were changed before they were merged.
    was_refitted = merged_neurons is not None and origin.agreement is not None
    rows = []
    for index, lut in enumerate(whole.modules):
        row = {
            "name": lut.name,
            "module": modules[index].name if index in modules else None,
            "layer": whole.network.neurons[index].layer,
            "depth": lut.table.depth,
            "address_width": lut.address_width,
            "width": lut.width,
            "signed": lut.signed,
            "form": lut.kind,
            "findings": lut.solution.findings or None,
            "summed_tables": len(lut.table.lookups) if sum_in(lut.form) else None,
            "care": int(lut.care.sum()),
            "changed": None if was_refitted else int(lut.changed.sum()),
            "bits": lut.bits,
            "plain_bits": lut.plain_bits,
            "block_rams": _block_rams(lut, layout.tables[index].cost.luts, layout.device),
        }
        rows.append(row | _costs(layout.tables[index], plain_rows[index]))
    return {
        "name": result.name,
        "kind": "table" if isinstance(result, TableResult) else "network",
        "source": origin.source,
        **asdict(origin.options),
        **asdict(hardware),
        "device": layout.device.name,
        "device_title": layout.device.title,
        "samples": origin.samples,
        "unseen_rate": origin.unseen_rate,
        "approximate": origin.options.approximate,
        "promise": promise(result),
        "proof": origin.proof or None,
        "error": _error(result),
        "vhdl_wrapper": KAN_WRAPPER if whole.source.is_kanele else None,
        "verilog_wrapper": whole.source.score_port and TORCHLOGIX_WRAPPER.format(wrapper_name(whole)),
        "input_width": whole.input_width,
        "output_widths": list(whole.output_widths),
        "merged_neurons": merged_neurons,
        "latency": whole.source.latency_with(hardware.stages),
        "bits": whole.bits,
        "plain_bits": whole.plain_bits,
        **_costs(layout.whole, plain),
        **_period_verdict(result, layout, workers),
        "latency_needed": origin.latency_needed if hardware.stages == origin.options.stages else None,
        "tables": rows,
    }


def _costs(ours: Figures, plain: Figures) -> Report:
    return {
        "luts": ours.cost.luts,
        "plain_luts": plain.cost.luts,
        "block_rams_used": ours.cost.block_rams,
        "dsps_used": ours.cost.multipliers,
        "levels": ours.levels,
        "period_ns": nanoseconds(ours.period),
        "plain_period_ns": nanoseconds(plain.period),
        "registers": ours.registers,
        "carry_chains": ours.carry_chains,
        "constant_carry_sites": ours.constant_carry_sites,
    }


def _period_verdict(result: Result, layout: Layout, workers: Workers) -> Report:
    period = result.origin.options.period
    if period is None:
        return {"period_met": None, "stages_needed": None}
    if layout.whole.period <= picoseconds(period):
        return {"period_met": True, "stages_needed": None}
    return {"period_met": False, "stages_needed": stages_needed(result, layout.device, period, workers)}


def _error(result: Result) -> Report | None:
    """What was promised and what was measured, if the result is approximate."""
    options = result.origin.options
    if agreement := result.origin.agreement:
        return {
            "kind": "agreement",
            "promised": options.agreement,
            "measured": 100 * agreement.overall,
            "measured_held_out": 100 * agreement.held_out,
            "held_out_samples": agreement.held_out_samples,
            "inner_output": agreement.inner_output or None,
        }
    if not options.tolerant:
        return None
    (lut,) = as_network(result).modules
    true_error = largest_true_error(lut.single, lut.codes)
    clamped = clamped_entries(lut.single)
    if options.tolerance:
        error = {"kind": "tolerance", "promised": options.tolerance}
        error |= {"measured": largest_error(lut.single, lut.codes)}
    elif clamped:
        error = {"kind": "clamped", "promised": None, "measured": true_error}
    else:
        error = {"kind": "faithful", "promised": 1, "measured": true_error}
    return error | {"measured_from_function": true_error, "clamped": clamped}


def _block_rams(lut: TableResult, luts: int, device: Device) -> int | None:
    """The blocks that would hold the table, if they are the better home for it."""
    if sum_in(lut.form):
        return None
    blocks = device.block_ram.blocks(lut.table.depth, lut.width)
    return blocks if blocks <= FEW_BLOCKS and luts >= max(MANY_LUTS, LUTS_PER_BLOCK * blocks) else None
