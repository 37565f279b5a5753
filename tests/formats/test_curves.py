"""Measured points, and expressions with conditions or poles."""

from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import CASES, quiet

pytestmark = quiet
TONE = CASES / "tables" / "tone17.csv"


def words(table):
    return table.numbers[: table.depth].tolist()


def read(tmp_path, text, name="p.csv", **keywords):
    (tmp_path / name).write_text(text)
    return rlut.read_table(tmp_path / name, **{"interpolate": "linear"} | keywords)


def test_the_command_joins_a_tone_curve(cli):
    assert "--interpolate linear or cubic" in cli("compress", TONE, "--method", "plain", "-o", "out")
    cli("compress", TONE, "--interpolate", "linear", "--method", "plain", "-o", "out")
    assert rlut.load("out").evaluate([0, 32, 64, 959, 1023]).tolist() == [0, 145, 290, 994, 1023]
    Path("unit.csv").write_text("1.0,1.0\n0,0\n0.5,0.75\n")
    assert "give --interpolate" in cli("compress", "unit.csv", "--fraction-bits", 3, "-o", "out", code=1)
    cli(
        "compress",
        "unit.csv",
        "--interpolate",
        "linear",
        "--input-bits",
        2,
        "--fraction-bits",
        3,
        "-o",
        "out",
    )
    assert rlut.load("out").evaluate(range(4)).tolist() == [0, 3, 6, 7]


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("6,3\n2,11\n", {}, [11, 11, 11, 9, 7, 5, 3, 3]),
        ("0,0\n3,6\n3,6\n", {}, [0, 2, 4, 6]),
        ("y,x\n0,0\n6,3\n", {}, [0, 2, 4, 6]),
        ("0,0\n1,\n3,0x6\n", {}, [0, 2, 4, 6]),
        ("0,0\n4,2\n", {"input_bits": 2}, [0, 1, 1, 2]),  # Halves go up.
        ("-2,0\n1,-6\n", {}, [-4, -6, 0, -2]),
        ("x;y\n0,5;1\n1,5;9\n", {"input_bits": 2}, [1, 3, 5, 7]),
        (",x,y\n0,0.0,0.0\n1,3.0,1.5\n", {"fraction_bits": 1}, [0, 1, 2, 3]),
        ("# x y\n10 0\n20 8\n", {"domain": (0, 40), "input_bits": 3}, [0, 0, 0, 4, 8, 8, 8, 8]),
        ("-0.5,0\n0.5,8\n", {"input_bits": 2, "signed_input": True}, [4, 6, 0, 2]),
    ],
)
def test_lines(tmp_path, text, keywords, expected):
    assert words(read(tmp_path, text, **keywords)) == expected


def test_an_array_of_points(tmp_path):
    np.save(tmp_path / "p.npy", [[3, 6], [0, 0]])
    assert words(rlut.read_table(tmp_path / "p.npy", interpolate="cubic")) == [0, 2, 4, 6]


def test_cubics_are_smooth_and_do_not_overshoot(tmp_path):
    step = words(read(tmp_path, "0,0\n20,0\n30,900\n40,1000\n63,200\n", interpolate="cubic"))
    assert step[:21] == [0] * 21 and (step[30], step[40], step[63]) == (900, 1000, 200)
    assert step[:41] == sorted(step[:41]) and step[40:] == sorted(step[40:], reverse=True)
    points = "".join(f"{x},{x * x}\n" for x in range(0, 65, 8))
    errors = [
        np.abs(words(read(tmp_path, points, interpolate=kind, input_bits=6)) - np.arange(64) ** 2)[16:].max()
        for kind in ("linear", "cubic")
    ]
    assert errors[0] == 16 and errors[1] <= 2


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("x,y\n4,1\n0,0\n4,2\n", {}, "p.csv:4: x = 4 has two values: 1 on line 2, and 2 on line 4"),
        ("0,0\n4,1\n4,2\n", {"fraction_bits": 2}, "on line 2, and 2 on line 3"),
        ("0,1\n", {}, "needs from 2 to"),
        ("1\n2\n", {}, "p.csv:1: points need two columns"),
        ("0,1\n1,2,3\n2,3,4\n", {}, "p.csv:2: .* 3 columns"),
        ("0,1\n1,2O\n", {}, "p.csv:2: '2O' is not a number"),
        ("0,1\n1,2.5\n", {}, "p.csv:2: 2.5 is not a whole number; .*--fraction-bits"),
        ("0,1\n100,2\n", {"input_bits": 4}, "beyond 4 address bits; .*--domain 0 100"),
        ("0,1\n1,2\n", {"interpolate": "spline"}, "must be one of linear, cubic"),
    ],
)
def test_bad_points(tmp_path, text, keywords, message):
    with pytest.raises(rlut.RlutError, match=message):
        read(tmp_path, text, **keywords)


@pytest.mark.parametrize(
    ("text", "keywords", "warning"),
    [
        ("0,0\n1,9\n", {"input_bits": 8}, "the points end at address 1"),
        ("0,0\n256,9\n", {}, "doubles the table; input_bits=8"),
        ("0;0\n960;7\n1.023;9\n", {}, "p.csv:3: read 1.023 as a fraction"),
        ("-3,0\n2,9\n", {}, "the address is signed"),
    ],
)
def test_doubtful_addresses(tmp_path, text, keywords, warning):
    with pytest.warns(rlut.RlutWarning, match=warning):
        read(tmp_path, text, **keywords)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("x if x < 2 else 10 - x", [0, 1, 8, 7]),
        ("6 / x if x != 0 else 9", [9, 6, 3, 2]),
        ("5 * (1 <= x < 3)", [0, 5, 5, 0]),
        ("1 if x == 0 or not x < 3 else 2 if x > 1 and x >= 2 else 3", [1, 3, 2, 1]),
    ],
)
def test_conditions(function, expected):
    assert words(rlut.tabulate(function, 2, 0, domain=(0, 4))) == expected
    assert words(rlut.tabulate(function, 2, 50, domain=(0, 4))) == [word << 50 for word in expected]


def test_conditions_in_a_large_table():
    table = rlut.tabulate("sin(x) / x if x > 0 else 1", 21, 8)
    assert table.values[[0, 1, -1]].tolist() == [256, 256, 215]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("1/x", [255, 16, 8, 5]),
        ("1/sqrt(x)", [255, 8, 6, 5]),
        ("log2(x)", [-128, -8, -4, -2]),
        ("x**-1", [255, 16, 8, 5]),
        ("1/(x-0.5)", [-8, -16, 127, 16]),
        (lambda x: -1 / x, [-128, -16, -8, -5]),
    ],
)
def test_a_pole_saturates(function, expected):
    with pytest.warns(rlut.RlutWarning, match="is infinite at x = 0.*saturates"):
        table = rlut.tabulate(function, 2, 2, width=8)
    assert words(table) == expected
    assert "provided that a pole stands for" in rlut.compress(table, faithful=True).describe()
    with pytest.raises(rlut.RlutError, match="with a width, it saturates"):
        rlut.tabulate(function, 2, 2)


def test_a_pole_in_wide_words():
    assert words(rlut.tabulate("1/x", 1, 60, width=64)) == [2**64 - 1, 2**61]


@pytest.mark.parametrize("function", ["sin(x)/x", "sqrt(x-1)", "1/x - 1/x", "1 if log(x-1) > 0 else 0"])
def test_what_is_no_pole_has_no_value(function):
    with pytest.raises(rlut.RlutError, match="no value at x = 0"):
        rlut.tabulate(function, 2, 2, width=8)
