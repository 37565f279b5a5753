"""Monotonic curves, and trained models beside what their own tools give."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.icarus import needs_icarus, simulate
from tests.support import EXPORTS, quiet

pytestmark = [quiet, pytest.mark.slow]


def test_verify_sees_a_step_backwards(cli):
    rlut.save(rlut.compress([0, 4, 5, 9], tolerance=3, monotonic=True), "out")
    assert "monotonic: no step goes against the source" in cli("verify", "out")
    Path("out/rtl/lut.v").write_text(
        "module lut(input [1:0] address, output [3:0] data); assign data = 16'h9460 >> 4 * address; endmodule"
    )
    assert "address 2 (0x2): the RTL gives 0x4, but that is a step against" in cli("verify", "out", code=1)


def test_an_alkaid_model_is_proven(cli):
    cli(
        "compress", EXPORTS / "alkaid.json.gz", "--latency", 2, "--period", 3, "--style", "cells", "-o", "out"
    )
    verdict = cli("verify", "out")
    assert "Proven: the Verilog of" in verdict and "Not checked" not in verdict


def test_torchlogix_s_verilog_runs_beside_the_wrapper(cli):
    source = EXPORTS / "torchlogix.v"
    cli("compress", EXPORTS / "torchlogix.json", "--latency", 1, "--enable", "-o", "out")
    assert "circuit has the source's ports" in cli("verify", "out", "--source", source)


def test_plain_tables_stand_in_behind_the_wrapper(cli):
    np.save("samples.npy", np.random.default_rng(0).integers(0, 2, (3000, 16)))
    options = "--samples", "samples.npy", "--agreement", 80, "--latency", 1, "--enable", "--name", "circuit"
    cli("compress", EXPORTS / "torchlogix.json", *options, "-o", "out")
    verdict = cli("verify", "out", "--source", EXPORTS / "torchlogix.v")
    assert "circuit_wrapper has the source's ports" in verdict and "stood in" in verdict


def test_a_broken_wrapper_is_caught(tmp_path):
    circuit = {"n_inputs": 2, "gates": [], "outputs": [2], "sum_nodes": [{"node_id": 2, "input_ids": [0, 1]}]}
    (tmp_path / "sum.json").write_text(json.dumps(circuit))
    rlut.save(rlut.compress(tmp_path / "sum.json"), tmp_path / "out")
    wrapper = tmp_path / "out/wrapper/circuit.v"
    wrapper.write_text(wrapper.read_text().replace("6'd0", "6'd1"))
    (tmp_path / "c.v").write_text(
        "module circuit(input [1:0] inp, output [7:0] scores_flat);"
        "assign scores_flat = inp[0] + inp[1]; endmodule"
    )
    with pytest.raises(rlut.RlutError, match="but the source gives"):
        rlut.verify(tmp_path / "out", source=tmp_path / "c.v")


@needs_icarus
@pytest.mark.parametrize("with_beta", [0, 1])
def test_the_wrapper_leaves_out_beta_as_torchlogix_does(tmp_path, with_beta):
    circuit = json.loads((EXPORTS / "torchlogix.json").read_text())
    for count, beta in zip(circuit["sum_nodes"], (0, 3, 0, 1), strict=True):
        count |= {"tau": 1.0, "beta": beta}
    (tmp_path / "gates.json").write_text(json.dumps(circuit))
    with pytest.warns(rlut.RlutWarning, match="differ in beta"):
        rlut.save(rlut.compress(tmp_path / "gates.json"), tmp_path / "out")
    theirs = (EXPORTS / "torchlogix.v").read_text()
    (tmp_path / "theirs.v").write_text(re.sub("module circuit", "module theirs", theirs))
    bench = f"""module bench;
      reg [15:0] x; wire [31:0] ours; wire [127:0] wanted; integer i;
      circuit #(.WITH_BETA({with_beta})) one (x, ours); theirs other (x, wanted);
      initial repeat (200) begin
        x = $random; #1;
        for (i = 0; i < 4; i = i + 1) $display("y=%0d", ours[8 * i +: 8] - wanted[32 * i +: 32]);
      end
    endmodule"""
    assert simulate(tmp_path, bench) == [str(beta * with_beta) for beta in (0, 3, 0, 1)] * 200
