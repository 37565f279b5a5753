"""Results beside the Verilog that they came from, and against what they promise."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.formats.verilog.files.paths import ProjectOptions
from rlut.jobs.storage import load_saved
from rlut.results.verdict import Verdict
from rlut.rewriter.beside_source import compare_with_source
from rlut.store.folder import Folder
from tests.support import CASES, arrays, inputs, write_files, write_project

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("estimated")]
ROWS = np.random.default_rng(0).integers(0, 256, 32).tolist()
LONG_CASE = "".join(f"    5'b{address:05b}: q <= 8'b{word:08b};\n" for address, word in enumerate(ROWS[:-3]))
# One module for each way of writing a ROM that tests/cases does not have.
MORE_ROMS = {
    "holds": "(input clk, input en, input [4:0] a, output reg [7:0] q = 7);\n"
    f"always @(posedge clk) if (en) case (a) // \u00e4\n{LONG_CASE}  endcase",
    "reset_to": "(input clk, input en, input [4:0] a, output reg [7:0] q);\n"
    "always @(negedge en or posedge clk) if (!en) q <= 8'h5a; else casez (a) 5'b1?0??: q <= 1; 3: q <= "
    "2; default: q <= 9; endcase",
    "signs": "(input clk, input en, input signed [4:0] a, output reg signed [7:0] q);\n"
    "always @(a) case (a) -1: q = -100; -16: q = 5; 3: q = -2; 31: q = 1; default: q = 0; endcase",
    "preset": "(input clk, input en, input [4:0] a, output reg [7:0] q);\n"
    "always @(a or en) begin q = {8{en}}; case (a[1:0]) 0: q[3:0] = 5; 2: begin q[3:0] = 6; q[7:4] = "
    "1; end endcase end",
    "twice": "(input clk, input en, input [4:0] a, output reg [7:0] q);\n"
    "reg signed [5:0] t [31:0]; integer i; reg [4:0] held;\n"
    "initial begin q = 3; for (i = 0; i < 32; i = i + 1) t[i] = $rtoi(20.0 * $sin(i)); end\n"
    "always @(posedge clk) begin held <= a; q <= t[held] + t[a + 5'd1]; end",
    "unpacked": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    "localparam logic [7:0] T [4] = '{1, 20, 3, 40};\nassign q = T[a[1:0]];",
    "packed_words": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    "localparam [31:0] P = 32'h12345678;\nwire [1:0] i = a[1:0];\nassign q = P[i * 8 +: 8];",
    "two_arguments": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    "function [7:0] f(input s, input [1:0] i); case (i) 0: f = s; 1: f = 9; default: f = s ? 4 : 8; "
    "endcase endfunction\n"
    "assign q = f(en, a[1:0]);",
    "sized": '#(parameter W = 4, parameter FILE = "") (input [1:0] a, output [W-1:0] q);\n'
    '`include "depth.vh"\nreg [W-1:0] t [0:`DEPTH-1];\ninitial if (FILE != "") $readmemh(FILE, '
    "t);\nassign q = t[a];",
    "nested": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    "reg [1:0] first [0:3]; reg [0:7] second [0:3];\n"
    "initial begin first[0] = 2; first[1] = 0; first[2] = 3; first[3] = 1; end\n"
    'initial $readmemh("wide.hex", second);\n'
    "assign q = {second[first[a[1:0]]][0:3], second[a[4:3]][a[2:0]], 3'd0};",
    "multiplied": "(input clk, input en, input [4:0] a, output reg [7:0] q);\n"
    'reg [7:0] t [0:3]; reg [15:0] gain = 7;\ninitial $readmemh("wide.hex", t);\n'
    "wire [31:0] product = t[a[1:0] + 2'd1] * gain;\n"
    "always @(posedge clk) begin gain <= gain + a; q <= product[15:8]; end",
    "in_loop": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    'reg [3:0] t [0:3];\ninitial $readmemh("readmem_words.hex", t);\n'
    "for (genvar g = 0; g < 2; g++) assign q[4*g +: 4] = t[a[2*g +: 2]];",
    "fields": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    "typedef struct packed {logic [2:0] high; logic [4:0] low;} word_t;\n"
    "localparam word_t T [4] = '{8'h1f, 8'ha2, 8'h64, 8'hc9};\nassign q = T[a[1:0]].low + T[a[3:2]].high;",
    "ram": "(input clk, input en, input [4:0] a, output [7:0] q);\n"
    'reg [7:0] t [0:3];\ninitial $readmemh("wide.hex", t);\nalways @(posedge clk) if (en) t[a[1:0]] <= '
    "a;\nassign q = t[a[3:2]];",
}


def test_roms_of_every_kind_are_drop_ins(cli):
    files = {f"{name}.sv": f"module {name} {text}\nendmodule\n" for name, text in MORE_ROMS.items()}
    uses = [f"{name} u_{name}(clk, en, a, y[@ +: 8]);" for name in MORE_ROMS if name != "sized"]
    uses += [
        'sized #(4, "readmem_words.hex") narrow(a[1:0], y[@ +: 4]);',
        'sized #(8, "wide.hex") wide(a[4:3], y[@ +: 8]);',
    ]
    ports = {
        "clk": "clk",
        "en": "en",
        "rst": "en",
        "a": "a[1:0]",
        "q": "y[@ +: 4]",
        "s": "y[@ +: 4]",
        "c": "y[@+4 +: 4]",
    }
    for file in sorted((CASES / "tables").glob("*.v")):
        text = file.read_text().replace("module m", f"module m_{file.stem}")
        declared = re.findall(r"(\w+)(?: = 4'd8)?[,)]", text.partition(";")[0])
        files[file.name] = text
        wires = ", ".join(
            ports[port].replace(": 4]", ": 8]") if file.stem == "signed" else ports[port] for port in declared
        )
        uses.append(f"m_{file.stem} u_{file.stem}({wires});")
    body = "\n".join(use.replace("@", str(8 * number)) for number, use in enumerate(uses))
    files["all.v"] = (
        f"module all(input clk, input en, input [4:0] a, output [{8 * len(uses) - 1}:0] "
        f"y);\n{body}\nendmodule\n"
    )
    files |= {"readmem_words.hex": "3 9 4 e", "wide.hex": "1f 2e 3d 4c", "depth.vh": "`define DEPTH 4\n"}
    write_files("design", files)

    cli("compress", "design", "--replace", "*", "--effort", "1", "-j1", "-o", "out")
    report = json.loads(Path("out/report.json").read_text())
    assert report["left"] == []
    assert {rom["module"] for rom in report["roms"]} == {
        name.rpartition(".")[0] for name in files if name.endswith(".sv")
    } - {"ram"} | {f"m_{file.stem}" for file in (CASES / "tables").glob("*.v")}
    verdict = Verdict()
    compare_with_source(load_saved(Folder("out")), Folder("out"), [Path("design")], ProjectOptions(), verdict)
    assert verdict.mismatches == []
    assert "stood in" not in str(verdict.promises)


@pytest.mark.parametrize("name", ["ensemble_members", "integrator_top", "readmem_rom"])
def test_designs_equal_their_sources(cli, name):
    cli("compress", CASES / "designs" / name, "--replace", "*", "--style", "cells", "-j1", "-o", "out")
    assert "has the source's ports" in cli("verify", "out", "--source", CASES / "designs" / name)


def test_a_changed_wrapper_is_caught_both_ways(cli):
    cli("compress", CASES / "tables" / "reset_async.v", "-o", "out")
    file = Path("out/rtl/reset_async.v")
    file.write_text(file.read_text().replace(" or posedge rst", ""))
    printed = cli("verify", "out", "--source", CASES / "tables" / "reset_async.v", code=1)
    assert "reset_async.v is not as rlut wrote it" in printed
    assert "but the source gives" in printed


def test_a_source_that_was_misread_is_caught(cli):
    cli("compress", CASES / "tables" / "signed.v", "--stages", "1", "--enable", "-o", "out")
    cli("verify", "out", "--source", CASES / "tables" / "signed.v")
    Path("other.v").write_text((CASES / "tables" / "signed.v").read_text().replace("-100", "-101"))
    assert "but the source gives 0x9b" in cli("verify", "out", "--source", "other.v", code=1)


def test_port_declarations_are_compared(cli):
    source = CASES / "designs" / "rare_match"
    cli("compress", source, "-j1", "-o", "out")
    top = Path("out/rtl/net.v")
    top.write_text(top.read_text().replace("wire signed", "wire"))
    printed = cli("verify", "out", "--source", source, code=1)
    assert "the source has the output y of 4 signed bits where the RTL has the output y of 4 bits" in printed


def test_a_sampled_and_pipelined_network_runs_on_its_samples(cli):
    write_project(arrays(fan_in=4), 300)
    cli(
        "compress",
        "verilog",
        "--samples",
        "samples.txt",
        "--stages",
        "1",
        "--name",
        "renamed",
        "--effort",
        "1",
        "-j1",
        "-o",
        "out",
    )
    assert "stood in" not in cli("verify", "out", "--source", "verilog")


def test_verify_names_the_tolerance_and_checks_it_on_the_rtl(cli):
    values = np.arange(256) ** 2 >> 6
    lut = rlut.compress(values, tolerance=3)
    rlut.save(lut, "out")
    assert "within 3 of the original table" in cli("verify", "out")
    file = Path("out/rtl") / f"{lut.name}.v"
    file.write_text(file.read_text().replace("assign data =", "assign data = 10'd8 ^"))
    assert "too far from the original table" in cli("verify", "out", code=1)


def test_verify_names_the_agreement_and_checks_it_on_the_rtl(cli):
    net = arrays(fan_in=4)
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=inputs(net, 3000), agreement=80, effort=1)
    rlut.save(result, "out", style="cells")
    assert "agreement of 80%" in cli("verify", "out")
    claim = replace(result.origin, options=replace(result.origin.options, agreement=99))
    rlut.save(replace(result, origin=claim), "false")
    assert "but 99.00% was promised" in cli("verify", "false", code=1)
