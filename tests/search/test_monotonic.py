"""Curves whose result must not step against them, and tables with a bound for each entry."""

from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.search.fences import Fences
from tests.option_mix import rising_runs
from tests.support import CASES, network, quiet

slow = pytest.mark.slow
X = np.arange(512) / 511
CURVES = {
    "gamma": 255 * X**2.2,
    "steep start": 1023 * X**0.45,
    "falling": 255 * np.exp(-5 * X),
    "sigmoid": 255 / (1 + np.exp(8 - 16 * X)),
    "waves": 100 * np.sin(9 * X) * (1 - X / 2),
    "flat top": np.minimum(600 * X, 200) - 90 * np.maximum(X - 0.7, 0),
}


def assert_monotonic(source, lut, care=None):
    got = lut.evaluate(np.arange(len(source)))
    words = np.floor(source + 0.5)
    cares = np.arange(len(source)) if care is None else np.flatnonzero(care)
    for run in rising_runs(source, cares.tolist()) + rising_runs(words, cares.tolist()):
        assert (np.diff(got[run]) >= 0).all()
    ends = cares[np.isin(words[cares], [words[cares].min(), words[cares].max()])]
    assert np.array_equal(got[ends], words[ends])


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        ("gamma", {"tolerance": 3}),
        *(
            pytest.param(name, {"faithful": True}, marks=slow)
            for name in ("steep start", "falling", "sigmoid")
        ),
        *(pytest.param(name, {"tolerance": 3}, marks=slow) for name in ("waves", "flat top")),
    ],
    ids=str,
)
def test_a_curve_keeps_its_order_and_its_ends(name, budget):
    keywords = {"fraction_bits": 0, "target": "ecp5", "effort": 1}
    lut = rlut.compress(CURVES[name], monotonic=True, **budget, **keywords)
    assert_monotonic(CURVES[name], lut)
    assert np.abs(lut.evaluate(range(512)) - CURVES[name]).max() < budget.get("tolerance", 0.5) + 0.501
    assert lut.luts <= rlut.compress(CURVES[name], **keywords).luts
    assert "It never steps against the source" in lut.describe()


@slow
def test_without_the_option_it_would_not():
    lut = rlut.compress(CURVES["gamma"], fraction_bits=0, target="ecp5", effort=1, tolerance=3)
    with pytest.raises(AssertionError):
        assert_monotonic(CURVES["gamma"], lut)


def test_fences_keep_the_order_whatever_the_words():
    generator = np.random.default_rng(0)
    for _ in range(200):
        values = (50 + np.cumsum(generator.integers(-1, 3, 16) * generator.choice([1, -1]))).astype(np.uint64)
        care = generator.random(16) < 0.8
        fences = Fences.of(values, values - 2, values + 2, care)
        for place in (Fences.against, Fences.against, Fences.around):
            fences = place(fences, generator.integers(-3, 4, care.sum()))
        least, most = fences.allowed_errors
        assert ((least >= -2) & (least <= most) & (most <= 2)).all()
        words = values[care].astype(int)
        chosen = words + generator.integers(least, most + 1)
        for run in rising_runs(words, list(range(len(words)))):
            assert (np.diff(chosen[run]) >= 0).all()


def test_each_entry_keeps_its_own_bound(tmp_path):
    words = np.rint(4000 * X**2).astype(int)[:500]
    bounds = 0.01 * words
    bounds[[250, 499]] = 0
    rlut.save(rlut.compress(words, tolerance=bounds, effort=1), tmp_path)
    lut = rlut.load(tmp_path)
    errors = np.abs(lut.evaluate(range(500)) - words)
    assert (errors <= bounds).all() and errors.max() > 1
    assert "within its own bound (0 to 37) of its value" in lut.describe()
    page = rlut.write_report(tmp_path).read_text()
    assert "Error against the table" in page and 'class="budget"' in page


def test_an_exact_table_has_no_plot_of_its_error(tmp_path):
    page = rlut.write_report(rlut.compress(range(-8, 8), signed_input=True), tmp_path / "a.html").read_text()
    assert "Word at each care address" in page and "address -8" in page and "Error against" not in page


@quiet
def test_the_command_reads_bounds_from_a_file(cli):
    words = np.arange(64) ** 2 // 4
    np.savetxt("t.csv", words, fmt="%d")
    np.savetxt("bounds.csv", words / 20)
    assert "own bound (0 to 49)" in cli("compress", "t.csv", "--tolerance", "bounds.csv", "-o", "out")
    assert (np.abs(rlut.load("out").evaluate(range(64)) - words) <= words / 20).all()
    Path("short.csv").write_text("1\n2\n")
    assert "short.csv: tolerance has 2 bounds" in cli(
        "compress", "t.csv", "--tolerance", "short.csv", "-o", "o", code=1
    )


@quiet
@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (range(4), {"tolerance": [1, 1]}, "2 bounds, and the table 4"),
        (range(2), {"tolerance": [1, -1]}, "0 or more for each"),
        (range(2), {"tolerance": [1, np.nan]}, "0 or more for each"),
        ([0.5, 1.5], {"tolerance": [0, 0], "faithful": True, "fraction_bits": 0}, "not both"),
        (network(), {"tolerance": [1, 1]}, "applies to a single table"),
        (CASES / "tables" / "enable.v", {"tolerance": [1, 1]}, "applies to a single table"),
    ],
)
def test_bad_bounds(source, keywords, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.compress(source, **keywords)


def test_an_exact_table_needs_no_monotonic():
    with pytest.warns(rlut.RlutWarning, match="monotonic has no effect"):
        assert "steps" not in rlut.compress(range(4), monotonic=True).describe()
