"""Results that earlier releases saved, and ones that cannot be read."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.support import EXPORTS, ROOT, arrays, contents, infer, write_project


@pytest.fixture
def earlier(cli):
    Path("old.txt").write_text("a\nb\n")
    Path("next.txt").write_text("c\nd\n")
    cli("compress", "old.txt", "-o", "out", "--method", "plain")
    return contents("out")


def test_damaged_and_newer_results(cli, earlier):
    saved = Path("out/result.zip")
    saved.write_bytes(saved.read_bytes()[:100])
    assert "result.zip: the saved result is damaged" in cli("report", "out", code=1)
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("index.json", '{"format": "rlut", "version": 99}')
    assert "saved by a newer rlut, in format 99" in cli("verify", "out", code=1)
    assert "no saved result" in cli("verify", ".", code=1)
    cli("compress", "next.txt", "-o", "out")


def test_results_of_format_1_still_open():
    """These two files must never be written again: they stand for what users have saved."""
    table, network = (rlut.load(ROOT / "tests" / "saved" / name) for name in ("v1_table", "v1_network"))
    assert table.evaluate(range(1000)).tolist() == [x * x // 300 - 2000 for x in range(1000)]
    expected = np.load(ROOT / "tests" / "saved" / "v1_network_outputs.npy")
    assert np.array_equal(network.evaluate(np.arange(0, 65536, 61)), expected)


def test_results_of_format_2_still_open():
    """Nor may these."""
    saved = ROOT / "tests" / "saved"
    table, network, design = (rlut.load(saved / f"v2_{name}") for name in ("table", "network", "design"))
    errors = table.evaluate(range(1024)) - 1024 * np.sin(np.arange(1024) / 1024)
    assert 0.5 < abs(errors).max() < 1
    assert (table.origin.options.target, table.origin.options.period) == ("ecp5", 12)
    assert np.array_equal(
        network.evaluate(np.arange(0, 65536, 61)), np.load(saved / "v2_network_outputs.npy")
    )
    assert network.origin.options.agreement == 90
    assert (design.name, len(design.parts)) == ("vote", 2)
    carried = design.files["vote.v"]
    assert carried == (ROOT / "tests/cases/designs/ensemble_sum/vote.v").read_bytes()


def test_results_of_format_3_still_open():
    """Nor may these."""
    saved = ROOT / "tests" / "saved"
    table, model, design = (rlut.load(saved / f"v3_{name}") for name in ("table", "model", "design"))
    assert table.evaluate(range(512)).tolist() == [x * x // 700 for x in range(512)]
    codes = np.random.default_rng(0).integers(0, 32, (500, 5))
    assert np.array_equal(model.evaluate(codes), np.load(saved / "v3_model_outputs.npy"))
    assert (model.source.latency, sum(model.layer_stages), len(model.source.test_vectors[0])) == (5, 5, 4)
    assert (design.name, len(design.parts)) == ("top", 1)
    assert design.origin.files.defines == (("FAST", "1"),) and "proven" in design.origin.proof.lower()


def test_results_of_format_4_still_open():
    """Nor may these."""
    saved = ROOT / "tests" / "saved"
    table, gates = (rlut.load(saved / f"v4_{name}") for name in ("table", "gates"))
    addresses = np.arange(-2048, 2048)
    assert np.array_equal(table.evaluate(addresses), np.floor(2048 * np.tanh(addresses / 512) + 0.5))
    assert "odd about 0" in table.describe()
    features = np.random.default_rng(0).integers([-128, 0, -2048], [128, 32, 2048], (500, 3))
    assert np.array_equal(gates.evaluate(features), np.load(saved / "v4_gates_outputs.npy"))
    assert (len(gates.tables), gates.source.latency, gates.is_merged) == (50, 2, True)


def test_a_loaded_result_saves_the_same_files(cli):
    net = arrays(fan_in=4)
    codes = write_project(net)
    cli(
        "compress",
        "verilog",
        "--samples",
        "samples.txt",
        "--effort",
        "1",
        "--style",
        "xilinx",
        "-j1",
        "-o",
        "first",
    )
    rlut.save(rlut.load("first"), "second", style="xilinx")
    assert contents("first") == contents("second")
    assert np.array_equal(rlut.load("second").evaluate(codes), infer(net, codes))


def test_results_of_format_6_still_open():
    """Nor may these."""
    saved = ROOT / "tests" / "saved"
    table, model, gates = (rlut.load(saved / f"v6_{name}") for name in ("table", "alkaid", "torchlogix"))
    words = np.arange(256) ** 2 // 16
    got = table.evaluate(range(256))
    assert (np.abs(got - words) <= words // 50).all() and (np.diff(got) >= 0).all() and (got != words).any()
    assert "its own bound (0 to 81)" in table.describe() and "never steps" in table.describe()
    recorded = np.load(EXPORTS / "alkaid.npz")
    assert np.array_equal(model.evaluate(recorded["inputs"]), recorded["outputs"])
    assert (model.source.output_shifts, model.source.source_latency) == ((0, 1, 0, 2), 2)
    assert gates.source.score_port == ("scores_flat", 32, (0, 0, 0, 0))


def test_results_of_format_5_still_open():
    """Nor may these."""
    table, large = (rlut.load(ROOT / "tests" / "saved" / f"v5_{name}") for name in ("table", "large"))
    addresses = np.arange(-2048, 2048)
    assert np.abs(table.evaluate(addresses) - 16384 * np.sin(np.pi * addresses / 2048)).max() < 1
    assert (table.block_rams, table.dsps) == (1, 1) and "7 series" in table.describe()
    addresses = np.arange(1 << 21)
    true_values = 64 * (addresses / (1 << 21)) ** 2
    assert np.abs(large.evaluate(addresses) - true_values).max() < 1
    assert np.abs(large.table.values + large.table.residues - true_values).max() < 1 / 4000
