"""`verify` must catch every change to the RTL's behaviour. benchmarks/mutation.py tries 200."""

import random
import re
from pathlib import Path

import pytest

import rlut
from sim.mutants import KINDS, mutated
from tests.support import CASES, network

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", KINDS)
def test_a_seeded_change_is_caught(cli, kind):
    rlut.save(rlut.compress(network(layers=(3, 2)), method="plain"), "out", stages=1, enable=True)
    files = {file: file.read_text() for file in Path("out/rtl").iterdir()}
    file, text = mutated(files, kind, random.Random(kind))
    file.write_text(text)
    assert "mismatch: " in cli("verify", "out", code=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            r"inputs_q\[15:2\]",
            "{inputs_q[14], inputs_q[15], inputs_q[13:2]}",
            "of the address of table matcher is wrong",
        ),
        (r"if \(rst\)", "if (rst && enable)", "after a reset during a stall"),
    ],
)
def test_no_fault_hides_behind_a_table_that_is_nearly_constant(cli, old, new, message):
    cli("compress", CASES / "designs" / "rare_match", "--enable", "-j1", "-o", "out")
    top = Path("out/rtl/net.v")
    text, count = re.subn(old, new, top.read_text())
    assert count == 1
    top.write_text(text)
    assert message in cli("verify", "out", code=1)
