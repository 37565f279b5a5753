"""Files of kinds that public projects hold, each with the values that it stands for."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.formats.labels import read_labels
from rlut.formats.samples import open_samples
from rlut.model.arrays import sign_extend
from rlut.model.samples import InputShape
from tests.support import CASES, arrays, contents, quiet, write_project

EXPECTED = json.loads((CASES / "tables" / "expected.json").read_text())
pytestmark = quiet


def words(path, **options):
    table = rlut.read_table(path, **options)
    values = sign_extend(table.values, table.width) if table.signed else table.values
    return [value if care else None for value, care in zip(values.tolist(), table.care, strict=True)][
        : table.depth
    ]


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return words(tmp_path / name, **options)


@pytest.mark.parametrize("name", EXPECTED)
def test_tables_have_their_values(name):
    assert words(CASES / "tables" / name) == EXPECTED[name]


@pytest.mark.parametrize("options", [{}, {"radix": 10}])
def test_sparse_addresses_are_decimal(options):
    found = words(CASES / "tables" / "sparse_addresses.csv", **options)
    assert {address: word for address, word in enumerate(found) if word} == {0: 5, 1: 6, 10: 7, 11: 8, 100: 9}


def test_an_empty_cell_moves_no_other():
    assert words(CASES / "tables" / "empty_cell.csv") == [5, None, 7, 8]


@pytest.mark.parametrize(("name", "width"), [("gowin_width.mi", 8), ("gowin_bin3.mi", 3), ("c_array.h", 8)])
def test_a_declared_width_rules(name, width):
    assert rlut.read_table(CASES / "tables" / name).width == width


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pandas_series_noindex.csv", "one more than a power of two"),
        ("two_columns.txt", "the first of two columns counts up"),
        ("short.coe", "addresses 5 to 7 are not given.*fill=0"),
    ],
)
def test_doubts_are_spoken(name, message):
    with pytest.warns(rlut.RlutWarning, match=message):
        rlut.read_table(CASES / "tables" / name)


def test_a_fill_value():
    assert words(CASES / "tables" / "short.coe", fill=0) == [3, 9, 4, 14, 7, 0, 0, 0]


def test_signed_means_the_same_in_every_format(tmp_path):
    np.save(tmp_path / "t.npy", np.array([200, 3], np.uint8))
    assert words(tmp_path / "t.npy", signed=True) == [-56, 3]
    for name, text in {"t.hex": "c8\n03\n", "t.csv": "200\n3\n", "t.bin": b"\xc8\x03"}.items():
        assert read(tmp_path, name, text, signed=True) == [-56, 3]
    assert read(tmp_path, "t.csv", "100\n3\n", signed=True) == [100, 3]


VHDL = "type t is array ({}) of {};\nconstant rom : t := ({});"


@pytest.mark.parametrize(
    ("name", "text", "options", "expected"),
    [
        ("t.csv", "value\n5\n\n7\n8\n", {}, [5, None, 7, 8]),
        ("t.csv", "5\n6\n\n7\n8\n", {}, [5, 6, 7, 8]),
        ("t.csv", "ff\n12\n34\n", {}, [255, 18, 52]),
        ("t.csv", "00,5\n01,6\n10,7\n11,8\n", {}, [5, 6, 7, 8]),
        ("t.csv", ",value\n0,1.0\n1,\n2,3.0\n", {}, [1, None, 3]),
        ("t.txt", "# a header\n-1.000000000000000000e+00\n2.000000000000000000e+01\n", {}, [-1, 20]),
        ("t.mi", "#File_format=AddrHex\n#Address_depth=4\n#Data_width=8\n2:1f\n0:3\n", {}, [3, 0, 31, 0]),
        ("t.mem", "#Format=Hex\n#Depth=2\n#Width=16\n0101\n0110\n", {}, [0x101, 0x110]),
        ("t.pla", ".i 2\n.o 2\n1- 10\n01 --\n", {}, [0, None, 2, 2]),
        ("t.pla", ".i 2\n.o 1\n.type fr\n00 1\n11 0\n.e\n", {}, [1, None, None, 0]),
        ("t.truth", "1-00\n0-10\n", {}, [0, 2, None, 1]),
        ("t.bin", b"\x01\x02\x03\x04", {"width": 12}, [0x201, 0x403]),
        ("t.bin", "0101\n1010\n", {}, [5, 10]),
        (
            "t.h",
            "#define N (1<<2)\nstatic const int8_t t[N] PROGMEM = {0xff, 010, /* , */ 3u};",
            {},
            [-1, 8, 3, 0],
        ),
        ("t.h", "const uint8_t font[][2] = {{1}, {2, 3},};", {}, [1, 0, 2, 3]),
        (
            "t.vhd",
            VHDL.format("3 downto 0", "signed(3 downto 0)", '"1111", X"1", 4x"2", x"3"'),
            {},
            [3, 2, 1, -1],
        ),
        (
            "t.vhd",
            VHDL.format("0 to 2**2-1", "integer range 0 to 99", "1 | 3 => 16#A#, others => 7"),
            {},
            [7, 10, 7, 10],
        ),
        (
            "t.vhd",
            "constant W : natural := 6;\n"
            + VHDL.format("0 to 1", "unsigned(W-1 downto 0)", "to_unsigned(9, W), (others => '0')"),
            {},
            [9, 0],
        ),
    ],
)
def test_other_files_of_these_kinds(tmp_path, name, text, options, expected):
    assert read(tmp_path, name, text, **options) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "t.csv",
            (CASES / "tables" / "empty_values.csv").read_text(),
            "t.csv:2: the column of values is empty",
        ),
        ("t.mi", "#File_format=Hex\n#Data_width=4\n1\n1f\n", "t.mi:4: the value 31 does not fit in 4 bits"),
        ("t.mi", "#File_format=Hex\n#Address_depth=1\n1\n2\n", "t.mi:4: there are more words than the depth"),
        ("t.mi", "#File_format=Dec\n1\n", "not 'Dec' (read as a Gowin or Lattice memory file)"),
        ("t.mif", "depth=2;width=4;content begin 0:zq;end;", "'zq' is not a whole hexadecimal"),
        ("t.truth", "011\n", "t.truth:1: there may be 64 rows of a power of two"),
        ("t.pla", ".i 21\n.o 1\n", "t.pla:1: .i = 21 is outside the limits"),
        ("t.pla", ".i 1\n.o 1\n.type fr\n- 1\n0 0\n", "t.pla:5: this row contradicts"),
        ("t.h", "int a[] = {1};\nint b[] = {2};", "found 2 (a, b)"),
        ("t.h", "int a[] = {1,\n[4] = 2};", "t.h:2: designated initialisers are not understood"),
        ("t.h", "float a[] = {1, 2};", "t.h:1: a holds no whole or fixed-point numbers; for real numbers"),
        ("t.h", "int a[9999999] = {1};", "has 9,999,999 entries"),
        ("t.vhd", VHDL.format("0 to 2", "natural", "1, 2"), "2 words do not fill the indices 0 to 2"),
        ("t.vhd", VHDL.format("0 to 1", "natural", "1, Next_One"), "'Next_One' is not a constant word"),
        ("t.npz", "PK", "not a whole .npz file"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(rlut.RlutError, match=re.escape(message)):
        read(tmp_path, name, text)


def codes(name, count, bits):
    chunks = open_samples(CASES / "samples" / name, InputShape(count * bits, bits))()
    return (np.concatenate(list(chunks)).reshape(-1, count, bits) @ (1 << np.arange(bits))).tolist()


def test_samples_are_never_shifted_or_split_anew():
    with pytest.raises(rlut.RlutError, match=r"empty_cell\.csv:2: column 1 is empty"):
        codes("empty_cell.csv", 3, 2)
    with pytest.raises(rlut.RlutError, match="2 columns, but the input is 4 codes of 2 bits"):
        codes("too_few_columns.csv", 4, 2)
    with pytest.warns(rlut.RlutWarning, match="left out the column 'label'"):
        assert codes("label_column.csv", 3, 4) == [[3, 0, 1], [0, 2, 1]]
    with pytest.warns(rlut.RlutWarning, match="the header that pandas writes"):
        codes("numeric_header.csv", 3, 2)


def test_one_hot_labels():
    assert read_labels(CASES / "samples" / "labels_onehot.csv").tolist() == [0, 2, 1]
    assert read_labels(np.eye(3)[[2, 0]]).tolist() == [2, 0]


def test_the_width_of_codes_comes_from_the_wiring_or_is_asked_for(cli):
    assert rlut.read_network(CASES / "designs" / "io_dump").input_shape.code_bits == 2
    Path("s.csv").write_text("1,2\n3,0\n")
    command = "compress", CASES / "designs" / "top_file_only", "--samples", "s.csv", "-o", "out"
    assert "give --code-bits 2" in cli(*command, code=1)
    cli(*command, "--code-bits", "2")
    assert np.flatnonzero(rlut.load("out").tables[0].care).tolist() == [0, 3, 9]
    cli("evaluate", "out", "--samples", "s.csv")


def test_lines_of_input_and_output():
    folder = CASES / "designs" / "io_dump"
    joined, alone = (rlut.compress(folder, samples=folder / name) for name in ("joined.txt", "inputs.txt"))
    assert np.array_equal(joined.kept_samples, alone.kept_samples)


def test_what_numpy_writes_by_default(tmp_path):
    np.savetxt(tmp_path / "s.txt", [[1, 2], [3, 0]])
    np.savez(tmp_path / "s.npz", [[1, 2], [3, 0]])
    for name in ("s.txt", "s.npz"):
        assert next(open_samples(tmp_path / name, InputShape(4, 2))()).tolist() == [
            [1, 0, 0, 1],
            [1, 1, 0, 0],
        ]


def test_samples_from_standard_input(cli):
    write_project(arrays())
    command = "compress", "verilog", "--rarity", "3", "--effort", "1", "-j1", "--samples"
    cli(*command, "samples.txt", "-o", "file")
    cli(*command, "-", "-o", "pipe", stdin=Path("samples.txt").read_text())
    assert contents("file") == contents("pipe")
    assert "standard input:2: " in cli(*command, "-", "-o", "pipe", stdin="0" * 16 + "\n01\n", code=1)


@pytest.mark.parametrize("mask", ["1\n0\n0\n1\n", "1001", "True\nFalse\nFalse\nTrue\n"])
def test_a_care_mask_on_the_command_line(cli, mask):
    Path("care.txt").write_text(mask)
    cli("compress", CASES / "tables" / "c_array.h", "--care", "care.txt", "-o", "out")
    assert rlut.load("out").care.tolist() == [True, False, False, True]
