"""KANELÉ's model folders."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.sums import infer, kan_layers, write_model
from tests.support import CASES, SHARED, contents, needs_shared, quiet, write_files

KAN_CODES = np.random.default_rng(1).integers(0, 32, (6000, 5))


@pytest.mark.slow
def test_a_model_folder_goes_through_every_command(cli):
    write_model("model", kan_layers())
    np.save("samples.npy", KAN_CODES[:500])
    assert "8 cycles" in cli("compress", "model", "--latency", 8, "-j1", "-o", "out")
    cli("compress", "model", "--style", "cells", "-j2", "-o", "two")
    printed = cli("compress", "model", "--style", "cells", "-j1", "-o", "out")
    assert "6 cycles" in printed and "warning" not in printed
    assert contents("out") == contents("two")
    assert np.array_equal(rlut.load("out").evaluate(KAN_CODES), infer(kan_layers(), 5, KAN_CODES))
    assert "100.00%" in cli("evaluate", "out", "--samples", "samples.npy")
    cli("report", "out")
    assert "layer1_N2" in Path("out/report.html").read_text()
    assert "plain" in cli("sweep", "model", "--period", 3, "-j1", "-o", "sweep")
    assert "take auto or plain" in cli("compress", "model", "--method", "reducedlut", "-o", "out", code=1)


def test_the_firmware_rules_and_the_json_fills_in(tmp_path):
    folder = write_model(tmp_path, kan_layers())
    listed = json.loads((folder / "truth_tables.json").read_text())
    listed["1_2_0"]["values_int"][7] += 1
    (folder / "truth_tables.json").write_text(json.dumps(listed))
    for file in folder.glob("firmware/mem/lut_0_*"):
        file.unlink()
    with pytest.warns(rlut.RlutWarning, match="differs from firmware/mem in 1 table, such as 1_2_0"):
        result = rlut.compress(folder, method="plain")
    assert np.array_equal(result.evaluate(KAN_CODES), infer(kan_layers(), 5, KAN_CODES))


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("config.json", '{\n"layers": [5, 3, 3],,}', "config.json:2: this is no JSON"),
        ("config.json", '{"layers": [5, 3, 3]}', "config.json: .*layers_bitwidth"),
        ("firmware/mem/lut_0_1_2.mem", "01\nQ2\n", "lut_0_1_2.mem:2: "),
        (
            "firmware/mem/lut_0_1_2.mem",
            "01\n02\n",
            "lut_0_1_2.mem: there are 2 words, but config.json asks for 32",
        ),
        ("firmware/mem/lut_0_1_2.mem", "FF\n" * 32, "lut_0_1_2.mem.* 6 "),
        ("firmware/mem/lut_0_9_2.mem", "01\n" * 32, "lut_0_9_2.mem: the edge 0_9_2 lies outside"),
        (
            "truth_tables.json",
            '{"0_0_0": {"values_int": [1]}}',
            "truth_tables.json: the edge 0_0_0 must have 32",
        ),
    ],
)
def test_a_fault_in_a_model_names_its_file(tmp_path, file, text, message):
    (write_model(tmp_path, kan_layers()) / file).write_text(text)
    with pytest.raises(rlut.RlutError, match=message):
        rlut.read_network(tmp_path)


@needs_shared
@quiet
@pytest.mark.parametrize(
    ("model", "latency"), [("drybean", 6), ("jsc_openml", 7), ("mnist", 8), ("toyadmos", 16)]
)
def test_real_models_have_their_firmwares_latency(model, latency):
    assert rlut.read_network(SHARED / "kanele" / model).latency == latency


@pytest.mark.parametrize(("model", "latency", "with_default"), [("small", 3, 4), ("one_bit", 2, None)])
def test_an_assumed_latency_is_in_the_promise(cli, model, latency, with_default):
    printed = cli("compress", CASES / "kanele" / model, "-j1", "-o", "out")
    assert rlut.load("out").source.latency == latency
    assert f"latency is {latency} cycles (assumed for n_add=4" in printed
    assert with_default is None or f"n_add=2 would give {with_default}" in printed


FIRMWARE = """i00 : entity work.LUT_0 generic map (MEMFILE=>"lut_0_0_0.mem") port map (clk, input(0), act_0);
i01 : entity work.LUT_0 generic map (MEMFILE=>"lut_0_1_0.mem") port map (clk, input(1), act_1);
process(clk) begin if rising_edge(clk) then
  s2 <= s1; s1 <= act_0 + act_1; s2 <= s1; s3 <= s2; s4 <= s3; sum <= s4;
end if; end process;
output(0) <= saturate(sum, 6);
"""


def test_the_firmware_gives_the_latency(cli):
    shutil.copytree(CASES / "kanele" / "small", "model")
    write_files("model/firmware/src", {"KAN.vhd": FIRMWARE.replace("s2 <= s1; s1", "s1")})
    assert "assumed" not in cli("compress", "model", "-j1", "-o", "out")
    assert rlut.load("out").source.latency == 6


@pytest.mark.slow
def test_the_longest_latency():
    assert rlut.compress(CASES / "kanele" / "small", latency=256).source.latency == 256


@pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")
@pytest.mark.parametrize("name", ["buffer", "clk", "input", "kan", "_x__y_"])
def test_any_name_gives_legal_vhdl(cli, name):
    cli("compress", CASES / "kanele" / "small", "--name", name, "-j1", "-o", "out")
    Path("package.vhd").write_text(KAN_PACKAGE)
    subprocess.run(["ghdl", "-a", "--std=08", "package.vhd", "out/vhdl/KAN.vhd"], check=True)


KAN_PACKAGE = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
package PkgKAN is
  constant N_INPUT, N_OUTPUT, INPUT_WIDTH, OUTPUT_WIDTH : natural := 4;
  type input_vec_t is array (0 to 3) of unsigned(3 downto 0);
  type output_vec_t is array (0 to 3) of signed(3 downto 0);
end package;
"""
