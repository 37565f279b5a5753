"""Which of a design's ROMs are replaced."""

import json
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import CASES, contents, quiet, write_files

pytestmark = [quiet, pytest.mark.usefixtures("either_way")]
SMOOTH = np.arange(1024) ** 2 >> 10
NOISE = np.random.default_rng(0).integers(0, 1024, 1024)
READS = {
    "logic": "assign y = rom[a] + b;",
    "registered": "reg [9:0] q; always @(posedge clk) if (b[0]) q <= rom[a]; assign y = q + b;",
    "registered outside": "wire [9:0] q; wire [9:0] w = rom[a]; hold h(clk, w, q); assign y = q + b;",
    "registered address": "wire [9:0] held; hold h(clk, a, held); assign y = rom[held] + b;",
    "accumulated": "reg [9:0] q; always @(posedge clk) q <= q + rom[a]; assign y = q;",
    "tied address": "assign y = rom[{a[9:6], 6'd0}] + b;",
}


def design(folder, values=SMOOTH, read="logic", before="", after=""):
    text = f"""module hold(input clk, input [9:0] d, output reg [9:0] q);
always @(posedge clk) q <= d; endmodule
module top(input clk, input [9:0] a, input [9:0] b, output [9:0] y);
  {before} reg [9:0] rom [0:1023] {after};
  initial $readmemh("rom.hex", rom);
  {READS[read]}
endmodule
"""
    return write_files(folder, {"top.v": text, "rom.hex": "".join(f"{value:x}\n" for value in values)})


def decision(source, **options):
    (only,) = rlut.compress(source, effort=1, style="cells", top="top", **options).decisions
    return only


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        ({}, ""),
        ({"read": "accumulated"}, ""),
        ({"read": "registered", "before": '(* rom_style = "distributed" *)'}, ""),
        ({"values": NOISE}, "no clear gain"),
        ({"read": "tied address"}, "no clear gain"),
        ({"read": "registered"}, "likely in block RAM"),
        ({"read": "registered outside"}, "likely in block RAM"),
        ({"read": "registered address"}, "likely in block RAM"),
        ({"before": '(* rom_style = "block" *)'}, "marked for block RAM"),
        ({"after": '/* synthesis romstyle = "M9K" */'}, "marked for block RAM"),
    ],
)
def test_a_rom_is_replaced_only_if_that_pays(tmp_path, shape, reason):
    found = decision(design(tmp_path, **shape))
    price = f"about {found.luts_after} LUTs"
    if found.measured and reason == "likely in block RAM":
        reason, price = "Yosys puts it in block RAM", f"{found.luts_after - found.luts_before} more LUTs"
    assert found.reason.partition(";")[0].partition(",")[0] == reason
    assert bool(found.parts) == (not reason)
    if "block" in reason:
        assert found.reason.endswith(f"{price} would free 1 RAMB18 block")


def test_a_design_with_nothing_to_gain_succeeds_and_is_unchanged(cli):
    design("source", NOISE)
    printed = cli("compress", "source", "--effort", "1", "-j1", "-o", "out")
    assert "none replaced" in printed and "Nothing was replaced" in printed
    assert "hold" not in printed.partition("none replaced")[2]
    assert contents("out/rtl") == contents("source")
    assert json.loads(Path("out/report.json").read_text())["luts"] == 0
    assert rlut.load("out").parts == ()
    assert "nothing was simulated" in cli("verify", "out")
    cli("report", "out")
    assert "no clear gain" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("patterns", "replaced"),
    [
        ({}, []),
        ({"replace": "*"}, ["state", "level"]),
        ({"replace": "top"}, ["state", "level"]),
        ({"replace": ["top.l*"]}, ["level"]),
        ({"replace": "*", "keep": "state"}, ["level"]),
        ({"replace": "state", "keep": "*"}, ["state"]),
        ({"replace": "top", "keep": "top.level"}, ["state"]),
    ],
)
def test_patterns_overrule(patterns, replaced):
    result = rlut.compress(CASES / "wrong" / "tolerance_fsm", **patterns)
    assert [decision.rom for decision in result.decisions if decision.parts] == replaced


def test_a_pattern_that_matches_nothing():
    with pytest.warns(rlut.RlutWarning, match="no ROM, and no module with one, is named levle"):
        rlut.compress(CASES / "wrong" / "tolerance_fsm", replace="levle")


@pytest.mark.usefixtures("estimated")  # Its ROMs are all named, so their weight decides nothing.
def test_a_tolerance_is_only_for_the_roms_that_are_named():
    source = CASES / "wrong" / "tolerance_fsm"
    for unnamed in ("*", "top"):
        with pytest.warns(rlut.RlutWarning, match="tolerance has no effect: in a design it is for the ROMs"):
            result = rlut.compress(source, tolerance=2, replace=unnamed)
        assert [part.origin.options.tolerance for part in result.parts] == [0, 0]
    state, level = rlut.compress(source, tolerance=2, replace=["*", "level"]).parts
    assert state.evaluate(range(4)).tolist() == [1, 3, 0, 2]
    assert level.origin.options.tolerance == 2


def test_a_source_that_is_one_block_rom_is_compressed_with_a_warning():
    with pytest.warns(
        rlut.RlutWarning, match="before, it was in block RAM .(marked for|Yosys puts it in) block RAM"
    ):
        assert len(rlut.compress(CASES / "projects" / "block_ram", effort=1).parts) == 1


def test_a_latch_is_left_in_a_design_and_free_in_a_lone_rom(tmp_path):
    rom = "module rom(input [1:0] a, output reg [3:0] q, r);\n"
    rom += "always @* case (a) 0: begin q = 3; r = 1; end 2: begin q = 5; r = 9; end endcase\nendmodule\n"
    (part,) = rlut.compress(write_files(tmp_path, {"rom.v": rom})).parts
    assert part.care.tolist() == [True, False, True, False]
    write_files(
        tmp_path,
        {
            "top.v": "module top(input [1:0] a, output [3:0] y); "
            "wire [3:0] q, r; rom u(a, q, r); assign y = q + r; endmodule"
        },
    )
    assert "it is a latch, with no row for address 1" in decision(tmp_path, replace="*").reason
