import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rlut
from rlut.families import XILINX
from rlut.mapping.tables import netlist_of
from rlut.model.form import Const, roms
from rlut.model.options import METHODS
from rlut.model.result import Solution
from rlut.search.paper.kernels import cover, match_dont_cares
from tests.support import SHARED, needs_shared, neuron, quiet, run_netlist

pytestmark = quiet


@st.composite
def tables(draw):
    generator = np.random.default_rng(draw(st.integers(0, 1 << 32)))
    depth = draw(st.sampled_from([1, 2, 3, 16, 64, 100, 128, 256, 512]))
    width = draw(st.sampled_from([1, 2, 4, 9, 17, 33, 64]))
    noise = generator.integers(0, (1 << width) - 1, depth, np.uint64, endpoint=True)
    ramp = (np.linspace(0, 1, depth) ** 2 * (2.0**width - 1) * 0.99).astype(np.uint64)
    shapes = {
        "noise": noise,
        "constant": noise[:1].repeat(depth),
        "ramp": ramp,
        "repeats": np.resize(noise[:5], depth),
    }
    care = generator.random(depth) < draw(st.sampled_from([0, 0.03, 0.5, 1]))
    return shapes[draw(st.sampled_from(list(shapes)))], care


@pytest.mark.parametrize(
    ("method", "objective"), [*((method, "luts") for method in METHODS), ("auto", "bits")]
)
@settings(max_examples=60)
@given(tables(), st.booleans())
def test_cares_are_kept_and_cells_equal_the_form(method, objective, table, signed):
    values, care = table
    if signed:
        values = (values >> 1).astype(np.int64) - int(values.max() >> 2)
    lut = rlut.compress(values, care=care, method=method, objective=objective, effort=1)
    kept = care | (method in ("plain", "compressedlut"))
    assert lut.evaluate(np.arange(len(values)))[kept].tolist() == values[kept].tolist()
    assert np.array_equal(run_netlist(netlist_of(lut, XILINX), lut.address_width), lut.codes)
    if method != "auto" or objective == "bits":
        assert lut.bits <= lut.plain_bits


@pytest.mark.parametrize(
    "values", [[0, 1], [7] * 8, [0] * 4, [5], [-1, 0], [0, 2**64 - 1], [-(2**63), 2**63 - 1]]
)
@pytest.mark.parametrize("method", METHODS)
def test_smallest_tables(values, method):
    assert rlut.compress(values, method=method).evaluate(range(len(values))).tolist() == values


def matched(rows, care, exiguity):
    rows = np.array(rows, np.uint64)
    source, shifts = cover(rows)
    uses = np.bincount(source)
    uniques = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]
    match_dont_cares(rows, np.array(care, bool), source, shifts, uniques, exiguity, 4)
    assert np.array_equal(rows, rows[source] >> shifts[:, None].astype(np.uint64))
    return rows.tolist(), source.tolist()


def test_a_dont_care_is_rewritten_to_make_a_match():
    rows, source = matched([[0, 3, 2, 3], [0, 2, 4, 7], [0, 4, 8, 15]], [[1, 0, 1, 1], [1] * 4, [1] * 4], 250)
    assert rows[0] == [0, 1, 2, 3]
    assert source == [2, 2, 2]


def test_a_match_is_rolled_back_when_a_dependant_cannot_follow():
    rows = [[0, 9, 8, 15]] * 2 + [[0, 4, 8, 15]] * 3
    assert matched(rows, [[1, 0, 1, 1]] + [[1] * 4] * 4, 250) == (rows, [0, 0, 2, 2, 2])


@pytest.mark.parametrize(("exiguity", "uniques"), [(0, {0, 2}), (1, {2})])
def test_exiguity_limits_the_dependants_that_are_moved(exiguity, uniques):
    rows = [[0, 9, 8, 15]] * 2 + [[0, 4, 8, 15]] * 3
    assert set(matched(rows, [[1, 0, 1, 1]] * 2 + [[1] * 4] * 3, exiguity)[1]) == uniques


def test_a_row_that_others_were_matched_to_is_frozen():
    rows = [[0, 5, 7, 9]] * 3 + [[0, 5, 1, 9]] * 2 + [[0, 3, 1, 2]]
    care = [[1] * 4] * 3 + [[1, 1, 0, 1]] * 2 + [[1, 0, 1, 0]]
    rows[5] = [0, 5, 1, 2]
    care[5] = [1, 1, 1, 0]
    assert matched(rows, care, 250)[1] == [0, 0, 0, 3, 3, 3]


def test_each_method_beats_the_one_before():
    generator = np.random.default_rng(0)
    values, care = neuron(generator, 3, 4, 4, bend=1), generator.random(4096) < 0.3
    luts = [rlut.compress(values, care, method=m) for m in ("plain", "compressedlut", "reducedlut", "auto")]
    bits = [lut.bits for lut in luts]
    assert bits == sorted(set(bits), reverse=True)
    assert netlist_of(luts[3], XILINX).luts < netlist_of(luts[2], XILINX).luts


def test_multi_level_compression_splits_the_bias_again():
    lut = rlut.compress(rlut.tabulate("exp(x-1)", 12, 12), method="compressedlut")
    assert sum(memory.role == "ust" for memory in roms(lut.form)) > 1


def test_random_fill_follows_its_seed():
    values, care = np.arange(256), np.arange(256) % 2 == 0
    first, again, other = (
        rlut.compress(values, care, method="random", seed=seed).codes for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert (first != other)[~care].mean() > 0.9


def test_free_dont_cares_keep_their_trained_values():
    generator = np.random.default_rng(1)
    values, care = generator.integers(0, 4, 64), generator.random(64) < 0.8
    assert np.array_equal(rlut.compress(values, care).codes, values)
    values, care = neuron(generator, 6, 2, 2, bend=0.5), generator.random(4096) < 0.5
    assert (rlut.compress(values, care).codes == values)[~care].mean() > 0.9


@quiet
@pytest.mark.parametrize(("rarity", "cares"), [(0, [0, 1, 2, 3]), (1, [1, 2]), (2, [1]), (3, [])])
def test_rarity(rarity, cares):
    lut = rlut.compress([3, 1, 2, 0], samples=[1, 1, 2], rarity=rarity, method="reducedlut")
    assert np.flatnonzero(lut.care).tolist() == cares


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": []}, "1 to 1,048,576 words"),
        ({"source": [1.5]}, "whole numbers"),
        ({"source": [2**64]}, "at most 64 bits"),
        ({"source": [[1, 2]]}, "shape"),
        ({"source": [1, 2], "care": [True]}, "each of the 2 entries"),
        ({"source": [1, 9], "width": 3}, "9 does not fit in 3 bits"),
        ({"source": [1, 2], "method": "best"}, "not 'best'"),
        ({"source": [1, 2], "effort": 0}, "effort must be an integer from 1"),
        ({"source": [1, 2], "samples": [2]}, "does not fit in 1 unsigned"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.compress(**arguments)


@pytest.mark.parametrize("address", [-1, 4])
def test_addresses_outside_the_table_are_refused(address):
    with pytest.raises(rlut.RlutError, match="from 0 to 3"):
        rlut.compress([1, 2, 3, 4]).evaluate([address])


def test_a_wrong_form_is_never_returned(monkeypatch):
    monkeypatch.setattr("rlut.search.solver.solve", lambda task: [Solution.plain(Const(1, 2))])
    with pytest.raises(RuntimeError, match="wrong at address 1"):
        rlut.compress([1, 2])


@quiet
@needs_shared
@pytest.mark.parametrize(("name", "published"), [("sin_12x12.txt", 8716), ("openofdm_rot.coe", 7430)])
def test_compressedlut_matches_the_published_bits(name, published):
    assert rlut.compress(SHARED / "tables" / name, method="compressedlut").bits <= 1.01 * published
