"""What a result says of its errors, guesses and size."""

import json
from math import isqrt
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import CASES, quiet

DOUBTFUL = CASES / "doubtful"
pytestmark = quiet


def test_the_promise_names_its_guess_and_its_dont_cares(tmp_path):
    guessed = rlut.compress(DOUBTFUL / "decimal_ramp.txt", effort=1)
    assert "hexadecimal" in guessed.describe().splitlines()[-1]
    rlut.save(guessed, tmp_path)
    assert rlut.load(tmp_path).describe() == guessed.describe()
    assert "12" in rlut.compress([10 + i * i for i in range(12)], effort=1).describe().splitlines()[-1]


def test_a_clamped_table_is_not_called_faithful(cli):
    function = "--function", "exp(x)", "--domain", 0, 2, "--input-bits", 8, "--fraction-bits", 6
    printed = cli("compress", *function, "--width", 8, "--faithful", "--effort", 1, "-o", "out")
    errors = rlut.load("out").evaluate(range(256)) - 64 * np.exp(np.arange(256) / 128)
    report = json.loads(Path("out/report.json").read_text())
    assert report["error"]["measured"] == pytest.approx(abs(errors).max(), abs=0.001)
    assert report["error"]["kind"] == "clamped"
    assert "Faithful" not in printed and "clamped" in printed


def test_wide_words_are_faithful_to_the_real_function(cli):
    cli(
        "compress",
        "--function",
        "sqrt(x)",
        "--input-bits",
        6,
        "--fraction-bits",
        60,
        "--faithful",
        "-o",
        "out",
    )
    built = rlut.load("out").evaluate(range(64)).tolist()
    assert {word - isqrt(x << 114) for x, word in enumerate(built)} <= {0, 1}


def test_a_table_stores_no_more_than_its_plain_form():
    lut = rlut.compress(np.random.default_rng(0).integers(0, 1 << 16, 257), effort=1)
    assert lut.bits <= lut.plain_bits == 257 * 16
    assert "as cells" in repr(lut)
