import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rlut
from rlut.families import XILINX
from rlut.mapping.tables import netlist_of
from tests.support import arrays, contents, infer, inputs, quiet, run_netlist, write_project

SHAPE = {"features": 12, "layers": (8, 4), "fan_in": 5}
pytestmark = quiet


def luts(result):
    return sum(netlist_of(lut, XILINX).luts for lut in getattr(result, "tables", [result]))


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.integers(0, 1 << 32), st.sampled_from([1, 2, 5, 300]), st.sampled_from([1, 3, 9, 30]), st.booleans()
)
def test_a_tolerance_holds_and_never_wraps(seed, tolerance, width, signed):
    generator, x = np.random.default_rng(seed), np.linspace(0, 1, 300)
    wave = np.clip(0.5 + 0.7 * np.sin(generator.uniform(1, 9) * x + generator.uniform(0, 6)), 0, 1)
    values = np.rint(wave * ((1 << width) - 1)).astype(int) - (signed << width - 1)
    care = generator.random(300) < generator.choice([0.3, 1])
    lut = rlut.compress(values, care, tolerance=tolerance, width=width, signed=signed, effort=1)
    assert np.abs(lut.evaluate(np.arange(300)) - values)[care].max() <= tolerance
    assert np.array_equal(run_netlist(netlist_of(lut, XILINX), 9), lut.codes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "function", [np.sqrt, lambda x: np.sin(np.pi * x), lambda x: 1 / (1 + x) - 0.7, lambda x: x * x]
)
def test_faithful_entries_are_next_to_the_true_value(function):
    table = rlut.tabulate(function, 11, 11)
    lut, true = rlut.compress(table, faithful=True, effort=1), function(np.arange(2048) / 2048) * 2048
    got = lut.evaluate(np.arange(2048))
    assert ((got == np.floor(true.round(9))) | (got == np.ceil(true.round(9)))).all()
    assert luts(lut) < luts(rlut.compress(table, effort=1))


def test_an_approximate_table_says_so_everywhere(cli):
    printed = cli("compress", "--function", "exp(x-1)", "--input-bits", "9", "--tolerance", "2", "-o", "out")
    cli("report", "out")
    for text in (
        printed,
        *(
            Path("out", name).read_text()
            for name in ("rtl/function_lut.v", "report.html", "c/function_lut.h")
        ),
    ):
        assert "Approximate: each care entry is within 2" in text
    lut, report = rlut.load("out"), json.loads(Path("out/report.json").read_text())
    error = np.abs(lut.evaluate(range(512)) - rlut.tabulate("exp(x-1)", 9, 12).values).max()
    assert report["approximate"]
    assert report["error"].items() >= {"kind": "tolerance", "promised": 2, "measured": error}.items()
    true_error = np.abs(lut.evaluate(range(512)) - 4096 * np.exp(np.arange(512) / 512 - 1)).max()
    assert report["error"]["measured_from_function"] == pytest.approx(true_error, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["xilinx", "ice40"])
def test_the_agreement_holds_on_the_samples_and_beyond(target):
    net = arrays(**SHAPE)
    source, codes, unseen = rlut.Network.from_arrays(**net), inputs(net, 6000), inputs(net, 6000, seed=1)
    result = rlut.compress(source, samples=codes, agreement=85, target=target)
    measured = result.origin.agreement
    assert measured.overall == (result.evaluate(codes).argmax(1) == infer(net, codes).argmax(1)).mean()
    assert 0.85 <= min(measured.overall, measured.held_out) < 0.95
    assert rlut.evaluate(result, unseen).class_agreement > 0.82
    assert result.bits < rlut.compress(source, samples=codes, target=target, effort=1).bits / 2


@pytest.mark.parametrize(("outputs", "rule"), [(4, {"signed": True}), (1, {"threshold": 1})])
@pytest.mark.slow
def test_the_class_is_decided_as_in_evaluate(outputs, rule):
    net = arrays(**SHAPE | {"layers": (8, outputs)})
    if "signed" in rule:
        net["tables"][-1] ^= 2
    codes = inputs(net, 4000)
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=codes, agreement=90, **rule)
    assert rlut.evaluate(result, codes, **rule).class_agreement == result.origin.agreement.overall >= 0.9


@pytest.mark.slow
def test_agreement_with_a_period_any_jobs_and_a_restart(cli, monkeypatch):
    from rlut.search.approximate import layers

    write_project(arrays(**SHAPE), 4000)
    command = (
        "compress",
        "verilog",
        "--samples",
        "samples.txt",
        "--agreement",
        "85",
        "--period",
        "0.9",
        "--stages",
        "1",
    )
    assert "held out from the fitting" in cli(*command, "-j2", "-o", "two")
    curve, made = layers.curve, []

    def stopping(*arguments):
        made.append(arguments)
        if len(made) == 10:
            raise KeyboardInterrupt
        return curve(*arguments)

    monkeypatch.setattr(layers, "curve", stopping)
    cli(*command, "-j1", "-o", "resumed", code=130)
    assert "Reused" in cli(*command, "-j1", "-o", "resumed")
    assert contents("two") == contents("resumed")
    report = json.loads(Path("two/report.json").read_text())
    assert report["period_met"]
    assert report["error"]["measured"] == 100 * rlut.evaluate("two", "samples.txt").class_agreement >= 85
    assert "Approximate: it promises" in Path("two/rtl/logicnet.v").read_text()


@pytest.mark.parametrize(("count", "message"), [(20, "the result is exact"), (600, "may agree less")])
def test_too_few_samples_get_a_warning(count, message):
    net = arrays()
    with pytest.warns(rlut.RlutWarning, match=f"too few samples to tell.*{message}"):
        rlut.compress(rlut.Network.from_arrays(**net), samples=inputs(net, count), agreement=90)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agreement": 90}, "needs the network's input samples"),
        ({"agreement": 101}, "at most 100"),
        ({"agreement": 90, "method": "plain"}, "needs the method auto"),
        ({"tolerance": 1, "faithful": True}, "not both"),
    ],
)
def test_bad_budgets(options, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.compress(rlut.Network.from_arrays(**arrays()), **options)


@pytest.mark.slow
def test_a_sweep_of_agreements(cli):
    write_project(arrays(**SHAPE), 4000)
    test = "--test-samples", "samples.txt", "--labels", "labels.txt"
    cli(
        "sweep",
        "verilog",
        "--samples",
        "samples.txt",
        *test,
        "--agreement",
        "70,90",
        "--effort",
        "1",
        "-j1",
        "-o",
        "out",
    )
    with Path("out/sweep.csv").open() as file:
        exact, low, high = csv.DictReader(file)
    assert int(low["luts"]) < int(high["luts"]) < int(exact["luts"])
    assert 0.7 <= float(low["accuracy"]) < 0.9 <= float(high["accuracy"]) < float(exact["accuracy"])
    assert float(exact["period_ns"]) > 0


def test_a_rarity_cannot_break_the_promise_of_a_result_that_stays_exact():
    net = arrays(**SHAPE)
    codes = inputs(net, 2000)
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=codes, agreement=100, rarity=9, effort=1)
    assert np.array_equal(result.evaluate(codes), infer(net, codes))


def test_an_agreement_that_saves_nothing_gives_the_exact_result():
    net = arrays(**SHAPE)
    # Parity is cheap to make exactly, and no sum of terms comes near it.
    parities = np.array([address.bit_count() & 1 for address in range(1024)])
    net["tables"][0][:] = 3 * parities
    source, codes = rlut.Network.from_arrays(**net), inputs(net, 6000)
    with pytest.warns(rlut.RlutWarning, match="saves no LUTs, so the result is exact"):
        result = rlut.compress(source, samples=codes, agreement=95, effort=1)
    assert luts(result) == luts(rlut.compress(source, samples=codes, effort=1))
    assert np.array_equal(result.evaluate(codes), infer(net, codes))


@pytest.mark.slow
def test_variations_are_made_of_the_samples_own_codes():
    from rlut.model.classes import ClassRule
    from rlut.search.approximate.augmentation import augmented

    source = rlut.Network.from_arrays(**arrays(**SHAPE))
    codes = np.random.default_rng(0).choice([0, 3], (300, 12))
    codes[:, 5] = 1
    rows = (codes[:, :, None] >> np.arange(2) & 1).reshape(300, -1).astype(np.uint8)
    found = augmented(source, rows, ClassRule.of(source, None, False, None))
    varied = found.rows.reshape(-1, 12, 2) @ [1, 2]
    assert len(np.unique(varied, axis=0)) > len(np.unique(codes, axis=0))
    assert (set(np.delete(varied, 5, axis=1).ravel()), set(varied[:, 5])) == ({0, 3}, {1})
    assert found.weights.sum() == pytest.approx(1)


def test_the_kept_samples_are_a_fair_part_of_a_file_with_a_rhythm():
    net = arrays()
    codes = inputs(net, 40_000)
    codes[:, 0] = np.arange(len(codes)) % 4
    kept = rlut.compress(rlut.Network.from_arrays(**net), samples=codes, effort=1).kept_samples
    assert np.bincount(kept[:, :2] @ [1, 2], minlength=4) == pytest.approx([4096] * 4, rel=0.05)
