import subprocess
import sys
from pathlib import Path

import pytest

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
