"""The C and VHDL readers against gcc and GHDL, on arrays that are written in many ways at random."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import rlut
from rlut.model.arrays import sign_extend
from tests.support import CASES, quiet

pytestmark = quiet
ARRAYS = 150


def words(path, array):
    table = rlut.read_table(path, array=array)
    values = sign_extend(table.values, table.width) if table.signed else table.values
    return {address: value for address, value in enumerate(values.tolist()) if table.care[address]}


def output_of(*commands, cwd):
    for command in commands:
        done = subprocess.run(command.split(), cwd=cwd, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr + done.stdout
    expected = {}
    for name, address, value in re.findall(r"(t\d+) (\d+) (-?\d+)", done.stdout):
        expected.setdefault(name, {})[int(address)] = int(value)
    return expected


def c_number(generator, value):
    other = generator.randint(1, 9)
    spellings = [
        f"{value}",
        f"({value + other} - {other})",
        f"{value}L",
        f"{value - 3} + THREE",
        f"({value * 4} >> 2)",
    ]
    spellings.append(f"{value * other + (other - 1) * (1 if value >= 0 else -1)} / {other}")
    spellings.append(f"{value + 1} + -{other + 2} % {other + 1}")
    if value >= 0:
        spellings += [
            f"0x{value:X}u",
            f"0{value:o}",
            f"0b{value:b}",
            f"{value & 5} | {value & ~5}",
            f"~{~value}",
        ]
    return generator.choice(spellings)


def c_array(generator, name):
    kind, least, most = generator.choice(
        [
            ("uint8_t", -128, 255),
            ("int8_t", -128, 255),
            ("signed char", -128, 127),
            ("unsigned short", 0, 65535),
            ("const short", -32768, 65535),
            ("long", 0, 255),
            ("long int", -99999, 99999),
            ("unsigned", 0, 99999),
            ("long long", -9, 9),
            ("word_t", 0, 65535),
        ]
    )

    def row(length):
        return ", ".join(c_number(generator, generator.randint(least, most)) for _ in range(length))

    rows = generator.randint(1, 4)
    shape, body = generator.choice(
        [
            ("[]", row(rows)),
            (f"[{rows}u + THREE]", row(rows) + ","),
            ("[SIZE]", row(rows)),
            ("[][THREE]", ", ".join(f"{{{row(generator.randint(1, 3))}}}" for _ in range(rows))),
            ("[][2]", row(rows)),
            ("[3][2][2]", f"{{{{{row(1)}}}, {{{row(2)}}}}}, {row(rows)}"),
            (
                "[]",
                f"\n#if SIZE > {rows + 3} && !defined(NONE)\n{row(2)}\n#else\n{row(3)} /* , 1 */\n#endif\n",
            ),
        ]
    )
    return kind, f"static {kind} {name}{shape} = {{{body}}};\n"


@pytest.mark.skipif(not shutil.which("gcc"), reason="there is no C compiler")
@pytest.mark.slow
def test_c_arrays_have_the_compilers_values(tmp_path):
    generator = random.Random(0)
    text = "#include <stdint.h>\n#define THREE (1 + 2)\n"
    text += "#if 0\n#define SIZE 9\n#elif THREE == 3\n#define SIZE 6\n#endif\n"
    text += "typedef uint16_t word_t;\n"
    main = '#include <stdio.h>\n#include "t.h"\nint main(void) {\n'
    for number in range(ARRAYS):
        kind, array = c_array(generator, f"t{number}")
        text += array
        main += f"for (size_t i = 0; i < sizeof t{number} / sizeof({kind}); i++) "
        main += f'printf("t{number} %zu %lld\\n", i, (long long)(({kind} *)t{number})[i]);\n'
    (tmp_path / "t.h").write_text(text)
    (tmp_path / "main.c").write_text(main + "}\n")
    expected = output_of("gcc -w main.c -o main", "./main", cwd=tmp_path)
    assert len(expected) == ARRAYS
    assert {name: words(tmp_path / "t.h", name) for name in expected} == expected


def vhdl_integer(generator, value):
    other = generator.randint(2, 9)
    spellings = [
        f"{value}",
        f"{value - 3} + Three",
        f"{value + 8} - 2 ** THREE",
        f"{value + 1} + ((-{other + 1}) rem {other})",
    ]
    spellings.append(f"{value * other + (other - 1) * (1 if value >= 0 else -1)} / {other}")
    spellings.append(f"{value - other + 1} + ((-1) mod {other})")
    if value >= 0:
        spellings += [f"16#{value:X}#", f"2#{value:b}#", f"abs ({-value})"]
    return generator.choice(spellings)


def vhdl_word(generator, element):
    if "(" not in element and element != "byte":
        return vhdl_integer(generator, generator.randint(0 if "natural" in element else -20, 99))
    code = generator.randrange(256)
    vector = "std_logic_vector" if element == "byte" else element.partition("(")[0]
    spellings = [
        f'x"{code:02X}"',
        f'"{code:08b}"',
        f'B"{code >> 4:04b}_{code & 15:04b}"',
        f'8D"{code}"',
        f'8sx"{code & 15:X}"',
    ]
    spellings += [
        f'{vector}\'(x"{code >> 4:x}" & "{code & 15:04b}")',
        "(others => '1')",
        f'{vector}\'(8o"{code:o}")',
    ]
    spellings.append(f"{vector}(to_unsigned({vhdl_integer(generator, code)}, 8))")
    spellings.append(f"{vector}(to_signed({vhdl_integer(generator, code - 128)}, Three + 5))")
    return generator.choice(spellings)


def vhdl_array(generator, name):
    element = generator.choice(
        [
            "unsigned(7 downto 0)",
            "signed(0 to 7)",
            "std_logic_vector(Three + 4 downto 0)",
            "byte",
            "integer",
            "natural range 0 to 99",
            "small",
        ]
    )
    indices, constraint, first = generator.choice(
        [
            ("0 to 3", "", 0),
            ("5 downto 2", "", 2),
            ("natural range Three downto 0", "", 0),
            ("down", "", 0),
            ("down range <>", "", None),
            ("positive range <>", "", None),
            ("natural range <>", "", None),
            ("integer range <>", "(4 downto 1)", 1),
        ]
    )
    four = [vhdl_word(generator, element) for _ in range(4)]
    bodies = [", ".join(four)]
    if first is not None:
        bodies.append(f"{four[0]}, {four[1]}, others => {four[2]}")
        bodies.append(f"{first + 3} | {first} => {four[0]}, {first + 1} to {first + 2} => {four[1]}")
    word = f"{name}(i)"
    if element == "byte" or "vector" in element:
        word = f"unsigned({word})"
    if "(" in element or element == "byte":
        word = f"to_integer({word})"
    declaration = f"type {name}_t is array ({indices}) of {element};\n"
    declaration += f"CONSTANT {name} : {name}_t{constraint} := ({generator.choice(bodies)}); -- (1, 2)\n"
    return (
        declaration,
        f'for i in {name}\'range loop report "{name} " & integer\'image(i) & " " & '
        f"integer'image({word}); end loop;\n",
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")
def test_vhdl_arrays_have_ghdls_values(tmp_path):
    generator = random.Random(0)
    declarations, loops = zip(*(vhdl_array(generator, f"t{number}") for number in range(ARRAYS)), strict=True)
    (tmp_path / "t.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"
        "entity e is generic (Three : natural := 3); end;\narchitecture a of e is\n"
        "subtype down is integer range 3 downto 0; subtype small is integer range -20 to 99;\n"
        f"subtype byte is std_logic_vector(7 downto 0);\n{''.join(declarations)}"
        f"begin process begin\n{''.join(loops)}wait; end process; end;\n"
    )
    expected = output_of("ghdl -a --std=08 t.vhd", "ghdl --elab-run --std=08 e", cwd=tmp_path)
    assert len(expected) == ARRAYS
    assert {name: words(tmp_path / "t.vhd", name.upper()) for name in expected} == expected


VHDL = "type t is array ({}) of {};\nconstant rom : t := ({});"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "t.vhd",
            (CASES / "tables" / "own_function.vhd").read_text(),
            "t.vhd:7: 'to_gray' is not a constant word",
        ),
        (
            "t.vhd",
            "function to_unsigned(a, b : natural) return unsigned is\n"
            + VHDL.format("0 to 1", "unsigned(1 downto 0)", 'to_unsigned(1, 2), "00"'),
            "'to_unsigned' is not",
        ),
        ("t.vhd", VHDL.format("0 to 1, 0 to 1", "natural", "(1, 2), (3, 4)"), "one dimension"),
        ("t.vhd", VHDL.format("0 to 1", "real", "1.0, 2.0"), "not 'real'"),
        ("t.vhd", VHDL.format("0 to 1", "unsigned(3 downto 0)", '"01", x"1"'), "this word has 2 bits, not 4"),
        (
            "t.vhd",
            VHDL.format("0 to 1", "unsigned(3 downto 0)", 'to_unsigned(16, 4), x"1"'),
            "16 does not fit",
        ),
        ("t.vhd", VHDL.format("integer range <>", "natural", "1, 2"), "a table starts at 0"),
        (
            "t.vhd",
            "constant n : natural := 1; constant n : natural := 2;\n"
            + VHDL.format("0 to 1", "natural", "n, n"),
            "n is declared in several ways",
        ),
        ("t.h", "#define F(x) (x + 1)\nint t[] = {F(1), 2};", "t.h:2: 'F' is not a plain whole number"),
        ("t.h", "enum {A, B};\nint t[] = {A, B};", "'A' is not"),
        ("t.h", "unsigned t[] = {-1u / 2, 1};", "wraps around"),
        ("t.h", "uint8_t t[] = {300, 1};", "300 does not fit in 8 bits"),
        ("t.h", "typedef float real;\nreal t[] = {1, 2};", "t.h:2: t holds no whole"),
        ("t.h", "struct {int a, b;} t[] = {1, 2};", "not 'struct'"),
        (
            "t.h",
            '#include "config.h"\n#if BIG\nint t[] = {1, 2};\n#endif',
            'BIG may be defined in "config.h"',
        ),
        ("t.h", 'int t[] = {\n#include "words.inc"\n};', "t.h:2: '#include \"words.inc\"' is not"),
        ("t.h", "ap_fixed<4, 2, AP_RND_CONV> t[] = {0.1, 1};", "AP_RND_CONV is not a mode"),
        ("t.h", "ap_fixed<4, 2> t[] = {2.0, 1};", "overflows its fixed-point type"),
        ("t.h", "int a[] = {1}, b[] = {2};", "found 2 (a, b); pick one with --array"),
    ],
)
def test_the_rest_is_refused_by_name(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(rlut.RlutError, match=re.escape(message)):
        rlut.read_table(tmp_path / name)


def test_fixed_point_words_are_scaled(tmp_path):
    table = rlut.read_table(CASES / "tables" / "fixed_point.h")
    assert (table.width, table.signed, table.values[32], table.values[63]) == (18, True, 512, 1024)
    (tmp_path / "t.h").write_text(
        "typedef ap_fixed<6, 4> t_t;\nt_t a[] = {-0.3, 0.3, 2};\nap_ufixed<6,4,AP_RND> b[] = {0.4, 1};"
    )
    assert (words(tmp_path / "t.h", "a"), words(tmp_path / "t.h", "b")) == ({0: -2, 1: 1, 2: 8}, {0: 2, 1: 4})


def test_macros_and_an_array_on_the_command_line(cli):
    Path("t.c").write_text(
        "#ifdef BIG\n#define N 9\n#else\n#define N 1\n#endif\nint a[] = {N, 2};\nint b[] = {3, N};\n"
    )
    assert "BIG is taken to be undefined" in cli("compress", "t.c", "--array", "b", "-o", "out")
    assert "warning" not in cli("compress", "t.c", "--array", "b", "-DBIG", "-o", "out")
    assert rlut.load("out").evaluate([0, 1]).tolist() == [3, 9]
