import shlex
import subprocess

import pytest

import rlut
from tests.support import arrays, infer, inputs


@pytest.mark.slow
def test_the_suggested_commands_run_as_printed(cli, monkeypatch):
    """A small network stands in for the bundled one, which the manual's examples run."""
    net = arrays(layers=(4, 3))
    codes = inputs(net, 3000)
    labels = infer(net, codes).argmax(axis=1)
    labels[:300] = (labels[:300] + 1) % 3
    data = {"train_x": codes, "train_y": labels, "test_x": codes, "test_y": labels}
    monkeypatch.setattr("rlut.jobs.demo.digits", lambda: (rlut.Network.from_arrays(**net), data))
    printed = cli("demo", "-o", "a demo", "--style", "cells")
    outputs = {}
    for line in (line for line in printed[printed.index("Next") :].splitlines() if line.startswith("  ")):
        done = subprocess.run(line, shell=True, capture_output=True, text=True, check=False)
        assert done.returncode == 0, line + done.stderr
        words = shlex.split(line)
        outputs[words[words.index("rlut") + 1]] = done.stdout + done.stderr
    assert list(outputs) == ["verify", "synth", "report", "compress", "sweep"]
    assert "97%" in outputs["compress"]
    assert "90.00%" in outputs["sweep"]  # So the Verilog and the test set are the network's.


def test_reducedlut_says_that_it_ignores_samples_without_a_rarity(tmp_path):
    from click.testing import CliRunner

    from rlut.cli.reducedlut import main

    (tmp_path / "t.txt").write_text("a\nb\nc\nd\n")
    (tmp_path / "in.txt").write_text("01\n")
    arguments = ["-table", tmp_path / "t.txt", "-input", tmp_path / "in.txt", "-output", tmp_path]
    assert "-input has no effect" in CliRunner().invoke(main, list(map(str, arguments))).output
