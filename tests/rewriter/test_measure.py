"""Yosys weighs each replacement."""

import json
import re
from pathlib import Path

import pytest

import rlut
from tests.support import CASES, quiet, write_files

PITFALLS = CASES / "pitfalls"
pytestmark = quiet


@pytest.fixture
def compress(cli):
    def run(*arguments, code=0):
        options = "--replace", "*", "--method", "plain", "-j1", "-o", Path("out").resolve()
        return cli("compress", *arguments, *options, code=code)

    return run


def report():
    return json.loads(Path("out/report.json").read_text())


def yosys_figures(result, **options):
    figures = rlut.synthesise(result, **options)
    return figures["luts"], figures["block_rams"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("sparse_case_grows", "no clear gain"),
        ("phantom_block_ram", "no clear gain"),
        ("rom_style_expression", ""),
    ],
)
def test_yosys_decides(name, reason):
    (decision,) = rlut.compress(PITFALLS / name, effort=1).decisions
    assert decision.reason.partition(",")[0] == reason
    assert decision.measured and decision.blocks_before == 0


@pytest.mark.slow
def test_a_saving_is_that_of_all_instances_through_yosys(cli):
    source = PITFALLS / "headline_one_read"
    options = {"target": "ice40", "effort": 1, "style": "cells"}
    (decision,) = rlut.compress(source, **options).decisions
    assert decision.reason.startswith("Yosys puts it in block RAM")
    luts_before, blocks_before = yosys_figures(rlut.compress(source, keep="*", **options))
    replaced = rlut.compress(source, replace="*", **options)
    luts_after, blocks_after = yosys_figures(replaced)
    assert replaced.saving.blocks == blocks_before - blocks_after == 8
    assert replaced.saving.luts == pytest.approx(luts_before - luts_after, rel=0.05)
    assert luts_after > 3.5 * replaced.parts[0].luts


@pytest.mark.slow
def test_roms_of_one_module_are_weighed_together_beside_a_black_box(tmp_path):
    text = """module top(input [7:0] a, b, output [7:0] y, z); reg [7:0] p [0:255], q [0:255]; integer i;
        initial for (i = 0; i < 256; i = i + 1) begin p[i] = i * i >> 8; q[i] = i * i * i >> 16; end
        assign y = p[a] + b; wire [7:0] w = q[b]; in_vhdl #(.N(8)) box(.d(w), .q(z)); endmodule"""
    design = rlut.compress(write_files(tmp_path, {"top.v": text}), replace="*", target="ice40", effort=1)
    assert [decision.measured for decision in design.decisions] == [True, True]
    assert design.saving.measured and design.saving.luts != 0


def test_an_estimate_is_called_one(estimated, compress):
    printed = compress(PITFALLS / "headline_one_read")
    assert re.match(r"top: about .*, by rlut's estimate", printed)
    assert report()["saving"]["measured"] is False
