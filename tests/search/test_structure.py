"""Folds, quadratics, fields and regions, found from the words alone; signed addresses and real numbers."""

import math

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.sim import Simulator

import rlut
from rlut.families import DEVICES
from rlut.mapping.portable import as_written, is_plain
from rlut.mapping.tables import netlist_of
from tests.support import CASES, assert_fits_slices, quiet, run_netlist

pytestmark = quiet

TURN = np.arange(1024) * 2 * np.pi / 1024
SIGNED = np.fft.fftfreq(1024, 1 / 1024)  # 0 to 511, then -512 to -1


def whole(reals):
    return np.rint(reals).astype(np.int64)


def out_of_line(words):
    words = words.copy()
    words[[85, 700]] += 1
    return words


TABLES = {
    "sine": (whole(511 * np.sin(TURN)), "mirrored"),
    "cosine at half steps": (whole(511 * np.cos(TURN + np.pi / 1024)), "odd about a quarter"),
    "clamped sine": (whole(512 * np.sin(TURN)).clip(-512, 511), "mirrored"),
    "sine with two entries out of line": (out_of_line(whole(2047 * np.sin(TURN))), "mirrored"),
    "window of 1,000": (whole(4095 * np.blackman(1000)), "mirrored at the middle"),
    "tanh": (whole(2047 * np.tanh(SIGNED / 128)), "odd about 0"),
    "square": (np.arange(1024) ** 2, "one exact"),
    "cosine and sine": (whole(127 * np.cos(TURN)) % 256 << 8 | whole(127 * np.sin(TURN)) % 256, "fields"),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_structure_is_found_and_its_cells_give_the_words(name):
    words, finding = TABLES[name]
    lut = rlut.compress(words, effort=1)
    netlist = netlist_of(lut, DEVICES["xilinx"])
    assert finding in lut.describe()
    assert np.array_equal(run_netlist(netlist, 10)[: len(words)], words % (1 << lut.width))
    assert lut.luts < 0.6 * lut.plain_luts
    assert_fits_slices(netlist)


@pytest.mark.parametrize("budget", [{"care": np.arange(1024) % 7 > 0}, {"tolerance": 2}])
def test_a_fold_survives_dont_cares_and_an_error_budget(budget):
    words = whole(8191 * np.sin(TURN))
    care = budget.get("care", np.ones(1024, bool))
    lut = rlut.compress(np.where(care, words, 77), effort=1, **budget)
    assert "mirrored" in lut.describe()
    assert abs(lut.evaluate(range(1024)) - words)[care].max() <= budget.get("tolerance", 0)


def test_noise_has_no_structure():
    lut = rlut.compress(np.random.default_rng(0).integers(0, 4096, 512), effort=1)
    assert "Found" not in lut.describe()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "style", "stages"),
    [
        ("square", "xilinx", "cells", 2),
        ("square", "ice40", "memory", 1),
        ("window of 1,000", "ecp5", "cells", 0),
        ("cosine at half steps", "xilinx", "memory", 2),
        ("cosine and sine", "ice40", "cells", 1),
    ],
)
def test_the_verilog_and_the_saved_result(tmp_path, name, target, style, stages):
    words, finding = TABLES[name]
    rlut.save(rlut.compress(words, effort=1, target=target), tmp_path / "out", style=style, stages=stages)
    rlut.verify(tmp_path / "out")
    loaded = rlut.load(tmp_path / "out")
    assert np.array_equal(loaded.evaluate(range(len(words))), words)
    assert finding in loaded.describe()


def test_signed_addresses():
    table = rlut.tabulate("tanh(x)", 8, 7, signed_input=True, domain=(-4, 4))
    lut = rlut.compress(table, effort=1, samples=[-128, -5, 7, 127], rarity=0)
    expected = [round(128 * math.tanh(x / 32)) for x in (-5, 7)]
    assert lut.evaluate([-5, 7]).tolist() == expected
    assert "input  wire signed [7:0] address" in lut.verilog()
    module = rlut.CompressedLUTModule(lut)
    assert module.address.shape() == signed(8)

    async def bench(context):
        context.set(module.address, -5)
        assert context.get(module.data) == expected[0]

    simulator = Simulator(module)
    simulator.add_testbench(bench)
    simulator.run()


def test_real_numbers_in_an_array():
    reals = np.sin(np.arange(256) / 50)
    exact = rlut.compress(reals, fraction_bits=6, effort=1)
    faithful = rlut.compress(reals, fraction_bits=6, faithful=True, effort=1)
    assert np.array_equal(exact.evaluate(range(256)), np.floor(64 * reals + 0.5))
    assert abs(faithful.evaluate(range(256)) - 64 * reals).max() < 1
    assert faithful.luts < exact.luts


@pytest.mark.parametrize("name", ["real_valued.c", "real_valued.csv"])
def test_real_numbers_in_a_file(cli, name):
    path = CASES / "doubtful" / name
    cli("compress", path, "--fraction-bits", "6", "-o", "exact")
    cli("compress", path, "--fraction-bits", "6", "--faithful", "-o", "faithful")
    reals = np.sqrt(np.arange(16)).round(3 if name.endswith(".c") else 4)
    assert np.array_equal(rlut.load("exact").evaluate(range(len(reals))), np.floor(64 * reals + 0.5))
    assert abs(rlut.load("faithful").evaluate(range(len(reals))) - 64 * reals).max() < 1


def test_a_short_memory_that_gains_little_is_written_as_synthesis_would_build_it():
    words = [round(65535 * math.log10(1 + 9 * index / 135)) for index in range(136)]
    lut = rlut.compress(words, effort=1, target="ecp5")
    assert is_plain(as_written(lut, DEVICES["ecp5"]).form)
    assert lut.evaluate(range(256)).tolist() == words[:128] + 16 * words[128:]
    assert lut.care.sum() == 136
