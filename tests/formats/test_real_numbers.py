"""Real numbers as NumPy, pandas and spreadsheets write them, and files that are no tables."""

import gzip
import warnings

import numpy as np
import pytest

import rlut
from tests.support import CASES, network, quiet

pytestmark = quiet


def words(path, **options):
    table = rlut.read_table(path, **options)
    return table.numbers[: table.depth].tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("savetxt_columns.txt", [32, 128, 64, 192]),
        ("pandas_reals.csv", [32, 128, 64, 256, 192, 96]),
        ("decimal_comma.csv", [64, 384, 704, 800]),
        ("decimal_comma_columns.csv", [64, 128, 192, 256]),
    ],
)
def test_files(name, expected):
    assert words(CASES / "tables" / name, fraction_bits=8) == expected


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("t.csv", "0,25\n-0,5\n1\n", [1, -2, 4]),
        ("t.txt", "0,25\n0,5\n0,75\n", [1, 2, 3]),
        ("t.csv", 'a,b\n0,"0,25"\n1,"1,5"\n', [1, 6]),
        ("t.tsv", "0\t0,25\n1\t1,5E+00\n", [1, 6]),
        ("t.csv", "0,3\n1,5\n2,4\n", [3, 5, 4]),  # addresses and words
        ("t.csv", "0,1\n0,0.25\n1,1.0\n2,0.5\n", [1, 4, 2]),  # pandas, with two numbered columns
        ("t.csv", "0\n0.25\n0.5\n0.75\n", [0, 1, 2, 3]),  # A spreadsheet writes 0 without a point.
        ("t.txt", "# x y\n0.0e+00,2.5e-01\n1.0e+00,5.0e-01\n", [1, 2]),
        ("t.txt", "0 0.25\n1 0.5\n2 1.0\n", [1, 2, 4]),
    ],
)
def test_other_spellings(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert words(tmp_path / name, fraction_bits=2) == expected


def test_whole_numbers_from_savetxt(tmp_path):
    np.savetxt(tmp_path / "t.txt", [[0, 12], [1, 150], [2, 7]])
    assert words(tmp_path / "t.txt") == [12, 150, 7]


@pytest.mark.parametrize(
    ("name", "text", "options", "warning"),
    [
        ("t.txt", "0.0 0.5\n0.25 0.75\n0.5 1.0\n", {"fraction_bits": 2}, "all 2 columns"),
        ("t.csv", "0\n0.25\n0.5\n0.75\n0.1\n0.2\n", {"fraction_bits": 2}, "header that pandas writes"),
        ("t.csv", "Wert\n0,25\n1,5\n", {}, "if they are decimal ones"),
        ("t.csv", (CASES / "tables" / "tone17.csv").read_text(), {}, "98% of the table is undefined"),
        ("t.mem", "@0 a\n@3f b\n", {}, "97% of the table is undefined"),
    ],
)
def test_doubts_get_a_warning(tmp_path, name, text, options, warning):
    (tmp_path / name).write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rlut.read_table(tmp_path / name, **options)
    assert any(warning in str(each.message) for each in caught)


def test_a_huge_real_is_clamped():
    assert rlut.compress([1e308, 0.25], fraction_bits=8, width=8).evaluate([0, 1]).tolist() == [255, 64]


NOISE = np.random.default_rng(0).bytes(3000)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("n.vhd", b"architecture t of n is begin process (a) begin case a is end case; end process; end;"),
        ("n.bench", b"".join(b"INPUT(a[%d])\n" % bit for bit in range(8)) + b"q = LUT 0x6 ( a[0], a[1] )\n"),
        ("t.dat", NOISE),
        ("t.csv", NOISE),
        ("t.mem.gz", gzip.compress(b"12\n34\n" * 50, mtime=0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unknown_format_is_refused_as_such(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rlut.RlutError, match="a format that rlut does not read") as refusal:
        rlut.read_table(tmp_path / name)
    assert str(refusal.value).isascii()


def test_binary_samples_are_refused_as_such(tmp_path):
    (tmp_path / "samples.pt").write_bytes(NOISE)
    with pytest.raises(rlut.RlutError, match="a format that rlut does not read"):
        rlut.compress(network(), samples=tmp_path / "samples.pt")
