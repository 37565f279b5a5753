"""Verilog with logic around its tables. sim/test_sources.py holds the results against their sources."""

import json
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import CASES, contents, quiet, write_files

DESIGNS = CASES / "designs"
ROM = (CASES / "tables" / "initial_array.v").read_text()
pytestmark = [quiet, pytest.mark.usefixtures("estimated")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "replaced"),
    [
        ("ensemble_members", ["member0", "member1"]),
        ("ensemble_sum", ["member0", "member1"]),
        ("integrator_top", ["member0"]),
        ("readmem_rom", ["rom", "rom"]),
    ],
)
def test_what_is_replaced(cli, name, replaced):
    printed = cli("compress", DESIGNS / name, "--replace", "*", "-j1", "-o", "out")
    report = json.loads(Path("out/report.json").read_text())
    assert [part["replaces"] for part in report["parts"]] == replaced
    assert report["left"] == []
    assert all(f"  {module}" in printed for module in replaced)
    rlut.save(rlut.load("out"), "again")
    assert contents("again") == contents("out")
    cli("report", "out")
    assert all(module in Path("out/report.html").read_text() for module in replaced)
    assert "LUTs" in cli("synth", "out", "--top", report["tops"][0])


def test_the_rest_is_carried_over_untouched_from_subfolders(cli):
    files = {file.name: file.read_text() for file in (DESIGNS / "ensemble_sum").iterdir()}
    vote = files.pop("vote.v").replace("\n", " // \xe4\r\n").encode("cp1252")
    write_files("project/nets", files)
    write_files("project/top", {"bench.v": "module bench; vote dut(); endmodule"})
    Path("project/top/vote.v").write_bytes(vote)
    cli("compress", "project", "--replace", "*", "-j1", "-o", "project/out")
    before = contents("project/out")
    assert before["rtl/top/vote.v"] == vote
    assert {"rtl/nets/flop.v", "rtl/top/bench.v", "rtl/member0.v"} <= before.keys()
    cli(
        "compress", "project", "--replace", "*", "-j1", "-o", "project/out"
    )  # its own output is no part of the source
    assert contents("project/out") == before


def test_one_top_can_be_picked():
    assert isinstance(rlut.compress(DESIGNS / "ensemble_members", top="member1"), rlut.CompressedNetwork)


def test_samples_go_to_the_parts_that_they_are_wired_to():
    design = rlut.compress(DESIGNS / "readmem_rom", samples=[0b001_000, 0b001_010], replace="*")
    assert [np.flatnonzero(part.care).tolist() for part in design.parts] == [[0, 2], [1]]
    members = rlut.compress(DESIGNS / "ensemble_sum", samples=[5, 9], replace="*")
    assert [part.origin.samples for part in members.parts] == [2, 2]


def test_other_parts_stay_lossless_unless_they_are_named():
    with pytest.warns(rlut.RlutWarning, match="the samples were not used"):
        assert (
            rlut.compress(DESIGNS / "integrator_top", samples=[1], replace="*").parts[0].origin.samples == 0
        )
    named = rlut.compress(DESIGNS / "integrator_top", samples=[1], samples_for="member0", replace="*")
    assert named.parts[0].origin.samples == 1
    with pytest.raises(rlut.RlutError, match="the parts are member0"):
        rlut.compress(DESIGNS / "integrator_top", samples=[1], samples_for="reader")


def test_missing_rows_are_dont_cares():
    with pytest.warns(rlut.RlutWarning, match=r"net\.v:4: .*no row for 7 addresses"):
        result = rlut.compress(DESIGNS / "narrow_range")
    assert np.flatnonzero(result.tables[0].care).tolist() == [0, 1, 2, 4, 5, 6, 8, 9, 10]


def test_a_missing_module_is_found_beside_the_file_or_named(tmp_path):
    assert rlut.compress(DESIGNS / "top_file_only" / "net.v").evaluate([1, 2]).tolist() == [[2], [3]]
    write_files(tmp_path, {"net.v": (DESIGNS / "top_file_only" / "net.v").read_text()})
    with pytest.warns(rlut.RlutWarning, match="no Verilog file defines flop, c"):
        assert rlut.compress(tmp_path / "net.v").parts == ()


def test_only_a_missing_timescale_is_a_warning(tmp_path):
    write_files(tmp_path, {"a.v": '`include "timescale.v"\n' + ROM, "b.v": '`include "widths.vh"\n' + ROM})
    with pytest.warns(rlut.RlutWarning, match=r"a\.v:1: timescale\.v is missing"):
        assert len(rlut.compress(tmp_path / "a.v").parts) == 1
    with pytest.raises(rlut.RlutError, match=r"b\.v:1: .*widths\.vh"):
        rlut.compress(tmp_path / "b.v")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("assign q", "always @(posedge a[0]) t[a] <= 1;\nassign q", "found no ROM"),
        ("initial begin", 'initial begin $readmemh("gone.hex", t);', r"m\.v:3: the memory file 'gone\.hex'"),
        (
            "assign q = t[a];",
            "reg [1:0] i; reg [3:0] r; always @* begin i = ~a; r = t[i]; i = a; end assign q = r;",
            "not proven",
        ),
    ],
)
def test_what_is_no_rom_is_no_table(tmp_path, old, new, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.read_table(write_files(tmp_path, {"m.v": ROM.replace(old, new)}) / "m.v")


def test_a_design_keeps_its_timing(cli):
    assert "--stages has no effect" in cli(
        "compress", CASES / "tables" / "enable.v", "--stages", "2", "-o", "out"
    )
    assert "clk" not in Path("out/rtl/m_q.v").read_text()
