"""The cells of a large design reach Verilator as assignments. That must hide no fault."""

import re
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.families import DEVICES
from rlut.tools.inline_cells import CellInliner

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("estimated")]
INSTANCE = "  LUT2 #(.INIT(4'h6)) x_lut (.I0(a[3]),\n      .I1(1'b1), .O(x));"


def inlined(text, family="xilinx"):
    return CellInliner(model.read_text() for model in DEVICES[family].cell_models).inlined(text)


def test_an_instance_becomes_its_model_on_the_same_lines():
    assert inlined(INSTANCE) == "assign x = 4'h6 >> {1'b1, a[3]};\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (".I1(1'b1), ", ""),
        (".I1", ".I0"),
        (".I1", ".I7"),
        (".INIT", ".TABLE"),
        ("4'h6", "8'h16"),
        ("#(.INIT(4'h6)) ", ""),
        ("a[3]", "a[3:2]"),
        ("LUT2", "LUT9"),
        ("LUT2", "// LUT2"),
    ],
)
def test_any_other_instance_is_left_for_verilator_to_judge(old, new):
    text = INSTANCE.replace(old, new)
    assert inlined(text) == text


@pytest.mark.parametrize("target", DEVICES)
def test_inlined_cells_pass_until_one_table_bit_is_wrong(cli, monkeypatch, target):
    monkeypatch.setattr("rlut.tools.verilator.LARGE_DESIGN_BYTES", 0)
    words = np.random.default_rng(0).integers(0, 4, 256)
    rlut.save(rlut.compress(words, method="plain", target=target, name="victim"), "out", style="cells")
    file = Path("out/rtl/victim.v")
    text = file.read_text()
    assert not re.search(r"\.O\(|\.Z\(", inlined(text, target))
    assert "all match" in cli("verify", "out")

    def flipped(contents):
        return f"{contents[1]}{int(contents[2], 16) ^ 1:x}"

    file.write_text(re.sub(r"(INIT\(\d+'h)([0-9a-f]+)", flipped, text, count=1))
    assert "but the original table has" in cli("verify", "out", code=1)
