"""Block RAMs and multipliers: simulated, linted, inferred by stock Yosys, and simulated as its cells."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import verilog

import rlut
from sim.test_shapes import assert_clean
from tests.icarus import needs_icarus
from tests.support import run_yosys

pytestmark = pytest.mark.slow
FLOWS = {
    "xc7a35t": ("synth_xilinx -family xc7 -flatten -noiopad -noclkbuf", "xilinx"),
    "LFE5U-25F-8": ("synth_ecp5", "ecp5"),
    "iCE40UP5K": ("synth_ice40 -dsp", "ice40"),
}


def reciprocal(part, **limits):
    return rlut.compress(
        rlut.tabulate("1/(1+x)", 14, 16), faithful=True, effort=1, part=part, stages=3, **limits
    )


@pytest.mark.parametrize("part", FLOWS)
def test_yosys_infers_what_was_planned_in_each_style(part, tmp_path):
    lut = reciprocal(part, block_rams=2, dsps=1)
    assert 0 < lut.block_rams <= 2 and lut.dsps == 1 and lut.luts <= 26
    for style in ("memory", "cells"):
        rlut.save(lut, tmp_path / style, style=style, enable=True)
        assert_clean(tmp_path / style, lut.name)
        found = rlut.synthesise(tmp_path / style)
        assert (found["block_rams"], found["dsps"]) == (lut.block_rams, 1) and found["luts"] <= lut.luts + 4
    assert "faithful" in rlut.verify(tmp_path / "cells")


@needs_icarus
@pytest.mark.parametrize(
    ("part", "from_amaranth"), [("xc7a35t", False), ("xc7a35t", True), ("iCE40UP5K", True)]
)
def test_the_inferred_multipliers_give_the_function(part, from_amaranth, tmp_path):
    """Yosys packs registers and adders into them, and has models of the result."""
    lut = reciprocal(part, dsps=2)
    text = verilog.convert(rlut.CompressedLUTModule(lut), name=lut.name) if from_amaranth else lut.verilog()
    (tmp_path / "in.v").write_text(text)
    flow, family = FLOWS[part]
    passes = "read_verilog in.v", f"{flow} -top {lut.name}", "write_verilog -noattr out.v"
    assert run_yosys(*passes, f"write_file models.v +/{family}/cells_sim.v", cwd=tmp_path).returncode == 0
    assert len(re.findall(r"(?m)^ *(DSP48E1|SB_MAC16) ", (tmp_path / "out.v").read_text())) == lut.dsps > 0
    addresses = range(0, 1 << 14, 37)
    (tmp_path / "bench.v").write_text(f"""module bench; reg clk = 0; reg [13:0] a; wire [16:0] d; integer i;
        {lut.name} unit (.clk(clk), .address(a), .data(d));
        initial for (i = 0; i < {len(addresses) + 2}; i = i + 1) begin
          a = 37 * i; #1 clk = 1; #1 clk = 0; if (i >= 2) $display("%0d", d);
        end endmodule""")
    command = (
        "iverilog -g2012 -DNO_ICE40_DEFAULT_ASSIGNMENTS -s bench -o run bench.v out.v models.v && vvp -n run"
    )
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True, check=True)
    true_values = [65536 / (1 + address / (1 << 14)) for address in addresses]
    assert np.abs(np.array(done.stdout.split(), int) - true_values).max() < 1


def test_a_large_function_is_checked_at_every_address(tmp_path):
    table = rlut.tabulate("sin(2 * x)", 21, 18, signed_input=True)
    lut = rlut.compress(table, faithful=True, part="xc7a35t", stages=3, block_rams=1, dsps=2, name="wave")
    xs = np.arange(-(1 << 20), 1 << 20)
    assert np.abs(lut.evaluate(xs) - np.ldexp(np.sin(2 * xs / (1 << 20)), 18)).max() < 1
    rlut.save(lut, tmp_path)
    loaded = rlut.load(tmp_path)
    assert np.array_equal(loaded.table.values, table.values)
    assert np.array_equal(loaded.table.residues, table.residues)
    assert (tmp_path / "result.zip").stat().st_size < 1 << 21
    assert "2,097,152 care entries" in rlut.verify(tmp_path)
    assert Path(rlut.write_report(tmp_path)).stat().st_size < 1 << 20

    # One address in two million, which Verilator's sample is unlikely to meet.
    file = tmp_path / "rtl" / "wave.v"
    file.write_text(file.read_text().replace("assign data = ", "assign data = (address == 21'd777777) ^ "))
    with pytest.raises(rlut.RlutError, match="address 777777"):
        rlut.verify(tmp_path)
