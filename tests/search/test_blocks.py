"""Tables that may use block RAMs and multipliers, and functions of more than 20 address bits."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import CASES, network

SINE = [round(32767 * math.sin(2 * math.pi * x / 1024)) for x in range(1024)]
NOISE = np.random.default_rng(0).integers(0, 1 << 16, 512)


def test_a_folded_quarter_goes_into_one_block():
    lut = rlut.compress(SINE, part="iCE40UP5K", stages=1, block_rams=1, effort=1)
    assert (lut.block_rams, lut.kind) == (1, "folded") and lut.luts < 60
    assert lut.evaluate(np.arange(1024)).tolist() == SINE
    assert "with 1 block RAM" in lut.describe()
    for build in (lambda: lut.verilog(stages=0), lambda: rlut.CompressedLUTModule(lut, stages=0)):
        with pytest.raises(rlut.RlutError, match="needs at least 1 stage"):
            build()


def test_a_block_that_saves_next_to_nothing_is_left():
    lut = rlut.compress([3, 1, 4, 1, 5, 2, 6, 5], stages=1, block_rams=4, dsps=4)
    assert (lut.block_rams, lut.dsps) == (0, 0)


@pytest.mark.parametrize(("limit", "used"), [(1, 0), (2, 2), (9, 2)])
def test_a_limit_is_never_passed(limit, used):
    lut = rlut.compress(NOISE, method="plain", target="ice40", stages=1, block_rams=limit)
    assert lut.block_rams == used and (lut.luts == 0) == bool(used)


def test_the_papers_memories_keep_their_names_in_block_ram():
    table = rlut.tabulate("1/(1+x)", 12, 12)
    before, after = (
        rlut.compress(table, method="reducedlut", stages=3, block_rams=limit) for limit in (0, 3)
    )
    assert after.luts < before.luts / 2 and after.bits == before.bits
    assert {name: words.tolist() for name, words in after.memories.items()} == {
        name: words.tolist() for name, words in before.memories.items()
    }


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (network(), {"dsps": 1}, "for a single table, and this is a network"),
        (CASES / "designs" / "rare_match", {"block_rams": 1, "stages": 1}, "for a single table"),
        (SINE, {"part": "iCE40UP5K", "target": "xilinx"}, "has the target ice40, not xilinx"),
        (SINE, {"part": "a part"}, "must be a part number"),
        (SINE, {"dsps": -1}, "dsps must be an integer"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.compress(source, **options)


def test_without_a_stage_a_table_stays_in_luts_and_says_so():
    with pytest.warns(rlut.RlutWarning, match="needs stages=1 or more"):
        assert rlut.compress(NOISE, method="plain", block_rams=4).block_rams == 0


def test_a_family_without_multipliers_says_so():
    with pytest.warns(rlut.RlutWarning, match="HX has no multipliers"):
        assert rlut.compress([1, 2, 3], target="ice40", dsps=1).dsps == 0


def test_the_commands_show_the_blocks(cli):
    function = "--function", "1/(1+x)", "--input-bits", 11, "--fraction-bits", 14, "--faithful", "--effort", 1
    printed = cli("compress", *function, "--part", "xc7a35t", "--stages", 2, "--dsps", 2, "-o", "out")
    report = json.loads(Path("out/report.json").read_text())
    assert "multiplier" in printed and "Xilinx 7 series" in printed
    assert (report["part"], report["dsps"], report["block_rams_used"]) == ("xc7a35t", 2, 0) and report[
        "dsps_used"
    ]
    cli("report", "out")
    assert "multiplier" in Path("out/report.html").read_text()


@pytest.mark.slow
def test_a_sweep_lists_the_useful_choices(cli):
    function = "--function", "1/(1+x)", "--input-bits", 10, "--faithful"
    cli("sweep", *function, "--part", "xc7a35t", "--effort", 1, "-o", "out")
    with Path("out/choices.csv").open() as file:
        rows = [
            tuple(float(row[key]) for key in ("luts", "block_rams", "dsps", "period_ns"))
            for row in csv.DictReader(file)
        ]
    assert rows[0][1:3] == (0, 0) and rows[-1][0] < rows[0][0] / 4
    assert any(dsps for _, _, dsps, _ in rows) and any(block_rams for _, block_rams, _, _ in rows)
    assert Path("out/choices.png").read_bytes().startswith(b"\x89PNG")


def test_past_the_limit_the_refusal_is_quick():
    with pytest.raises(rlut.RlutError, match="from 1 to 24"):
        rlut.tabulate(lambda x: pytest.fail("it was computed"), 25, 8)


@pytest.mark.slow
@pytest.mark.parametrize("function", ["atan(x) + max(x, -1, -2) // 4 + erf(x) * log(2 + x, 3)", math.atan])
def test_a_large_table_has_the_words_of_a_small_one(function):
    large, small = (rlut.tabulate(function, bits, 20) for bits in (21, 9))
    assert np.array_equal(large.values[:: 1 << 12], small.values)
    assert np.array_equal(np.sign(large.residues[:: 1 << 12]), np.sign(small.residues))


@pytest.mark.slow
def test_what_a_large_table_cannot_be():
    with pytest.raises(rlut.RlutError, match="no value at x = 0"):
        rlut.tabulate("1/x", 21, 8)
    table = rlut.tabulate("sqrt(x)", 21, 20)
    with pytest.raises(rlut.RlutError, match="needs faithful or a tolerance"):
        rlut.compress(table)
    with pytest.raises(rlut.RlutError, match="steep end"):
        rlut.compress(table, faithful=True)
