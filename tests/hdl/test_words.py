"""The word-level style: random nested forms in Amaranth's simulator, in Icarus and in C, and how it reads."""

import re
import subprocess

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

import rlut
from rlut.hdl.c_header import c_header
from sim.test_random_forms import ADDRESS_BITS, random_table
from tests.icarus import needs_icarus

ADDRESSES = range(1 << ADDRESS_BITS)
SEEDS = range(1000, 1150)


@pytest.fixture(scope="module")
def luts():
    return [random_table(seed, "xilinx") for seed in SEEDS]


@pytest.fixture(scope="module")
def sine():
    return rlut.compress(np.rint(2047 * np.sin(2 * np.pi * np.arange(4096) / 4096)), name="sine")


def test_amaranth_gives_the_forms_words(luts):
    m = Module()
    m.domains.sync = ClockDomain()
    roms = [rlut.CompressedLUTModule(lut, stages=number % 3) for number, lut in enumerate(luts[:60])]
    m.submodules += roms

    async def bench(ctx):
        for address in ADDRESSES[::3]:
            for rom in roms:
                ctx.set(rom.address, address)
            await ctx.tick().repeat(2)
            assert [ctx.get(rom.data) for rom in roms] == [lut.table.values[address] for lut in luts[:60]]

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


@needs_icarus
def test_the_verilog_gives_the_forms_words_after_its_stages(luts, tmp_path):
    body = checks = ""
    for number, lut in enumerate(luts):
        stages = number % 4
        body += f"wire [{lut.width - 1}:0] d{number}; {lut.name} u{number} (.address(a), .data(d{number})"
        body += ", .clk(clk));\n" if stages else ");\n"
        checks += (
            f'if (t >= {stages} && t - {stages} < {len(ADDRESSES)}) $display("{number} %0d", d{number});\n'
        )
    bench = f"""module bench; reg clk = 0; integer t; reg [{ADDRESS_BITS - 1}:0] a; {body}
        initial for (t = 0; t < {len(ADDRESSES) + 4}; t = t + 1)
        begin a = t; #1; {checks} clk = 1; #1 clk = 0; end
        endmodule"""
    texts = [lut.verilog(stages=number % 4) for number, lut in enumerate(luts)]
    (tmp_path / "all.v").write_text("".join([*texts, bench]))
    assert_prints_the_words("iverilog -g2005 -o all all.v && vvp -n all", tmp_path, luts)


def test_the_c_gives_the_forms_words(luts, tmp_path):
    calls = "".join(
        f'printf("{number} %u\\n", (unsigned){lut.name}_lookup(a));' for number, lut in enumerate(luts)
    )
    loop = f"for (unsigned a = 0; a < {len(ADDRESSES)}; a++) {{ {calls} }}"
    main = f"#include <stdio.h>\nint main(void) {{ {loop} }}"
    (tmp_path / "all.c").write_text("".join([*map(c_header, luts), main]))
    assert_prints_the_words("gcc -std=c99 -Wall -Wextra -Werror -o all all.c && ./all", tmp_path, luts)


def assert_prints_the_words(command, folder, luts):
    done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    words = [[] for _ in luts]
    for number, word in map(str.split, done.stdout.splitlines()):
        words[int(number)].append(int(word))
    assert words == [lut.table.values.tolist() for lut in luts]


def test_a_sine_is_a_few_commented_steps_on_words(sine):
    text = sine.verilog()
    assert 5 < len(re.findall(r"(?m)^  (?:\(\*.*\*\) )?(?:wire|assign) ", text)) <= 50
    assert "localparam" not in text
    assert "// Found:   odd about 0, mirrored at a quarter" in text and "// Formula: data = " in text
    assert re.search(r"// .*backwards.*\n  wire \[9:0\] mirrored = ", text)


def test_the_description_the_verilog_and_the_c_share_their_names(sine):
    names = set(re.findall(r"(?m)^  (\w+)(?: =|:) ", sine.describe()))
    assert {"mirrored", "segment", "position", "c0_rom"} <= names
    for text in sine.verilog(), c_header(sine):
        code = re.sub("//.*", "", text)
        assert [name for name in names if name not in code] == []


def test_no_step_of_the_c_does_nothing(luts):
    for lut in luts:
        code = re.sub("//.*", "", c_header(lut))
        assert not re.search(r"(>>|<<|\+|\|) 0u?\b|const uint32_t (?!data)\w+ = \w+;", code), code


def test_no_step_hides_the_name_of_its_module():
    text = rlut.compress(np.arange(1024) ** 2 >> 8, method="compressedlut", name="total").verilog()
    assert re.search(r"\] total\w+ = ", text) and not re.search(r"\] total = ", text)
