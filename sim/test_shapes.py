"""Every shape of decomposition, in every style and for every target, against the original tables."""

import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import rlut
from rlut.families import DEVICES
from rlut.jobs.verify.folder import verify_folder
from rlut.mapping.layout import map_tables
from rlut.model.form import Form, MultiplyAdd, children, roms
from rlut.model.network import Network, Ports
from rlut.model.neuron import FIRST_INPUT, Neuron
from rlut.store.folder import Folder
from rlut.tools.verilator import _verilator
from rlut.workers import Workers
from tests.support import CASES, assert_fits_slices, neuron, wasteful_arrays


def examples():
    generator, x = np.random.default_rng(0), np.arange(1024)
    base = generator.integers(0, 64, 16) * (np.arange(16) > 0)
    shifted = (base >> generator.integers(0, 4, (64, 1))).ravel()
    curve, some = np.rint(1000 * np.sqrt(x + 100)).astype(int), generator.random(1024) < 0.4
    paper = {"method": "compressedlut"}
    return {
        "constant": ([5] * 8, {}),
        "two_entries": ([1, 0], {}),
        "plain": (generator.integers(0, 256, 300), {"method": "plain"}),
        "random": (curve[:256], {"care": some[:256], "method": "random"}),
        "bias_only": (x // 16 * 37 % 256, paper),
        "ust_only": (np.tile(base, 64), paper),
        "shifts": (shifted, paper),
        "low_bits": (curve // 64 << 3 | generator.integers(0, 8, 1024), paper),
        "levels": (curve, paper),
        "matched": (neuron(generator, 5, 2, 3, bend=2), {"care": some, "method": "reducedlut"}),
        "wide": (x[:256].astype(np.uint64) ** 2 << 48 | 3, paper),
        "signed": (np.rint(500 * np.sin(x / 100)), {}),
        "whole_sine": (np.rint(500 * np.sin(x * np.pi / 512)), {}),
        "signed_paper": (np.rint(500 * np.sin(x / 100)), paper),
        "saturating": (neuron(generator, 6, 2, 2), {}),
        "terms": (neuron(generator, 3, 4, 4, bend=1), {"care": generator.random(4096) < 0.7}),
        "logic": (generator.integers(0, 4, 1024), {"care": generator.random(1024) < 0.05}),
        "fewest_bits": (curve, {"objective": "bits", "effort": 1}),
    }


@pytest.fixture(scope="module")
def shapes():
    """All the tables side by side as one network, so that one build serves them all."""
    luts = tuple(
        rlut.compress(values, name=name, **options) for name, (values, options) in examples().items()
    )
    # With their don't cares filled, the originals are also an oracle for any input.
    tables = [replace(lut.table, values=np.where(lut.care, lut.table.values, lut.codes)) for lut in luts]
    neurons = tuple(Neuron(t, tuple(range(FIRST_INPUT, FIRST_INPUT + t.address_width)), 0) for t in tables)
    outputs = tuple(range(FIRST_INPUT + 12, FIRST_INPUT + 12 + sum(lut.width for lut in luts)))
    network = Network(
        "shapes", 12, neurons, outputs, (0, 0), Ports((("y", len(outputs)), ("x", 12)), "x", "y")
    )
    luts = tuple(replace(lut, table=table) for lut, table in zip(luts, tables, strict=True))
    return rlut.CompressedNetwork(network, network, luts, {}, luts[0].origin, np.zeros((0, 12), np.uint8))


@pytest.mark.slow
def test_the_examples_cover_every_shape(shapes):
    def nodes(form):
        return {type(form)}.union(*map(nodes, children(form)))

    assert set().union(*(nodes(lut.form) for lut in shapes.tables)) == set(get_args(Form)) - {
        MultiplyAdd
    }  # which test_blocks.py has
    assert {lut.kind for lut in shapes.tables} == {
        "constant",
        "plain",
        "paper",
        "saturating",
        "terms",
        "logic",
        "folded",
        "quadratic",
    }
    assert {rom.role for lut in shapes.tables for rom in roms(lut.form)} >= {
        "bias",
        "ust",
        "idx",
        "rsh",
        "lb",
        "term",
    }


def for_target(shapes, target):
    origin = replace(shapes.origin, options=replace(shapes.origin.options, target=target))
    return replace(shapes, modules=tuple(replace(lut, origin=origin) for lut in shapes.tables), origin=origin)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "style", "stages"),
    [
        ("xilinx", "memory", 0),
        ("xilinx", "memory", 2),
        ("xilinx", "xilinx", 0),
        ("xilinx", "cells", 2),
        ("ecp5", "cells", 1),
        ("ice40", "cells", 0),
    ],
)
def test_rtl_equals_the_original_and_passes_lint(shapes, tmp_path, target, style, stages):
    rlut.save(for_target(shapes, target), tmp_path, style=style, stages=stages, enable=stages > 0)
    verdict = verify_folder(Folder(tmp_path))
    assert verdict.mismatches == []
    assert verdict.care_entries == sum(lut.care.sum() for lut in shapes.tables)
    assert_clean(tmp_path, "shapes")


@pytest.mark.parametrize("target", DEVICES)
def test_every_cell_fits_a_slice(shapes, target):
    for netlist in map_tables(shapes, DEVICES[target], Workers()):
        assert_fits_slices(netlist)


@pytest.mark.parametrize("style", ["memory", "cells"])
def test_a_network_with_registers_and_dead_inputs_passes_lint(tmp_path, style):
    rlut.save(rlut.compress(rlut.Network.from_arrays(**wasteful_arrays())), tmp_path, style=style)
    assert_clean(tmp_path, "network")


def test_a_name_that_reads_as_a_pragma_passes_lint(tmp_path):
    rlut.save(rlut.compress(CASES / "tables" / "synopsys_rom.hex"), tmp_path)
    assert_clean(tmp_path, "synopsys_rom")


def assert_clean(folder, top):
    files = sorted(folder.glob("rtl/*.v"))
    assert not any(
        "\\" in file.read_text() or "$" in re.sub(r"\$(un)?signed\(", "", file.read_text()) for file in files
    )
    env = dict(os.environ)
    command = [_verilator(folder, env), "--lint-only", "-Wall", "--top-module", top, "-y", "cell_models"]
    done = subprocess.run(
        [*command, *files], cwd=folder, env=env, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_python_verifies_a_result_or_a_folder(tmp_path):
    rlut.save(rlut.compress([3, 9, 4, 1], name="four"), tmp_path)
    assert rlut.verify(tmp_path).startswith("Verified 4 care entries of 1 table")
    rlut.save(rlut.compress([3, 9, 4, 2], name="four"), tmp_path / "other")
    (tmp_path / "other/rtl/four.v").replace(tmp_path / "rtl/four.v")
    with pytest.raises(rlut.RlutError, match="address 3"):
        rlut.verify(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("large_design_bytes", [0, 1 << 20])
def test_corrupted_rtl_fails(cli, monkeypatch, large_design_bytes):
    for tool in ("verilator", "yosys_logic"):
        monkeypatch.setattr(f"rlut.tools.{tool}.LARGE_DESIGN_BYTES", large_design_bytes)
    rlut.save(rlut.compress([3, 9, 4, 1] * 32 + [7] * 128, method="plain", name="victim"), "a folder")
    file = Path("a folder/rtl/victim.v")
    text, count = re.subn(r"(\[ *5\] = 4'h)9", r"\g<1>8", file.read_text())
    assert count == 1
    file.write_text(text)
    assert "table victim, address 5 (0x5): the RTL gives 0x8, but the original table has 0x9" in cli(
        "verify", "a folder", code=1
    )
    file.write_text(text.replace("endmodule", "oops"))
    assert "victim.v" in cli("verify", "a folder", code=1)
