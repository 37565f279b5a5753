"""What `rlut compress` prints: what it read, and what that came to."""

from collections import Counter
from pathlib import Path

from rlut.families import BY_TITLE
from rlut.results.summary import Report
from rlut.store.folder import C_HEADERS, MODELS, RTL
from rlut.wording import and_blocks, counted, listed

LABEL_WIDTH = 11
MOST_ROMS_SHOWN = 12  # of those replaced, and of those left, to keep the summary on one screen


def summary(report: Report, output: Path) -> str:
    lines = [f"{report['name']}: {_saving(report)}", *indented([("source", shape(report))])]
    if report["kind"] == "table" and (findings := report["tables"][0]["findings"]):
        lines += indented([("found", findings)])
    if report["kind"] == "design":
        lines += [*_rom_table(report), *indented(file_rows(report, output))]
    else:
        lines += indented([*cost_rows(report), *file_rows(report, output)])
    lines += filter(None, [report["promise"], report["proof"]])
    return "\n".join([*lines, *_block_ram(report)])


def _saving(report: Report) -> str:
    if report["kind"] == "design":
        return _design_saving(report["saving"]) if report["parts"] else "nothing saved, and nothing changed"
    luts = f"{counted(report['luts'], 'LUT')}{_blocks(report) or ','} "
    luts += _change(report["luts"], report["plain_luts"])
    if report["style"] != "memory":
        return luts
    bits = f"{counted(report['bits'], 'bit')}, {_change(report['bits'], report['plain_bits'])}"
    return bits if report["objective"] == "bits" else f"as cells, {luts}"


def _design_saving(saving: Report) -> str:
    text = f"{counted(abs(saving['luts']), 'LUT')} {'saved' if saving['luts'] >= 0 else 'spent'}"
    if blocks := saving["blocks"]:
        text += f", and {counted(abs(blocks), 'block')} of RAM {'freed' if blocks > 0 else 'spent'}"
    return f"{text}, through Yosys" if saving["measured"] else f"about {text}, by rlut's estimate"


def indented(rows: list[tuple[str, str]]) -> list[str]:
    return [f"  {label:<{LABEL_WIDTH}}{text}" for label, text in rows]


def shape(report: Report) -> str:
    tables = report["tables"]
    if report["kind"] == "design":
        tops = f" with the tops {listed(report['tops'])}" if len(report["tops"]) > 1 else ""
        roms = report["roms"]
        if not roms:
            return f"a design{tops}; found no ROM and no network in it, only logic or RAMs"
        replaced = len(roms) - len(report["left"])
        verdict = f"{replaced:,} replaced" if replaced else "none replaced"
        return (
            f"a design{tops}; of its {counted(len(roms), 'ROM or network', 'ROMs and networks')}, {verdict}"
        )
    if report["kind"] == "table":
        (table,) = tables
        words = counted(table["width"], "signed bit" if table["signed"] else "unsigned bit")
        return f"a table of {counted(table['depth'], 'entry', 'entries')} of {words}"
    layers = Counter(table["layer"] for table in tables)
    sizes = f" ({', '.join(f'{count:,}' for count in layers.values())})" if len(layers) > 1 else ""
    neurons = counted(len(tables), "table")
    if summed := [table["summed_tables"] for table in tables if table["summed_tables"]]:
        neurons = f"{counted(len(tables), 'neuron')}, {len(summed):,} of them sums of {sum(summed):,} tables,"
    neurons += f" in {counted(len(layers), 'layer')}{sizes}"
    if count := report.get("merged_neurons"):
        neurons = f"{counted(count, 'neuron')}, merged into {counted(len(tables), 'module')}"
    return (
        f"a network of {neurons}, from "
        f"{counted(report['input_width'], 'input bit')} to "
        f"{counted(len(report['output_widths']), 'output code')}"
    )


def _rom_table(report: Report) -> list[str]:
    if not report["roms"]:
        return []
    device = BY_TITLE[report["device_title"]]
    replaced = [rom for rom in report["roms"] if rom["parts"]]
    # The commonest reason is the least worth reading.
    reasons = Counter(rom["reason"] for rom in report["left"])
    left = sorted(report["left"], key=lambda rom: reasons[rom["reason"]])
    rows = [("ROM", "size", "was", "is")]
    for rom in (*replaced[:MOST_ROMS_SHOWN], *left[:MOST_ROMS_SHOWN]):
        was = [_luts(rom["luts_before"], rom["measured"])]
        if rom["blocks_before"] > 0:
            was.append(f"{rom['blocks_before']:,} {device.block_ram.name}")
        now = f"left: {rom['reason']}"
        if rom["parts"]:
            now = f"{_luts(rom['luts_after'], rom['measured'])} with {listed(rom['parts'])}".strip()
        rows.append((rom["name"], rom["size"], ", ".join(filter(None, was)), now))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines = ["  " + "  ".join([*map(str.ljust, row, widths), row[-1]]) for row in rows]
    if unlisted := len(report["roms"]) + 1 - len(rows):
        lines.append(f"  and {unlisted:,} more, which report.json lists")
    lines.append(
        f"  Figures are for all instances, in the {report['saving']['style']} style on {device.title}."
    )
    if any(rom["measured"] for rom in report["roms"]):
        lines.append(
            "  Yosys counted the whole module around a ROM; after 'about' stands rlut's estimate for a ROM."
        )
    if left:
        lines.append("  --replace NAME takes a ROM that was left, if it can be proven.")
    return lines


def _luts(count: int | None, is_measured: bool) -> str:
    if count is None:
        return ""
    return counted(count, "LUT") if is_measured else f"about {counted(count, 'LUT')}"


def cost_rows(report: Report) -> list[tuple[str, str]]:
    """The portable style's LUTs are up to the synthesis tool, so there the counts of cells come last."""
    device = BY_TITLE[report["device_title"]].title
    bits = "bits", f"{report['bits']:,} stored, {_change(report['bits'], report['plain_bits'])}"
    luts = f"{report['luts']:,}, {_change(report['luts'], report['plain_luts'])}"
    period = (
        f"about {report['period_ns']:.2f} ns, with {counted(report['levels'], 'LUT level')}; "
        f"the plain tables: {report['plain_period_ns']:.2f} ns (estimates)"
    )
    latency = "latency", counted(report["latency"], "cycle")
    blocks = [("blocks", _blocks(report).strip(",").removeprefix(" with "))] if _blocks(report) else []
    if report["style"] == "memory":
        return [
            bits,
            latency,
            *blocks,
            ("LUTs", "depend on your synthesis tool in the memory style; rlut synth counts them"),
            ("", f"--style cells, for {device}, would take {luts}"),
            ("", f"at a period of {period}"),
        ]
    rows = [("LUTs", f"{report['luts']:,} on {device}"), *blocks, ("period", period), latency]
    if sites := report["constant_carry_sites"]:
        rows.insert(1, ("", f"and {counted(sites, 'LUT site')} that constant carry inputs may hold"))
    if report["registers"]:
        rows.append(("registers", f"{report['registers']:,}"))
    return [*rows, bits]


def _blocks(report: Report) -> str:
    return and_blocks(report["block_rams_used"], report["dsps_used"])


def _change(now: int, before: int) -> str:
    if now == before:
        return "the same as the plain tables"
    if now < before:
        return f"{min(1 - now / before, 0.99 if now else 1):.0%} fewer than the plain tables' {before:,}"
    return f"{now - before:,} more than the plain tables' {before:,}"


def file_rows(report: Report, output: Path) -> list[tuple[str, str]]:
    rows = [("RTL", f"{output / RTL} (method {report['method']}, {report['style']} style)")]
    if report["style"] != "memory":
        rows.append(("models", f"{output / MODELS} (to simulate the cells; leave them out of synthesis)"))
    if report.get("left_behind"):
        rows.append(("not copied", f"{listed(report['left_behind'])} (hidden or large)"))
    if report.get("vhdl_wrapper"):
        rows.append(("VHDL", f"{output / report['vhdl_wrapper']} (in place of the firmware's own)"))
    if wrapper := report.get("verilog_wrapper"):
        remedy = "" if Path(wrapper).stem == "circuit" else "; with another --name, it has its name too"
        rows.append(("wrapper", f"{output / wrapper} (with the ports of torchlogix's module{remedy})"))
    if report["kind"] == "table":
        rows.append(("C header", str(output / C_HEADERS / f"{report['name']}.h")))
    return rows


def _block_ram(report: Report) -> list[str]:
    tables = [table for table in report["tables"] if table["block_rams"]]
    if not tables or report["kind"] == "design" or report["block_rams_used"]:
        return []
    blocks = counted(
        sum(table["block_rams"] for table in tables),
        f"{BY_TITLE[report['device_title']].block_ram.name} block",
    )
    which = "this table" if report["kind"] == "table" else listed([table["name"] for table in tables])
    luts = sum(table["luts"] for table in tables)
    return [
        f"Block RAM may be the better home for {which}: {blocks} in place of {luts:,} LUTs, read in "
        "one cycle."
    ]
