import subprocess
import sys
from pathlib import Path

import pytest

import rlut
from tests.support import arrays, write_project


@pytest.mark.parametrize(
    "option",
    [
        ("--rarity", 2),
        ("--seed", 1),
        ("--top", "x"),
        ("--agreement", 90),
        ("--faithful",),
        ("--threshold", 1),
    ],
)
def test_an_option_without_effect_on_a_table(cli, option):
    Path("table.txt").write_text("a\nb\n")
    assert f"{option[0]} has no effect" in cli("compress", "table.txt", *option, "-o", "out")


@pytest.mark.parametrize("option", [("--radix", 16), ("--width", 9), ("--signed",), ("--tolerance", 1)])
def test_an_option_without_effect_on_a_network(cli, option):
    write_project(arrays(layers=(2,)))
    assert f"{option[0]} has no effect" in cli("compress", "verilog", *option, "-j1", "-o", "out")


def test_a_rarity_that_leaves_next_to_no_cares(cli):
    write_project(arrays(), 100)
    printed = cli("compress", "verilog", "--samples", "samples.txt", "--rarity", 90, "-j1", "-o", "out")
    assert "leaves next to no cares" in printed


@pytest.mark.parametrize(("shift", "warns"), [(10, True), (9, False)])
def test_a_table_that_the_neuralut_flow_lost(tmp_path, shift, warns):
    (tmp_path / "t.txt").write_text("".join(f"{address >> shift & 3:x}\n" for address in range(4096)))
    command = [Path(sys.executable).with_name("reducedlut"), "-table", "t.txt"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert ("rlut compress" in done.stderr) == warns


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("table.txt", "0a\nfe\n"),
        (
            "table.v",
            "module t(input a, output reg [7:0] q);\n"
            "always @* case (a) 0: q = 10; 1: q = 254; endcase endmodule",
        ),
    ],
)
def test_an_agreement_without_effect_leaves_a_table_signed(cli, file, text):
    Path(file).write_text(text)
    assert "--agreement has no effect" in cli("compress", file, "--signed", "--agreement", 90, "-o", "out")
    assert rlut.load("out").evaluate([0, 1]).tolist() == [10, -2]
    with pytest.warns(rlut.RlutWarning, match="^agreement has no effect"):
        assert rlut.compress(file, signed=True, agreement=90).evaluate([0, 1]).tolist() == [10, -2]


@pytest.mark.parametrize("keyword", [{"code_bits": 1}, {"samples_for": "lut"}])
def test_a_keyword_that_needs_samples(keyword):
    with pytest.warns(rlut.RlutWarning, match=f"^{min(keyword)} has no effect: there are no samples"):
        rlut.compress([3, 1, 4, 1], **keyword)


def test_a_sweep_takes_code_bits_for_its_test_samples(cli):
    write_project(arrays(layers=(2,)), 100)
    options = ["--test-samples", "samples.txt", "--code-bits", 2, "--methods", "auto", "-j1"]
    printed = cli("sweep", "verilog", *options, "-o", "out")
    assert "Wrote" in printed
    assert "has no effect" not in printed
