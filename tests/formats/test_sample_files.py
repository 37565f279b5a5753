import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rlut
from rlut.formats.labels import read_labels
from rlut.formats.samples import open_samples
from rlut.model.samples import InputShape
from tests.formats.test_table_files import SAVINGS
from tests.support import arrays, contents, inputs, quiet, sample_text, write_project

pytestmark = quiet


def words(path, width, code_bits=2):
    chunks = open_samples(path, InputShape(width, code_bits))()
    return [int(row @ (1 << np.arange(width))) for chunk in chunks for row in chunk]


SPELLINGS = {
    "s.txt": lambda word: f"{word:012b}",
    "hex.txt": lambda word: f"0X{word:X}",
    "prefixed.txt": lambda word: f"0b{word:012b}",
    "codes.csv": lambda word: f"{word & 15},{word >> 4 & 15},{word >> 8}",
    "floats.csv": lambda word: f'"{word & 15}";{word >> 4 & 15:.1f};{word >> 8:e};',
    "spaced.txt": lambda word: f"{word & 63} {word >> 6}",
    "words.csv": str,
}


@pytest.mark.parametrize("name", SPELLINGS)
@given(st.lists(st.integers(0, 4095), min_size=1, max_size=20), st.sampled_from(list(SAVINGS)))
def test_samples_survive_any_spelling_and_any_way_of_saving(tmp_path, name, expected, saving):
    (tmp_path / name).write_bytes(SAVINGS[saving]("".join(SPELLINGS[name](word) + "\n" for word in expected)))
    assert words(tmp_path / name, 12, 6 if name == "spaced.txt" else 4) == expected


@given(
    st.lists(st.integers(0, 20), min_size=1),
    st.sampled_from(["{}", "{:#x}", "{:.1f}"]),
    st.sampled_from(list(SAVINGS)),
)
def test_labels_survive_too(tmp_path, labels, spelling, saving):
    (tmp_path / "y.txt").write_bytes(
        SAVINGS[saving]("".join(spelling.format(label) + "\n" for label in labels))
    )
    assert read_labels(tmp_path / "y.txt").tolist() == labels


def test_an_index_column_is_left_out(tmp_path):
    (tmp_path / "s.csv").write_text(",0,1\n0,1,2\n1,3,0\n")
    assert words(tmp_path / "s.csv", 4) == [9, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0101\n\n011\n", ":3: expected a word of 4 bits, not of 3"),
        ("0101\n0121\n", ":2: '0121' is not a binary word"),
        ("1,2\n1,4\n", ":2: the code 4 does not fit in 2 unsigned bits"),
        ("a,b\nabout 1,2\n", ":2: 'about 1' is not a whole decimal number"),
        ("1,2\n#N/A,2\n", ":2: '#N/A' is not a whole decimal number"),
        ("1,2\n1\n", ":2: expected 2 codes"),
        ("1,0,1\n", ":1: the samples have 3 columns, but the input is 2 codes of 2 bits"),
        ("0x1f\n", ":1: '0x1f' does not fit"),
        ("\n", ": the file holds no data"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "s.txt").write_text(text)
    with pytest.raises(rlut.RlutError, match=re.escape("s.txt" + message)):
        words(tmp_path / "s.txt", 4)


def test_lines_are_counted_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr("rlut.formats.text.BLOCK", 32)
    (tmp_path / "s.txt").write_text("0101\n" * 100)
    assert words(tmp_path / "s.txt", 4) == [5] * 100
    (tmp_path / "s.txt").write_text("0101\n" * 100 + "oops\n")
    with pytest.raises(rlut.RlutError, match=r"s\.txt:101:"):
        words(tmp_path / "s.txt", 4)


def test_neuron_logs_give_the_same_rtl_as_the_samples(cli):
    net = arrays()
    codes = write_project(net, 200)
    Path("logs").mkdir()
    for layer, (tables, sources) in enumerate(zip(net["tables"], net["sources"], strict=True)):
        for index, picks in enumerate(sources):
            Path(f"logs/layer{layer}_N{index}_input.txt").write_text(sample_text(codes[:, picks[::-1]], 2))
        codes = tables[np.arange(len(tables)), codes[:, sources] @ [16, 4, 1]]
    for samples in ("logs", "samples.txt"):
        cli(
            "compress",
            "verilog",
            "--samples",
            samples,
            "--method",
            "reducedlut",
            "-j1",
            "-o",
            f"from {samples}",
        )
    assert contents("from logs/rtl") == contents("from samples.txt/rtl")
    Path("logs/layer2_N0_input.txt").unlink()
    assert "layer2_N0_input.txt: No such file" in cli(
        "compress", "verilog", "--samples", "logs", "-o", "x", code=1
    )


def test_npy_samples(tmp_path):
    codes = inputs(arrays(), 5)
    np.save(tmp_path / "s.npy", codes)
    assert words(tmp_path / "s.npy", 16) == (codes @ 4 ** np.arange(8)).tolist()
