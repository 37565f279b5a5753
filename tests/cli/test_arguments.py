"""Arguments as people type them."""

from pathlib import Path

import numpy as np
import pytest

import rlut


@pytest.mark.slow
def test_the_commands_take_what_a_designer_types(cli):
    output = cli(
        "compress", "--function", "sin(x)", "--domain", "-pi", "2*pi", "--input-bits", 6, "-o", "out"
    )
    assert "than the plain tables" in output.splitlines()[0] or "same as" in output.splitlines()[0]
    expected = np.floor(4096 * np.sin(-np.pi + 3 * np.pi * np.arange(64) / 64) + 0.5)
    assert (rlut.load("out").evaluate(range(64)) == expected).all()
    assert "is no number" in cli("compress", "--function", "x", "--domain", 0, "x", "-o", "out", code=1)
    cli("synth", "out", "--family", "xilinx")
    assert Path("out/synthesis-xcup.json").exists()
    assert "..." not in cli("--help").partition("Commands:")[2]
    arguments, _, options = cli("verify", "--help").partition("Options:")
    assert "Arguments:\n  DIR" in arguments and "\n  DIR" not in options
