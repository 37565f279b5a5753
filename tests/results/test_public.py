"""What a result tells a Python program."""

import json

import numpy as np
import pytest

import rlut
from rlut.model.description import describe_form
from rlut.model.form import Bits, Concat, Lookup, Rom, Shift, Sum
from rlut.model.lowering import named_memories
from tests.support import ROOT

SQUARES = np.arange(1024) ** 2 >> 10


def test_a_result_has_its_reports_figures_and_its_files_text(tmp_path):
    lut = rlut.compress(SQUARES, stages=1)
    rlut.save(lut, tmp_path, style="cells")
    report = json.loads((tmp_path / "report.json").read_text())
    for result in (lut, rlut.load(tmp_path)):
        assert isinstance(result, rlut.CompressedLUT)
        for key in ("luts", "plain_luts", "period_ns", "plain_period_ns"):
            assert getattr(result, key) == report[key]
        assert f"{report['luts']} LUTs as cells at {report['period_ns']:.2f} ns" in repr(result)
        assert result.verilog(style="cells") == (tmp_path / "rtl" / "lut.v").read_text()


@pytest.mark.parametrize("name", ["v2_network", "v2_design"])
def test_networks_and_designs_explain_themselves(name):
    result = rlut.load(ROOT / "tests" / "saved" / name)
    assert f"{result.luts:,} LUT" in result.describe()
    assert all(isinstance(lut, rlut.CompressedLUT) and lut.describe() for lut in result.tables)


def test_the_papers_memories_give_the_table():
    shapes = np.random.default_rng(0).integers(0, 64, (2, 16))
    shapes -= shapes.min(axis=1, keepdims=True)
    rows = np.random.default_rng(1).integers(0, [2, 4, 200], (64, 3))
    values = np.concatenate([(shapes[which] >> shift) + bias for which, shift, bias in rows])
    memories = rlut.compress(values, method="compressedlut").memories
    block, place = np.divmod(np.arange(1024), 16)
    sub_tables = memories["ust"][16 * memories["idx"][block] + place]
    assert ((sub_tables >> memories["rsh"][block]) + memories["bias"][block] == values).all()


def test_a_nested_form_is_written_out_with_a_name_for_each_memory():
    def memory_at(role, positions):
        return Lookup(Bits(positions), Rom(role, np.array([0, 3, 1, 1][: 1 << len(positions)]), 2))

    inner = Sum((memory_at("ust", (2, 3)), memory_at("bias", (4,))), 3)
    sub_table = Lookup(Concat((Bits((0, 1)), memory_at("idx", (4,)))), Rom("ust", np.arange(8) * 3 % 8, 3))
    form = Sum((Shift(sub_table, Bits((3,))), Concat((Concat((inner,)),))), 4, -1, 1, saturate=True)
    assert len(named_memories(form)["ust"].values) == 8
    assert describe_form(form, 5) == [
        "data = total_2[5] ? 0 : total_2[4:1]",
        "  total_2 = shifted + total - 1",
        "  shifted = ust >> address[3]",
        "  total = ust_2_rom[address[3:2]] + bias_rom[address[4]]",
        "  ust = ust_rom[{idx[0], address[1:0]}]",
        "  idx = idx_rom[address[4]]",
        "  ust_rom: 8 words of 3 bits",
        "  idx_rom: 2 words of 2 bits",
        "  ust_2_rom: 4 words of 2 bits",
        "  bias_rom: 2 words of 2 bits",
    ]


def test_warnings_name_keywords_and_the_callers_line():
    with pytest.warns(rlut.RlutWarning) as caught:
        rlut.compress(SQUARES, period=0.9, code_bits=2)
    caught = [warning for warning in caught if warning.category is rlut.RlutWarning]
    unused, late = (str(warning.message) for warning in caught)
    assert unused.startswith("code_bits has no effect")
    assert "0.9 ns cannot be met" in late and "stages=" in late
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.slow
def test_python_synthesises_and_reports(tmp_path):
    lut = rlut.compress(rlut.tabulate("sin(x)", 8, 8), faithful=True)
    assert rlut.synthesise(lut, style="cells", target="xilinx")["luts"] == lut.luts
    page = rlut.write_report(lut, tmp_path / "page.html").read_text()
    assert page.count("<svg") == 2 and "against the true value" in page and "data = " in page
    assert "<h2>Synthesis" not in page and "<h2>Accuracy" not in page
