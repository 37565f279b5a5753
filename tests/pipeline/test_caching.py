"""The cache of results."""

import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import rlut
from tests.support import ROOT

WAVE = np.rint(100 * np.sin(np.arange(256) / 40)).astype(int)


def python(code, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, env=environment
    )


def test_a_cache_hit_is_the_same_result_and_needs_no_numba(tmp_path):
    code = (
        "import sys, rlut;"
        f"lut = rlut.compress([n * n >> 8 for n in range(256)], samples=range(9), cache={str(tmp_path)!r});"
        "print('numba' in sys.modules); print(lut.verilog(style='cells'))"
    )
    miss, hit = python(code), python(code)
    assert miss.stdout.replace("True", "False", 1) == hit.stdout != miss.stdout
    assert "too few to trust" in hit.stderr


def test_the_cache_tells_content_and_options_apart(tmp_path):
    samples = tmp_path / "samples.txt"
    cache = tmp_path / "cache"
    with warnings.catch_warnings(action="ignore", category=rlut.RlutWarning):
        for address in (1, 2):
            samples.write_text(f"{address:02b}\n")
            assert rlut.compress([4, 5, 6, 9], samples=samples, cache=cache).evaluate(address) == 4 + address
    for keywords in ({}, {"width": 9}, {"target": "ecp5"}, {"name": "other"}, {"care": [1, 1, 0, 1]}):
        rlut.compress([4, 5, 6, 9], cache=cache, **keywords)
    assert rlut.compress([4, 5, 6, 8], cache=cache).evaluate(3) == 8
    assert len(list(cache.iterdir())) == 8


def test_a_damaged_entry_is_a_miss_and_parallel_runs_agree(tmp_path):
    def words(_=None):
        return rlut.compress(WAVE[:16], cache=tmp_path).evaluate(range(16)).tolist()

    with ThreadPoolExecutor(4) as pool:
        assert all(found == WAVE[:16].tolist() for found in pool.map(words, range(8)))
    (entry,) = tmp_path.iterdir()
    whole = entry.read_bytes()
    for place in range(0, len(whole), 23):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            entry.write_bytes(damaged)
            assert words() == WAVE[:16].tolist()
