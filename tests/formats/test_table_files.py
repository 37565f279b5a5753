import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import rlut
from rlut.model.arrays import sign_extend
from tests.support import SHARED, needs_shared, quiet

pytestmark = quiet


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, text, **options):
    """The words of a file, with None for a don't care."""
    Path(name).write_bytes(text.encode() if isinstance(text, str) else text)
    table = rlut.read_table(name, **options)
    values = sign_extend(table.values, table.width) if table.signed else table.values
    return [value if care else None for value, care in zip(values.tolist(), table.care, strict=True)][
        : table.depth
    ]


def record(address, kind, data):
    raw = bytes([len(data), *address.to_bytes(2), kind, *data])
    return f":{raw.hex().upper()}{-sum(raw) % 256:02X}\n"


def mif(content, depth=4, width=8, radix="HEX"):
    settings = f"DEPTH = {depth};\nWIDTH = {width};\nADDRESS_RADIX = UNS;\nDATA_RADIX = {radix};\n"
    return f"{settings}CONTENT BEGIN\n{content}\nEND;\n"


COE = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
WRITERS = {
    "t.txt": lambda words: "".join(f"0{word:X}\n" for word in words),
    "t.coe": lambda words: COE + ",\n".join(f"{word:x}" for word in words) + ";\n",
    "t.mif": lambda words: mif(
        "".join(f"{a} : {w:o};\n" for a, w in enumerate(words)), len(words), 64, "OCT"
    ),
    "t.csv": lambda words: "".join(f"{address},{word:#x}\n" for address, word in enumerate([*words])),
    "t.hex": lambda words: (
        "".join(record(a, 0, w.to_bytes(8)) for a, w in enumerate(words)) + record(0, 1, b"")
    ),
    "t.mi": lambda words: (
        f"#File_format=Hex\n#Address_depth={len(words)}\n#Data_width=64\n"
        + "".join(f"{word:x}\n" for word in words)
    ),
    "t.truth": lambda words: "".join(
        "".join(str(word >> bit & 1) for word in reversed(words)).rjust(32, "-") + "\n" for bit in range(64)
    ),
    "t.pla": lambda words: (
        ".i 5\n.o 64\n.type fr\n" + "".join(f"{a:05b} {w:064b}\n" for a, w in enumerate(words))
    ),
    "t.h": lambda words: "const uint64_t t[] = {\n" + ",\n".join(f"{word:#x}ULL" for word in words) + "};\n",
    "t.vhd": lambda words: (
        f"type t is array (0 to {len(words) - 1}) of unsigned(63 downto 0);\nconstant c : t := (\n"
        + ",\n".join(f'x"{word:016x}"' for word in words)
        + ");\n"
    ),
    "t.v": lambda words: (
        "module t(input [4:0] a, output reg [63:0] d);\nalways @* case (a)\n"
        + "".join(f"{a}: d = 64'h{w:x};\n" for a, w in enumerate(words))
        + "default: d = 64'bx;\nendcase\nendmodule\n"
    ),
}
SAVINGS = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "title": lambda text: ("Größe table, export 2\n" + text).encode("cp1252"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
@given(st.lists(st.integers(0, 2**64 - 1), min_size=2, max_size=32), st.sampled_from(list(SAVINGS)))
def test_words_survive_any_format_and_any_way_of_saving(name, words, saving):
    assume(saving != "title" or name not in ("t.v", "t.mi", "t.truth", "t.pla"))
    found = read(name, SAVINGS[saving](WRITERS[name](words)), radix=16)
    assert found == words + [None] * (len(found) - len(words))


@pytest.mark.parametrize(
    ("name", "text", "options", "words"),
    [
        ("t.mem", "// a\n1 2 /* b\nc */ @4 f_F xx\n@2 0x1a", {}, [1, 2, 26, None, 255, None]),
        ("t.mem", "0101\n1x10\n", {}, [5, 10]),
        ("t.mem", "0101\n1010\n", {"radix": 16}, [0x101, 0x1010]),
        ("t.txt", "0\n1\n10\n11\n", {}, [0, 1, 16, 17]),
        ("t.txt", "0b11\n0b10\n", {}, [3, 2]),
        ("t.txt", "0b1\n0b2\n", {}, [0xB1, 0xB2]),
        ("t.txt", "value\nface\nDEAD\n", {}, [0xFACE, 0xDEAD]),
        ("t.txt", "-12\n30\n", {}, [-12, 30]),
        ("t.txt", "7f\n01\n", {"signed": True}, [127, 1]),
        ("t.txt", "ff\n01\n", {"signed": True}, [-1, 1]),
        ("t.txt", "ff\n01\n", {"signed": True, "width": 12}, [255, 1]),
        ("t.coe", COE + "1, a", {}, [1, 10]),
        ("t.coe", COE + "1,\na,\n;", {}, [1, 10]),
        (
            "t.coe",
            "; hi\nMEMORY_INITIALIZATION_RADIX = 10; ten\n; a=1\nmemory_initialization_vector = 10 -2;",
            {},
            [10, -2],
        ),
        ("t.coe", "radix=2; coefdata=10,11;", {}, [2, 3]),
        ("t.mif", "0\n10\n111\n", {}, [0, 2, 7]),
        ("t.mif", mif("[0..2] : 1 2; -- a\n% b\n; % 3 : F;"), {}, [1, 2, 1, 15]),
        ("t.mif", mif("1 : -3 4;", radix="DEC").lower(), {}, [0, -3, 4, 0]),
        ("t.mif", mif("[0..3] : 11; 1 : 10;", radix="BIN"), {}, [3, 2, 3, 3]),
        (
            "t.hex",
            record(0, 0, b"\x01\x02") + record(3, 0, b"\xff") + record(0, 1, b""),
            {},
            [1, 2, None, 255],
        ),
        (
            "t.hex",
            record(0, 2, b"\x00\x01") + record(0, 0, b"\x07") + record(0, 1, b""),
            {},
            [None] * 16 + [7],
        ),
        ("t.csv", "10,20,30", {}, [10, 20, 30]),
        ("t.csv", 'value\n"10"\n2.0\n3.000000e+01\n', {}, [10, 2, 30]),
        ("t.csv", "sep=;\naddress;value\n2;5\n;\n0;x\n1;17\n", {}, [None, 17, 5]),
        ("t.csv", "value,address\n9,1\n8,0\n", {}, [8, 9]),
        (
            "t.v",
            "module t(a, d); input [1:0] a; output reg [3:0] d;\n"
            "always @(a) begin d = 9; casez (a) 2'b1?, 0: d = 3; 2: d = 4; endcase end endmodule",
            {},
            [3, 9, 3, 3],
        ),
    ],
)
def test_spellings(name, text, options, words):
    assert read(name, text, **options) == words


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("t.txt", "1\n2\n1g\n", "t.txt:3: '1g' is not a whole hexadecimal number"),
        ("t.txt", "1g\n2\n", "t.txt:1: '1g'"),
        ("t.txt", "FG3\n2\n", "t.txt:1: 'FG3'"),
        ("t.txt", "// nothing\n", "t.txt: the file holds no table entries"),
        (
            "t.txt",
            "a\n1ffffffffffffffff\n",
            "t.txt:2: the value 36893488147419103231 does not fit in 64 bits",
        ),
        ("t.mem", "1\n@ffffffffffff 1", "t.mem:2: address 0xffffffffffff is outside the limit"),
        ("t.mem", "1\n/* 2\n3", "t.mem:2: this comment never ends"),
        ("t.coe", "memory_initialization_vector=1;", "give --radix"),
        ("t.coe", COE + "1;\n2;", "t.coe:4: '2' is outside any statement"),
        ("t.mif", mif("", depth=10**15), "t.mif:1: DEPTH = 1000000000000000 is outside the limits"),
        ("t.mif", mif("4 : 1;"), "t.mif:6: the words at '4' do not fit"),
        ("t.mif", mif("0 : 1;\n1 : 100;"), "t.mif:7: the value 256 does not fit in 8 bits"),
        ("t.mif", mif("0 : 1;")[:-5], "stops before END"),
        ("t.hex", ":0100000001FF\n", "t.hex:1: the record's length or checksum is wrong"),
        ("t.hex", record(0, 0, b"\x01"), "stops before its end record"),
        ("t.csv", "1\n2.5\n", "t.csv:2: '2.5' is not a whole decimal number"),
        ("t.csv", "value\nNaN\n2\n", "t.csv:2: 'NaN' is not"),
        ("t.txt", "1\n#DIV/0!\n2\n", "t.txt:2: '#DIV/0!' is not"),
        ("t.csv", "0,1\n0,2\n", "t.csv:2: address 0 is given twice"),
        ("t.npy", "not an array", "t.npy: this is not a whole .npy file"),
    ],
)
def test_refusals(name, text, message):
    with pytest.raises(rlut.RlutError, match=re.escape(message)):
        read(name, text)


@pytest.mark.parametrize(
    ("text", "radix"), [("0101\n1010\n", "binary"), ("10\n25\n", "hexadecimal"), ("-10\n25\n", "decimal")]
)
def test_a_guessed_radix_is_announced(text, radix):
    with pytest.warns(rlut.RlutWarning, match=f"read as {radix}; give radix"):
        read("t.txt", text)


def test_npy_width_and_depth():
    np.save("module.npy", np.array([3, 1, 2], np.int16))
    table = rlut.read_table("module.npy", width=7)
    assert (table.name, table.width, table.depth, table.care.tolist()) == (
        "lut_module",
        7,
        3,
        [True] * 3 + [False],
    )


@needs_shared
def test_shared_tables_have_their_listed_sums():
    listed = {
        "exp_12x12.txt": (4096, 10603946),
        "log2_14x14.txt": (16384, 149592205),
        "projf_sine.mem": (64, 10299),
        "projf_font.mem": (2048, 161872),
        "openofdm_atan.coe": (512, 114842),
        "openofdm_rot.coe": (512, 57850353678),
        "vipinkmenon_sigmoid.mif": (1024, 16760321),
        "aes_sbox.mem": (256, 32640),
        "recip_16x16.txt": (65536, 2977060845),
        "sigmoid_12x12.txt": (4096, 8386561),
        "sin_12x12.txt": (4096, 10678621),
        "sqrt_12x12.txt": (4096, 11182762),
    }
    for name, expected in listed.items():
        table = rlut.read_table(SHARED / "tables" / name)
        assert (table.depth, sum(table.values.tolist())) == expected


def test_functions():
    assert rlut.tabulate("x^2 + 1/4", 2, 4).values.tolist() == [4, 5, 8, 13]
    assert rlut.compress(rlut.tabulate(lambda x: x, 2, 1, domain=(-1, 1))).evaluate(range(4)).tolist() == [
        -2,
        -1,
        0,
        1,
    ]
    with pytest.warns(rlut.RlutWarning, match="1 of 4 values"):
        assert rlut.tabulate("cos(pi * x / 2)", 2, 3, width=3).values.tolist() == [7, 7, 6, 3]


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "x.real", "[x]", "y", "x is x", "exp(", "1/x", "9**9**9", "'a'", "sin()"],
)
def test_functions_that_are_refused(text):
    with pytest.raises(rlut.RlutError):
        rlut.tabulate(text, 2, 2)


def test_an_empty_row_under_a_title_is_no_entry_of_a_whole_table():
    assert read("t.csv", 'My report\n""\n5\n17\n200\n9\n') == [5, 17, 200, 9]
    assert read("t.csv", 'value\n""\n17\n200\n9\n') == [None, 17, 200, 9]


@pytest.mark.parametrize("word", ["inf", "NaN", "None"])
def test_a_missing_first_value_is_no_header(word):
    with pytest.raises(rlut.RlutError, match=r"t\.csv:1"):
        read("t.csv", f"{word}\n17\n200\n9\n")


@pytest.mark.parametrize(
    "text", ['Sine report\n""\nvalue\n0.5\n-0.25\n1\n', "value,Remarks\n0.5,checked\n-0.25,\n1,7\n"]
)
def test_a_title_or_a_column_of_remarks_adds_no_entry(text):
    assert read("t.csv", text, fraction_bits=2) == [2, -1, 4]
