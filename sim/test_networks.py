"""Whole networks, against the Verilog that they came from."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rlut
from rlut.cli.reducedlut import main as reducedlut
from rlut.model.interface import Interface, top_interface
from rlut.model.network import Ports
from rlut.model.options import Hardware
from rlut.tools import harness
from tests.formats.test_verilog_files import MIXED
from tests.support import arrays, inputs, quiet, verilog_files, wasteful_arrays, write_files, write_project


def test_without_samples_every_cycle_equals_the_source_verilog(tmp_path):
    sources = {
        "wasteful": verilog_files(wasteful_arrays(), "wasteful", "a_"),
        "unregistered": verilog_files(arrays(fan_in=4), "unregistered", "b_", registered=False),
        "top": {"top.v": MIXED},
    }
    files, units = {}, []
    for name, texts in sources.items():
        folder = write_files(tmp_path / name, texts)
        for style in ("memory", "xilinx"):
            result = rlut.compress(folder, name=f"{name}_{style}")
            rlut.save(result, tmp_path / result.name, style=style)
            ours = top_interface(result, Hardware())
            units += [replace(ours, name=name), ours]
            files |= {
                file.name: file for file in (*folder.iterdir(), *(tmp_path / result.name / "rtl").iterdir())
            }

    with harness.built(list(files.values()), units) as simulator:
        stimulus = np.random.default_rng(0).integers(0, 2, (20_000, simulator.stimulus_width), np.uint8)
        stimulus[:, harness.RESET] = np.random.default_rng(1).random(len(stimulus)) < 0.1
        response = simulator.play([stimulus])
    start = 0
    for interface in units[::2]:
        width = dict(interface.ports.order)[interface.ports.output]
        source, ours = harness.field(response, start, width), harness.field(response, start + width, width)
        assert len(np.unique(source, axis=0)) > 2
        assert np.array_equal(ours, source), interface.name
        start += 2 * width
    declared = re.findall(r"(?m)^  (?:in|out)put .*?(\w+),?$", files["top_memory.v"].read_text())
    assert declared == ["out", "nrst", "in", "spare", "clock"]


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--style", "xilinx"], ["--rarity", "3", "--stages", "1", "--enable"]])
def test_verify_passes_and_then_finds_crossed_wires(cli, options):
    write_project(arrays(fan_in=4))
    cli("compress", "verilog", "--samples", "samples.txt", "--effort", "1", "-j1", "-o", "out", *options)
    assert "all match" in cli("verify", "out")
    top = Path("out/rtl/logicnet.v")
    top.write_text(top.read_text().replace("logicnet_layer0_N0 ", "logicnet_layer0_N1 "))
    assert re.search(r"mismatch: network logicnet, cycle \d+", cli("verify", "out", code=1))


@pytest.mark.slow
@quiet
def test_accuracy_through_the_verilog(tmp_path):
    net = arrays(fan_in=4)
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=inputs(net, 50), method="random")
    rlut.save(result, tmp_path, stages=2, enable=True)
    codes = inputs(net, 1000, seed=1)
    in_software = rlut.evaluate(result, codes)
    assert in_software.word_agreement < 1
    assert rlut.evaluate(tmp_path, codes, rtl=True) == in_software


@pytest.mark.slow
def test_the_reducedlut_command_in_its_authors_flow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.arange(1024)
    tables = {
        "smooth": x * x >> 8,
        "noise": np.random.default_rng(0).integers(0, 4096, 1024),
        "data_n": x % 7 * 500 + x,
    }
    Path("seen.txt").write_text("\n".join(f"{address:010b}" for address in x[::3]))
    flags = {"smooth": "-mlc 1", "noise": "", "data_n": "-input seen.txt -rarity 1 -exiguity 250"}
    files, units = [], []
    for name, values in tables.items():
        Path("t.txt").write_text("".join(f"{value:X}\n" for value in values))
        done = CliRunner().invoke(reducedlut, f"-table t.txt -name {name} -output v -bits 1 {flags[name]}")
        assert re.fullmatch(r"Initial Size \(bit\): 12288\nFinal Size \(bit\): \d+\n", done.output)
        last = max(Path("v").glob(f"{name}_v*.v"))
        last.write_text(last.read_text().replace("address", "M0").replace("data", "M1"))
        files.append(last)
        units.append(Interface(name.replace("data", "M1"), Ports((("M0", 10), ("M1", 12)), "M0", "M1"), None))
    assert files[0].name != "smooth_v1.v"
    assert "Initial Size (bit): 12288\nFinal Size (bit) for noise_v1: 12288\n" in Path("bits.txt").read_text()

    with harness.built(files, units) as simulator:
        response = simulator.play([(x[:, None] << 2 >> np.arange(12) & 1).astype(np.uint8)])
    for number, (name, values) in enumerate(tables.items()):
        got, step = (
            harness.field(response, 12 * number, 12) @ (1 << np.arange(12)),
            3 if name == "data_n" else 1,
        )
        assert np.array_equal(got[::step], values[::step]), name
