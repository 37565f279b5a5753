"""Neurons that are sums of tables, and classes that are counts of votes."""

import json

import numpy as np
import pytest
from amaranth.sim import Simulator

import rlut
from rlut.families import DEVICES
from rlut.mapping.tables import netlist_of
from tests.sums import curve, infer, kan_layers, random_layers
from tests.support import assert_fits_slices, quiet

CODES = np.random.default_rng(1).integers(0, 16, (2000, 6))
KAN_CODES = np.random.default_rng(1).integers(0, 32, (6000, 5))


def compressed(seed, latency=3, **options):
    return rlut.compress(
        rlut.Network.from_sums(random_layers(seed), 4, 6, latency=latency), effort=1, **options
    )


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 9))]
)
def test_any_neuron_gives_its_sum_and_survives_saving(tmp_path, seed):
    target = list(DEVICES)[seed % 3]
    rlut.save(compressed(seed, seed % 5, target=target, period=100), tmp_path, style="cells")
    result = rlut.load(tmp_path)
    assert np.array_equal(result.evaluate(CODES), infer(random_layers(seed), 4, CODES))
    assert json.loads((tmp_path / "report.json").read_text())["latency"] == seed % 5
    for lut in result.tables:
        assert_fits_slices(netlist_of(lut, DEVICES[target]))
        assert lut.describe()


@pytest.mark.parametrize(
    ("style", "latency", "stages"), [("memory", 0, 0), ("cells", 3, 0), ("memory", 1, 1)]
)
def test_the_component_gives_the_sums_after_its_latency(style, latency, stages):
    module = rlut.CompressedNetworkModule(compressed(2, latency, period=100), style=style, stages=stages)
    assert module.latency == latency + 2 * stages
    got = []

    async def bench(context):
        for row in CODES[:40]:
            context.set(module.inputs, sum(int(code) << 4 * place for place, code in enumerate(row)))
            got.append([context.get(code) for code in module.codes])
            if module.latency:
                await context.tick()

    simulator = Simulator(module)
    if module.latency:
        simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert got[module.latency :] == infer(random_layers(2), 4, CODES[: 40 - module.latency]).tolist()


@quiet
def test_samples_free_entries_and_are_kept():
    samples = CODES % 8
    result = compressed(3, samples=samples)
    assert np.array_equal(result.evaluate(samples), infer(random_layers(3), 4, samples))
    assert result.luts < compressed(3).luts
    assert rlut.evaluate(result, samples).dont_care_share == 0 < rlut.evaluate(result, CODES).dont_care_share


@pytest.mark.slow
@quiet
@pytest.mark.parametrize("rarity", [3, 1000])
def test_rare_entries_may_change(tmp_path, rarity):
    result = compressed(5, samples=CODES[:300], rarity=rarity, period=100)
    rlut.save(result, tmp_path)
    assert np.array_equal(rlut.load(tmp_path).evaluate(CODES), result.evaluate(CODES))
    assert result.luts < compressed(5, period=100).luts


@pytest.mark.slow
def test_hundreds_of_tables_and_one_bit_sources():
    generator = np.random.default_rng(0)
    tables = [generator.integers(-9, 10, 2) for _ in range(300)]
    layers = [[{"tables": tables, "sources": range(300), "width": 7, "signed": True}]]
    result = rlut.compress(rlut.Network.from_sums(layers, 1, 300, latency=4), period=1.6)
    codes = generator.integers(0, 2, (500, 300))
    assert np.array_equal(result.evaluate(codes), infer(layers, 1, codes))
    assert result.period_ns <= 1.6 and result.luts < 1.2 * 300


def test_a_smooth_table_is_split():
    generator = np.random.default_rng(0)
    layers = [[{"tables": [curve(generator, 8, 120) for _ in range(4)], "sources": range(4), "width": 8}]]
    result = rlut.compress(rlut.Network.from_sums(layers, 8, 4), period=100)
    assert result.luts < 0.85 * result.plain_luts


@pytest.mark.slow
def test_more_cycles_buy_a_shorter_period_and_a_miss_says_so():
    network = rlut.Network.from_sums(kan_layers(), 5, 5, latency=1)
    with pytest.warns(rlut.RlutWarning, match=r"cannot be met.*latency=\d+ would do"):
        rlut.compress(network, period=1.3)
    assert rlut.compress(network, period=1.3, latency=6).period_ns <= 1.3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tables": [[1, 2, 3]]}, "layer 0, neuron 0: table 0 must be a list of 4 words"),
        ({"tables": [[0.5] * 4]}, "must be whole numbers"),
        ({"sources": [2]}, "must be codes from 0 to 1"),
        ({"sources": [0, 1]}, "the same length"),
        ({"clamp": True}, "'clamp' is no key"),
        ({"width": 0}, "width"),
    ],
)
def test_a_bad_neuron_is_named(change, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.Network.from_sums([[{"tables": [[1, 2, 3, 4]], "sources": [0], "width": 3} | change]], 2, 2)


@quiet
@pytest.mark.slow
def test_an_agreement_makes_sums_coarser():
    network = rlut.Network.from_sums(kan_layers(), 5, 5, latency=5)
    result = rlut.compress(network, samples=KAN_CODES[:5000], agreement=93)
    same = result.evaluate(KAN_CODES).argmax(axis=1) == infer(kan_layers(), 5, KAN_CODES).argmax(axis=1)
    assert 0.93 <= same[:5000].mean() < 1 and same[5000:].mean() > 0.9
    assert result.luts < 0.8 * rlut.compress(network).luts


@pytest.fixture(scope="module")
def voters():
    """Three groups of ten, each of which votes for inputs near its own centre."""
    generator = np.random.default_rng(0)
    centres = generator.integers(0, 2, (3, 40))
    samples = centres[generator.integers(0, 3, 8000)] ^ (generator.random((8000, 40)) < 0.3)
    sources = np.array([generator.choice(40, 6, replace=False) for _ in range(30)])
    bits = np.arange(64)[:, None] >> np.arange(5, -1, -1) & 1
    tables = [(bits == centres[voter // 10][sources[voter]]).sum(axis=1) >= 4 for voter in range(30)]
    return rlut.Network.from_arrays([np.array(tables, int)], [sources], [1, 1], 40), samples


@pytest.mark.slow
def test_an_agreement_on_votes_holds_for_the_votes(voters):
    network, samples = voters
    results = rlut.compress(network), rlut.compress(network, samples=samples, agreement=93, groups=3)
    before, after = (
        result.evaluate(samples).reshape(-1, 3, 10).sum(axis=2).argmax(axis=1) for result in results
    )
    assert 0.93 <= (before == after).mean() == rlut.evaluate(results[1], samples).class_agreement < 1
    assert "agreement of 93%" in rlut.verify(results[1])
    with pytest.raises(rlut.RlutError, match="was promised"):
        rlut.verify(results[1], groups=15)


def test_votes_are_counted_and_ties_are_spoken(voters):
    network, samples = voters
    result = rlut.compress(network)
    votes = result.evaluate(samples).reshape(-1, 3, 10).sum(axis=2).argmax(axis=1)
    assert rlut.evaluate(result, samples, votes, groups=3).accuracy_after == 1
    with pytest.warns(rlut.RlutWarning, match="tied on 100% of the samples.*give groups"):
        rlut.evaluate(result, samples)
    with pytest.raises(rlut.RlutError, match="cannot make 4 equal groups"):
        rlut.evaluate(result, samples, groups=4)


@pytest.mark.parametrize("bits", [22, 39])
def test_a_sum_far_wider_than_its_clamp(bits):
    big = (1 << bits) - 3
    layers = [[{"tables": [[0, 1, big, -big], [0, 2, -big, big // 3]], "sources": [0, 1], "width": 4}]]
    codes = np.array([(first, second) for first in range(4) for second in range(4)])
    result = rlut.compress(rlut.Network.from_sums(layers, 2, 2))
    assert np.array_equal(result.evaluate(codes), infer(layers, 2, codes))
    assert result.luts < 4 * bits


def test_a_table_may_read_one_code_twice():
    layers = [[{"tables": [[0, 1, 1, 1]], "sources": [[0, 0]], "width": 1}]]
    assert rlut.compress(rlut.Network.from_sums(layers, 1, 1)).evaluate([[0], [1]]).tolist() == [[0], [1]]
