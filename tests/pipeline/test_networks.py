import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rlut
from rlut.care.reach import reachable
from rlut.model.cycles import Drive, simulate
from rlut.model.options import METHODS
from rlut.model.samples import codes_to_rows
from tests.support import arrays, contents, infer, inputs, network, quiet, wasteful_arrays

pytestmark = quiet


def every_input(net):
    bits = net["bits"][0]
    return (
        np.arange(1 << bits * net["features"])[:, None] >> bits * np.arange(net["features"]) & (1 << bits) - 1
    )


@pytest.mark.parametrize("method", METHODS)
def test_training_samples_keep_their_outputs(method):
    net = arrays(fan_in=4)
    codes = inputs(net, 300)
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=codes, method=method, effort=1)
    assert np.array_equal(result.evaluate(codes), infer(net, codes))
    assert any(lut.changed.any() for lut in result.tables) == (method not in ("plain", "compressedlut"))


@pytest.mark.parametrize(
    "net", [wasteful_arrays(), *(arrays(seed, features=5, layers=(4, 4, 4, 2)) for seed in range(6))]
)
def test_without_samples_every_cycle_is_exact(net):
    source, codes = rlut.Network.from_arrays(**net), every_input(net)
    result = rlut.compress(source, effort=1)
    assert np.array_equal(result.evaluate(codes), infer(net, codes))
    rows = codes_to_rows(np.random.default_rng(0).permutation(codes), source.input_width)
    reset = np.random.default_rng(1).random(len(rows)) < 0.1
    for stages in (0, 2):
        got, expected = (
            simulate(n, Drive(rows, reset, np.ones_like(reset)), (stages,) * n.layers).outputs
            for n in (result.model, source)
        )
        assert np.array_equal(
            got[source.latency_with(stages) * bool(stages) :],
            expected[source.latency_with(stages) * bool(stages) :],
        )


def test_what_is_free_is_used():
    tables = {lut.name: lut for lut in rlut.compress(rlut.Network.from_arrays(**wasteful_arrays())).tables}
    assert tables["layer0_N0"].bits == 0  # constant
    assert tables["layer0_N1"].kind == "unused"  # always 0, as after a reset
    assert tables["layer0_N4"].kind == "unused"  # a twin
    assert tables["layer0_N6"].kind == "unused"  # its only reader ignores it
    assert tables["layer1_N4"].care.sum() <= 3  # two constants and a constant bit, or a reset


def test_reachable_addresses_include_all_that_occur_and_use_shared_inputs():
    net = arrays(seed=1, features=4, layers=(4, 3))
    source, seen = rlut.Network.from_arrays(**net), {}
    source.run(
        codes_to_rows(every_input(net), 8),
        lambda index, addresses: seen.update({index: set(addresses.tolist())}),
    )
    masks = reachable(source)
    assert all(seen[index] <= set(np.flatnonzero(mask).tolist()) for index, mask in enumerate(masks))
    assert all(mask.sum() < 64 for mask in masks[4:])


def test_neurons_without_a_path_to_an_output_are_dropped():
    net = arrays(layers=(6, 1))
    result = rlut.compress(rlut.Network.from_arrays(**net), method="plain")
    assert [lut.name for lut in result.tables] == [f"layer0_N{n}" for n in sorted(net["sources"][1][0])] + [
        "layer1_N0"
    ]
    assert result.plain_bits == 4 * 128


@pytest.mark.parametrize("method", ["reducedlut", "auto"])
def test_rarity_counts_what_the_compressed_layers_produce(method):
    net = arrays(fan_in=4)
    codes, seen = inputs(net, 600), {}
    result = rlut.compress(rlut.Network.from_arrays(**net), samples=codes, rarity=4, method=method, effort=1)
    result.model.run(codes_to_rows(codes, 16), lambda index, addresses: seen.update({index: addresses}))
    assert not np.array_equal(result.evaluate(codes), infer(net, codes))
    for index, lut in enumerate(result.tables):
        common = np.bincount(seen[index], minlength=256) >= 4
        assert lut.care[common].all()
        assert (lut.care & ~common).sum() <= 3  # what a reset brings


@pytest.mark.parametrize(("share", "whole"), [(0, False), (9, True)])
def test_output_tables_are_kept_whole_where_that_is_cheap(monkeypatch, share, whole):
    monkeypatch.setattr("rlut.care.masks.GUARD_SHARE", share)
    result = rlut.compress(network(fan_in=4), samples=inputs(arrays(), 300), effort=1)
    assert any(lut.changed.any() for lut in result.tables[:-3])
    assert any(lut.changed.any() for lut in result.tables[-3:]) != whole


def test_output_is_the_same_for_any_workers(tmp_path):
    source, codes = network(fan_in=4), inputs(arrays(), 500)
    with ThreadPoolExecutor(3) as threads:
        for name, workers in {"one": {}, "two": {"jobs": 2}, "threads": {"executor": threads}}.items():
            rlut.save(rlut.compress(source, samples=codes, effort=1, **workers), tmp_path / name)
    assert contents(tmp_path / "one") == contents(tmp_path / "two") == contents(tmp_path / "threads")


def test_jobs_need_no_main_guard(tmp_path):
    script = "import rlut\nprint(rlut.compress([1, 2, 3, 0], method='plain', jobs=2).bits)\n"
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "8\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bits": [2, 2]}, "one item for each layer"),
        ({"features": 2}, "layer 0: sources must be from 0 to 1"),
        ({"bits": [3, 2, 2, 2]}, "must have 512 entries, not 64"),
        ({"bits": [2, 2, 2, 1]}, "layer 2: table values must fit in 1 unsigned"),
        ({"bits": [8, 2, 2, 2]}, "24 address bits are more than the limit"),
    ],
)
def test_bad_arrays(change, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.Network.from_arrays(**arrays() | change)
