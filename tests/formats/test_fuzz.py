"""Damages valid files at random: nothing but our own error may come out. FUZZ_ROUNDS sets how long."""

import io
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import rlut
from rlut.formats.care import read_care
from rlut.formats.labels import read_labels
from rlut.formats.samples import open_samples
from rlut.jobs.reading import Hints, read_source
from rlut.model.samples import InputShape
from rlut.tools.vivado_reports import read_reports
from tests.formats.test_table_files import WRITERS
from tests.formats.test_verilog_files import MIXED
from tests.support import CASES, ROOT, arrays, quiet, verilog_files
from tests.tools.test_vivado import TIMING, UTILISATION

pytestmark = pytest.mark.usefixtures("estimated")  # Yosys takes seconds for each ROM.

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "200"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\n ;:,.@-+_'\"%/*[](){}=?#`\\019xzbe"),
    b"0x",
    b"9" * 30,
    b"..",
    b"\xd9\xa1",
    b"99999",
]


def damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 5])):
        start, other = (generator.randrange(len(data) + 1) for _ in range(2))
        data[start : start + generator.choice([0, 1, 1, 4, 30])] = generator.choice(
            [
                b"",
                generator.choice(PIECES),
                generator.choice(PIECES),
                data[other : other + generator.randrange(20)],
            ]
        )
    return bytes(data)


def npy():
    np.save(buffer := io.BytesIO(), np.arange(9))
    return buffer.getvalue()


def read_any(path):
    return read_source([path], Hints())


def read_samples(path):
    return list(open_samples(path, InputShape(4, 2, 1))())


SEEDS = {name: (write([1, 255, 16, 0]).encode(), rlut.read_table) for name, write in WRITERS.items()} | {
    "t.mem": (b"// a\n@2 1_0 xx /* b */ 0x1F\n", rlut.read_table),
    "t.npy": (npy(), rlut.read_table),
    "t.npz": ((CASES / "tables" / "table.npz").read_bytes(), rlut.read_table),
    "t.bin": (b"\x01\x02\xc8\x04", lambda path: rlut.read_table(path, width=12)),
    "care.txt": (b"1\n0\n1\n", read_care),
    "hot.csv": (b"0,1,2\n1,0,0\n0,0,1\n", read_labels),
    **{
        f"rom_{name}": ((CASES / "tables" / name).read_bytes(), read_any)
        for name in ("assign_array.v", "initial_array.v", "function_case.v", "reset_async.v", "two_outputs.v")
    },
    "design.v": (
        b"".join(file.read_bytes() for file in sorted((CASES / "designs" / "integrator_top").iterdir())),
        read_any,
    ),
    "mixed.v": (MIXED.encode(), rlut.read_network),
    "export.v": (
        "".join(verilog_files(arrays(layers=(2, 1), fan_in=2, bits=1)).values()).encode(),
        rlut.read_network,
    ),
    "s.txt": (b"bits\n0101\n0x3\n1111\n", read_samples),
    "s.csv": (b"a,b\n1,2\n3,0\n", read_samples),
    "s.npy": (npy(), read_samples),
    "y.txt": (b"label\n1\n2.0\n", read_labels),
    "r.rpt": ((UTILISATION + TIMING).encode(), read_reports),
    "f.txt": (b"max(exp(x - 1), 2^-x) / 3.5e1", lambda path: rlut.tabulate(path.read_text("latin-1"), 2, 8)),
}


@quiet
@pytest.mark.parametrize("name", SEEDS)
def test_only_our_error_escapes(tmp_path, name):
    (seed, reader), path, generator, refused = SEEDS[name], tmp_path / name, random.Random(name), 0
    path.write_bytes(seed)
    reader(path)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(seed, generator))
        try:
            reader(path)
        except rlut.RlutError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused


def test_a_damaged_result_is_refused_or_still_right(tmp_path):
    original, generator = ROOT / "tests" / "saved" / "v1_network", random.Random(0)
    expected = rlut.load(original).evaluate(range(256))
    with zipfile.ZipFile(original / "result.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS):
        (tmp_path / "result.zip").write_bytes(damaged((original / "result.zip").read_bytes(), generator))
        with suppress(rlut.RlutError):
            assert np.array_equal(rlut.load(tmp_path).evaluate(range(256)), expected)

        # With a right checksum on wrong contents, the result may differ, but must not crash.
        victim = generator.choice(list(members))
        with zipfile.ZipFile(tmp_path / "result.zip", "w") as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, generator) if name == victim else data)
        with suppress(rlut.RlutError):
            rlut.load(tmp_path).evaluate(range(256))
