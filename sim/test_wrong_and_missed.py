"""Small designs that are easy to get wrong. Each result runs beside its source, and has the right words."""

import json
import re
import shutil
from pathlib import Path

import pytest

import rlut
from tests.support import CASES, quiet, write_files

pytestmark = [pytest.mark.slow, quiet, pytest.mark.usefixtures("estimated")]
LEFT = {
    "increment_address": "not proven",
    "increment_array": None,  # It is a RAM.
    "namesake": "'../data/new/w.hex' was not found",
    "readmem_then_edit": "rom is edited after it is loaded",
}
FOLDERS = sorted((*(CASES / "wrong").iterdir(), *(CASES / "missed").iterdir()))


def hex_words(path):
    return [int(word, 16) for word in path.read_text().split()]


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("wrong/two_state_readmem", "w.hex"),
        ("wrong/ascending_word", "w.hex"),
        ("wrong/ifdef_synthesis", "w.hex"),
        ("wrong/translate_off", "w.hex"),
        ("missed/ifdef_readmem", "a.hex"),
        ("missed/in_generate", "a.hex"),
    ],
)
def test_the_words_are_those_of_synthesis(name, file):
    (part,) = rlut.compress(CASES / name, replace="*", method="plain").parts
    assert part.evaluate(range(16)).tolist() == hex_words(CASES / name / file)


def test_negative_labels_match():
    table = rlut.read_table(CASES / "wrong" / "byte_case" / "top.sv")
    assert table.values[[0, 16, 254, 255]].tolist() == [11, 4, 201, 200]


@pytest.mark.parametrize("name", LEFT)
def test_what_cannot_be_proven_stays(name):
    result = rlut.compress(CASES / "wrong" / name, replace="*", method="plain")
    assert result.parts == ()
    assert [LEFT[name] in decision.reason for decision in result.decisions] == [True] * bool(LEFT[name])


def test_all_the_others_equal_their_sources(cli):
    """They make one design, so that Verilator builds each side once."""
    for folder in FOLDERS:
        if folder.name not in LEFT:
            copy = Path(shutil.copytree(folder, f"design/{folder.name}"))
            for file in copy.glob("*v"):
                file.write_text(re.sub(r"\bmodule \w+", f"module {folder.name}", file.read_text()))
    cli("compress", "design", "--replace", "*", "--method", "plain", "-j1", "-o", "out")
    report = json.loads(Path("out/report.json").read_text())
    assert report["left"] == []
    assert {rom["module"] for rom in report["roms"]} == {folder.name for folder in FOLDERS} - set(LEFT)
    printed = cli("verify", "out", "--source", "design")
    assert printed.count("has the source's ports") == len(FOLDERS) - len(LEFT)


def test_other_parameters_and_macros_get_the_original_rom(cli):
    curve = """module curve #(parameter W = 8, parameter FILE = "a.hex") (input [3:0] a, output [15:0] y);
  reg [W-1:0] mem [0:15];
  initial $readmemh(FILE, mem);
  reg [3:0] r;
  always @* case (a[1:0])
`ifdef OTHER
    0: r = 9;
`endif
    1: r = W; 2: r = 3; default: r = 4;
  endcase
  assign y = {r, mem[a], mem[~a][W-1 -: 2]};
endmodule
"""
    files = {"curve.v": curve, "a.hex": " ".join(f"{3 * n:x}" for n in range(16)), "b.hex": "5 1 f 2 " * 4}
    write_files("design", files)
    cli("compress", "design", "--replace", "*", "-j1", "-o", "first")
    assert "$finish" not in Path("first/rtl/curve.v").read_text()

    # A second ROM lets `verify --source` compare a top that uses the first result in other ways.
    top = """module top(input [3:0] a, output [15:0] x, y, z, output reg [1:0] q);
  curve same(a, x); curve #(4, "b.hex") narrow(a, y); curve #(10) wide(a, z);
  always @* case (a[0]) 0: q = 1; 1: q = 2; endcase
endmodule
"""
    write_files("first/rtl", {"top.v": top})
    write_files("design", {"top.v": top})
    for defines in ([], ["-DOTHER"]):
        cli("compress", "first/rtl", *defines, "--replace", "top", "--keep", "*", "-j1", "-o", "second")
        assert "top has the source's ports" in cli("verify", "second", "--source", "design")


def test_verify_reads_the_source_as_compress_did(cli):
    project = CASES / "projects" / "data_in_sibling"
    write_files(
        "design", {"curve.v": (project / "rtl" / "curve.v").read_text().replace("mem[a]", "mem[a] ^ `MASK")}
    )
    cli("compress", "design", "-I", project / "data", "-DMASK=5", "--replace", "*", "-j1", "-o", "out")
    assert "has the source's ports" in cli("verify", "out", "--source", "design")


def test_verify_compares_what_it_can_of_a_mixed_design(cli):
    source = CASES / "projects" / "mixed_vhdl"
    cli("compress", source, "--replace", "*", "-j1", "-o", "out")
    assert "curve has the source's ports" in cli("verify", "out", "--source", source)
