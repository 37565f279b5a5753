import subprocess

import numpy as np
import pytest

import rlut
from sim.test_shapes import examples

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-fsanitize=undefined"]


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """One that prints every table of every shape, and what it must print."""
    folder = tmp_path_factory.mktemp("c")
    includes = ["#include <stdio.h>"]
    loops = []
    expected = []
    for name, (values, options) in examples().items():
        lut = rlut.compress(values, name=f"t_{name}", **options)
        rlut.save(lut, folder / name)
        header = folder / name / "c" / f"t_{name}.h"
        assert "for (" not in header.read_text()
        includes.append(f'#include "{header}"')
        shown = '"%lld\\n", (long long)' if lut.signed else '"%llu\\n", (unsigned long long)'
        loops.append(f"for (a = 0; a < {len(values)}; a++) printf({shown}t_{name}_lookup(a));")
        words = lut.evaluate(range(len(values)))
        assert (words == np.asarray(values))[lut.care[: len(values)]].all()
        expected += map(str, words.tolist())
    source = folder / "main.c"
    source.write_text("\n".join([*includes, "int main(void) { uint32_t a;", *loops, "return 0; }\n"]))
    return source, expected


@pytest.mark.parametrize("compiler", [["gcc", "-std=c99"], ["g++", "-std=c++11", "-xc++"]])
def test_headers_give_the_same_words(program, tmp_path, compiler):
    source, expected = program
    subprocess.run([*compiler, *STRICT, source, "-o", tmp_path / "main"], check=True)
    done = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (expected, "")
