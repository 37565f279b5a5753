"""The words that are read from a file, and the doubts about them."""

import re

import pytest

import rlut
from tests.formats.test_public_files import read, words
from tests.support import CASES, quiet

DOUBTFUL = CASES / "doubtful"
pytestmark = quiet


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("sparse32.hex", {"width": 32}, [0x11223344, None, 0x55667788, 0x99AABBCC]),
        ("time_in_comment.mem", {}, [1, 2, 3, 4]),
        ("unrelated_include.h", {}, [i * i // 4 for i in range(16)]),
    ],
)
def test_words(name, options, expected):
    assert words(DOUBTFUL / name, **options)[:16] == expected


def test_a_csv_may_have_notes(tmp_path):
    assert read(tmp_path, "t.csv", "address,value,notes\n0,5,start\n1,6,\n2,9,the end\n") == [5, 6, 9]


def test_doubts_are_refused_or_named(cli):
    assert re.search(r"overlap\.hex:\d+: ", cli("compress", DOUBTFUL / "overlap.hex", "-o", "out", code=1))
    with pytest.warns(rlut.RlutWarning, match="are not given.*fill=0"):
        rlut.read_table(DOUBTFUL / "gap8.hex")
    assert None not in words(DOUBTFUL / "gap8.hex", fill=0)
    assert len(words(DOUBTFUL / "c_array.tb")) > 1
