"""When Numba is loaded, and when it compiles."""

import os
import subprocess
import sys

import pytest

from rlut.search.warm_up import NOTICE
from tests.support import ROOT


def python(code, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, env=environment
    )


@pytest.mark.slow
def test_the_search_is_compiled_once_and_says_so(tmp_path):
    code = """
import numpy, rlut, sys
rlut.compress(rlut.tabulate("sin(x)", 10, 8), care=numpy.arange(1024) % 7 > 0)
modules = [module for name, module in list(sys.modules.items()) if name.startswith("rlut.search")]
items = [item for module in modules for item in vars(module).values()]
kernels = {item.dispatcher for item in items if isinstance(item, rlut.search.jit.LazyKernel)}
print(max(len(kernel.signatures) for kernel in kernels), end=" ")
print(sum(len(kernel.stats.cache_misses) for kernel in kernels))
"""
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr == NOTICE + "\n" and first.stdout.startswith("1 ")
    assert (second.stderr, second.stdout) == ("", "1 0\n")


def test_searches_that_need_only_numpy_do_not_load_numba():
    code = """
import numpy, rlut, sys
from rlut.families import XILINX
from rlut.search import fields, regions
from rlut.search.context import Context
from rlut.search.cost import Prices, Race
from rlut.search.folds import search as folds
from rlut.search.polynomial import search as polynomial
from rlut.search.problem import Problem

table = rlut.tabulate("2**x - 1", 10, 8)
rlut.compress(table, method="plain").luts
problem = Problem.of(table.values, table.care).within(numpy.maximum(table.values, 1) - 1, table.values + 1)
context = Context(problem, Race(Prices(XILINX)), None, "table", 1, 0, False)
print(bool(list(polynomial.search(context))), "numba" in sys.modules)
"""
    assert python(code).stdout == "True False\n"
