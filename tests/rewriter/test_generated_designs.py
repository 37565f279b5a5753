"""Random designs run beside their results in a four-state simulator. Set RLUT_DESIGNS for more of them."""

import os

import pytest

import rlut
from tests.icarus import mismatches, needs_icarus, simulate
from tests.rom_designs import BENCH, random_design
from tests.support import quiet, write_files

DESIGNS = int(os.environ.get("RLUT_DESIGNS", 40))
BATCH = 20
pytestmark = [quiet, needs_icarus, pytest.mark.slow, pytest.mark.usefixtures("estimated")]


def is_rewritten(seed, folder):
    design = random_design(seed)
    source = write_files(folder / "source", design.files)
    result = rlut.compress(source, replace="*", method="plain", top="top")
    rlut.save(result, folder / "result")
    for settings, options in design.builds:
        bench = BENCH.format(settings=settings)
        expected = simulate(source, bench, *options)
        assert len(expected) == 1200
        assert mismatches(expected, simulate(folder / "result" / "rtl", bench, *options)) == [], seed
    return bool(result.parts)


@pytest.mark.parametrize("first", range(0, DESIGNS, BATCH))
def test_results_equal_their_sources(tmp_path, first):
    rewritten = sum(is_rewritten(seed, tmp_path / str(seed)) for seed in range(first, first + BATCH))
    assert rewritten >= BATCH // 2
