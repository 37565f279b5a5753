"""The RTL of sums of tables: simulated, proven, broken on purpose, and inside its VHDL wrapper."""

import random
import re
import shutil
import subprocess

import numpy as np
import pytest

import rlut
from rlut.families import XILINX
from rlut.formats.verilog.files.bundle import Bundle
from rlut.mapping.tables import netlist_of
from rlut.model.arrays import from_bit_rows
from rlut.model.interface import Pin, Top, table_interfaces
from rlut.model.options import Hardware
from rlut.model.samples import codes_to_rows
from rlut.proof.sums import SumModule, prove_sums
from rlut.tools import harness
from sim.mutants import mutated
from tests.sums import infer, kan_layers, random_layers, write_model

slow = pytest.mark.slow
PACKAGE = """library ieee;
use ieee.numeric_std.all;
package PkgKAN is
  constant N_INPUT : positive := 5;
  constant N_OUTPUT : positive := 3;
  constant INPUT_WIDTH : positive := 5;
  constant OUTPUT_WIDTH : positive := 6;
  type input_vec_t is array (0 to N_INPUT - 1) of unsigned(INPUT_WIDTH - 1 downto 0);
  type output_vec_t is array (0 to N_OUTPUT - 1) of signed(OUTPUT_WIDTH - 1 downto 0);
end package;
"""


@pytest.mark.parametrize(
    ("seed", "target", "style", "latency", "stages"),
    [
        (0, "xilinx", "cells", 3, 0),
        pytest.param(1, "xilinx", "memory", 4, 1, marks=slow),
        pytest.param(2, "ecp5", "cells", 1, 0, marks=slow),
        pytest.param(3, "ice40", "cells", 0, 0, marks=slow),
        pytest.param(4, "ice40", "memory", 5, 0, marks=slow),
    ],
)
def test_random_sums_are_simulated_and_proven(tmp_path, seed, target, style, latency, stages):
    layers = random_layers(seed, sizes=(6, 5, 4))
    result = rlut.compress(rlut.Network.from_sums(layers, 4, 6, latency=latency), target=target, effort=1)
    codes = np.random.default_rng(0).integers(0, 16, (3000, 6))
    assert np.array_equal(result.evaluate(codes), infer(layers, 4, codes))
    rlut.save(result, tmp_path, style=style, stages=stages, enable=latency > 3)
    verdict = rlut.verify(tmp_path)
    assert "Proven: the Verilog of" in verdict and "Not checked" not in verdict


def test_the_proof_alone_stops_broken_adders(tmp_path):
    result = rlut.compress(rlut.Network.from_sums([kan_layers()[0][:1]], 5, 5, latency=2), period=100)
    rlut.save(result, tmp_path, style="cells")
    (lut,), (interface,) = result.tables, table_interfaces(result, Hardware()).values()
    module = SumModule(lut, interface, 2, netlist_of(lut, XILINX).adder)
    file = tmp_path / "rtl" / f"{interface.name}.v"
    right = file.read_text()
    assert prove_sums([module], [file], XILINX) == (1, [], [])
    for seed, kind in enumerate(["adder wire", "adder bit", "adder wire", "adder bit", "stage"]):
        file.write_text(mutated({file.name: right}, kind, random.Random(seed))[1])
        assert prove_sums([module], [file], XILINX).faults, (seed, kind)


@slow
@pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")
def test_the_vhdl_wrapper_gives_the_models_outputs(tmp_path):
    """GHDL turns the wrapper into Verilog, so that it can run around the real network."""
    rlut.save(rlut.compress(write_model(tmp_path / "model", kan_layers())), tmp_path / "out")
    assert "the source's own 4 test vectors" in rlut.verify(tmp_path / "out")
    (tmp_path / "PkgKAN.vhd").write_text(PACKAGE)
    command = ["ghdl", "--synth", "--out=verilog", "PkgKAN.vhd", "out/vhdl/KAN.vhd", "-e", "KAN"]
    wrapper = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    wrapper = re.sub(r"(?s)module kan_core\b.*?endmodule", "", wrapper)
    wrapper = re.sub(r"(?<=\] )(input|output)\b|\b(input|output)(?=\[\d+:\d+\]| =|;)", r"\1\2_port", wrapper)
    pins = Pin("clk", 1, True, is_clock=True), Pin("input_port", 25, True), Pin("output_port", 18, False)
    verilog = Bundle.of_files(sorted(tmp_path.glob("out/rtl/*.v"))).with_text("wrapper.v", wrapper)
    codes = np.random.default_rng(0).integers(0, 32, (300, 5))
    # GHDL puts element 0 of an array in the highest bits.
    with harness.built_tops(
        verilog, [Top(re.search(r"module (\w+)", wrapper)[1], pins)], "xilinx"
    ) as simulator:
        response = simulator.play([codes_to_rows(codes[:, ::-1], 25)])[6:]
    got = np.column_stack([from_bit_rows(harness.field(response, 12 - 6 * code, 6)) for code in range(3)])
    assert np.array_equal(got, infer(kan_layers(), 5, codes[:-6]) % 64)
