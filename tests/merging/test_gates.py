"""Networks of small tables: merging, votes, thresholds and shared roundings."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.model.result import with_tables
from rlut.proof.merged import is_its_source
from rlut.tools import abc
from tests.gate_networks import counts_of, gate_arrays, random_bits, votes_of
from tests.support import CASES, ROOT, quiet

pytestmark = quiet
TORCHLOGIX = ROOT / "tests" / "exports" / "torchlogix.json"


def is_proven(result):
    return is_its_source(result.network, result.source, result.kept_neurons)


@pytest.mark.parametrize("seed", range(12))
def test_merged_gates_give_the_sources_outputs(seed):
    target = ("xilinx", "ecp5", "ice40")[seed % 3]
    groups = (4, None)[seed // 3 % 2]
    net = gate_arrays(seed, layers=(40, 40, 30, 24)[seed % 2 :], fan_in=2 + seed // 9)
    network = rlut.Network.from_arrays(**net, registered=seed == 6, groups=groups)
    result = rlut.compress(network, target=target, effort=1)
    bits = random_bits(500, 24)
    assert np.array_equal(result.evaluate(bits), counts_of(net, bits, 4) if groups else votes_of(net, bits))
    assert result.luts < result.plain_luts
    assert result.is_merged and is_proven(result)


def test_eight_parities_take_eight_luts(capsys):
    runpy.run_path(str(CASES / "python" / "gates_not_merged.py"))
    assert capsys.readouterr().out.startswith("8 LUTs")


def test_a_rounding_is_built_once(capsys):
    runpy.run_path(str(CASES / "python" / "rounded_address.py"))
    folded, apart = map(int, capsys.readouterr().out.split())
    assert folded <= apart <= 103


@pytest.mark.parametrize("signed", [False, True])
def test_a_rounding_that_stays_at_the_top(signed):
    generator = np.random.default_rng(0)
    numbers = np.arange(256) - 256 * signed * (np.arange(256) > 127)
    rounded = np.minimum(numbers + 2 >> 2, 31 if signed else 63)
    tables = generator.integers(0, 32, (5, 2, 64))[..., rounded]
    layer = [{"tables": list(pair), "sources": [0, 1], "width": 6} for pair in tables]
    result = rlut.compress(rlut.Network.from_sums([layer], 8, 2, signed_input=signed), effort=1)
    codes = numbers[generator.integers(0, 256, (3000, 2))]
    assert np.array_equal(result.evaluate(codes), (tables[:, 0, codes[:, 0]] + tables[:, 1, codes[:, 1]]).T)
    assert is_proven(result)


def test_merging_keeps_the_sources_tables_and_latency():
    net = gate_arrays()
    result = rlut.compress(rlut.Network.from_arrays(**net, registered=False))
    assert result.is_merged
    assert result.tables[-1].evaluate(range(4)).tolist() == net["tables"][-1][-1].tolist()
    assert result.output_widths == (1,) * 48
    assert "Latency: 6 cycles" in result.verilog(stages=2)


def test_without_abc_the_result_is_still_right(monkeypatch):
    monkeypatch.setattr(abc.shutil, "which", lambda *_, **__: None)
    net = gate_arrays(3)
    result = rlut.compress(rlut.Network.from_arrays(**net, registered=False, groups=4))
    bits = random_bits(500, 24)
    assert result.is_merged
    assert np.array_equal(result.evaluate(bits), counts_of(net, bits, 4))


def test_the_proof_finds_a_changed_entry():
    result = rlut.compress(rlut.Network.from_arrays(**gate_arrays(fan_in=3), registered=False, groups=4))
    merged = result.network
    for index in (0, len(merged.neurons) - 1):
        table = merged.neurons[index].table
        entries = table.entries.copy()
        entries[: table.starts[1]] ^= 1
        changed = with_tables(merged, {index: replace(table, entries=entries)})
        assert is_its_source(changed, result.source, result.kept_neurons) is False


def thermometer_network(**keywords):
    generator = np.random.default_rng(5)
    widths, signs = [16, 9, 24], [True, False, True]
    ranges = [(-(1 << 15), 1 << 15), (0, 1 << 9), (-(1 << 23), 1 << 23)]
    thresholds = [np.sort(generator.uniform(1.1 * low - 20, 1.1 * high, 12)) for low, high in ranges]
    net = gate_arrays(features=36, layers=(12,), fan_in=6)
    network = rlut.Network.from_arrays(
        net["tables"], net["sources"], [widths, 1], 3, signed_input=signs, thresholds=thresholds, **keywords
    )
    columns = []
    for (low, high), own in zip(ranges, thresholds, strict=True):
        near = np.ceil(generator.choice(own, 800)) + generator.integers(-1, 1, 800)
        columns.append(np.concatenate([near, generator.integers(low, high, 200)]).clip(low, high - 1))
    features = np.column_stack(columns).astype(int)
    bits = np.hstack([own[:, None] >= limits for own, limits in zip(features.T, thresholds, strict=True)])
    return network, features, counts_of(net, bits, 3)


@pytest.mark.parametrize("options", [{}, {"target": "ice40"}, {"method": "plain"}])
def test_thresholds_on_features_of_their_own_width_and_sign(options):
    network, features, expected = thermometer_network(registered=False, groups=3)
    result = rlut.compress(network, effort=1, **options)
    assert np.array_equal(result.evaluate(features), expected)
    assert "method" in options or is_proven(result)


@pytest.mark.slow
def test_thresholds_on_one_feature_share_their_logic():
    thresholds = np.random.default_rng(0).integers(0, 1 << 16, 300)
    network = rlut.Network.from_arrays(
        [[[0, 1]] * 300], [np.arange(300)[:, None]], [16, 1], 1, registered=False, thresholds=[thresholds]
    )
    result = rlut.compress(network)
    assert result.luts < 1.4 * 300
    assert np.array_equal(result.evaluate(thresholds[:, None]), thresholds[:, None] >= thresholds)


def test_signed_samples_in_a_file(tmp_path):
    network, features, _ = thermometer_network(groups=3)
    np.savetxt(tmp_path / "samples.csv", features, "%d", ",")
    result = rlut.compress(network, samples=tmp_path / "samples.csv", effort=1)
    assert rlut.evaluate(result, features).word_agreement == 1
    with pytest.raises(rlut.RlutError, match="the code 512 of feature 1 does not fit in 9 unsigned bits"):
        result.evaluate([[0, 512, 0]])
    with pytest.raises(rlut.RlutError, match="2 columns for 3 features"):
        result.evaluate([[0, 1]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"groups": 5}, "48 neurons cannot make 5 equal groups"),
        ({"signed_input": [True]}, "signed_input must have one value for all 24 features"),
        ({"thresholds": [[1]]}, "a list for each of the 24 features"),
        ({"thresholds": [[np.nan]] * 24}, "thresholds of feature 0 must be finite"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(rlut.RlutError, match=message):
        rlut.Network.from_arrays(**gate_arrays(), **changes)


def voting_network():
    """Each class has a pattern, and its votes look for pairs of that pattern's bits."""
    generator = np.random.default_rng(2)
    patterns = generator.integers(0, 2, (4, 40))
    sources = generator.integers(0, 40, (240, 2))
    wanted = patterns[np.arange(240)[:, None] // 60, sources] @ [2, 1]
    net = {"tables": [np.eye(4, dtype=int)[wanted]], "sources": [sources], "bits": [1, 1], "features": 40}
    rows = patterns[generator.integers(0, 4, 16_000)] ^ (generator.random((16_000, 40)) < 0.2)
    return net, rows[:12_000], rows[12_000:]


def test_an_agreement_drops_votes_and_holds_on_rows_that_it_never_saw():
    net, train, test = voting_network()
    network = rlut.Network.from_arrays(**net, registered=False, groups=4)
    result = rlut.compress(network, samples=train, agreement=97)

    def agreement(rows):
        return (result.evaluate(rows).argmax(axis=1) == counts_of(net, rows, 4).argmax(axis=1)).mean()

    assert result.origin.agreement.overall == pytest.approx(agreement(train))
    assert agreement(train) >= 0.97 and agreement(test) >= 0.96
    assert rlut.evaluate(result, test).class_agreement == pytest.approx(agreement(test))
    assert result.luts < 0.6 * rlut.compress(network).luts


def test_a_latency_meets_a_period():
    network = rlut.Network.from_arrays(**gate_arrays(layers=(200, 200, 200)), registered=False, groups=2)
    result = rlut.compress(network, latency=2, period=1.6)
    assert result.period_ns <= 1.6
    assert "Latency: 2 cycles" in result.verilog()


def test_torchlogix_json_gives_what_torchlogix_does(cli):
    recorded = np.load(TORCHLOGIX.with_suffix(".npz"))
    cli("compress", TORCHLOGIX, "-o", "out")
    assert np.array_equal(rlut.load("out").evaluate(recorded["inputs"]) / 2, recorded["outputs"])
    assert json.loads(Path("out/report.json").read_text())["output_widths"] == [4] * 4
    cli("report", "out")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda circuit: circuit["gates"][3].update(op="MAJORITY"), "gate 19 has the operation 'MAJORITY'"),
        (lambda circuit: circuit["gates"][3].update(in0=900), "gate 19 reads 900"),
        (lambda circuit: circuit["sum_nodes"][0].update(tau=3.0), "differ in tau"),
        (lambda circuit: circuit.pop("n_inputs"), "no proper 'n_inputs'"),
    ],
)
def test_torchlogix_refusals(tmp_path, change, message):
    circuit = json.loads(TORCHLOGIX.read_text())
    change(circuit)
    (tmp_path / "model.json").write_text(json.dumps(circuit))
    with pytest.raises(rlut.RlutError, match=f"model.json: .*{message}"):
        rlut.read_network(tmp_path / "model.json")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "options", "hardware"),
    [
        ({"registered": False}, {"latency": 2}, {"style": "cells", "enable": True}),
        ({"registered": True}, {"target": "ecp5"}, {"style": "cells", "stages": 1}),
        ({"registered": False}, {"target": "ice40"}, {"style": "memory"}),
    ],
)
def test_verify_proves_the_verilog_equal_to_the_source(keywords, options, hardware, tmp_path):
    network, features, expected = thermometer_network(groups=3, **keywords)
    rlut.save(rlut.compress(network, effort=1, **options), tmp_path / "out", **hardware)
    verdict = rlut.verify(tmp_path / "out")
    assert "Proven: that the modules give what the source's" in verdict
    assert "Proven: the wires and registers" in verdict and "Not checked" not in verdict
    assert np.array_equal(rlut.load(tmp_path / "out").evaluate(features), expected)


@pytest.mark.slow
def test_verify_finds_a_wire_that_is_wrong_for_one_input_in_millions(tmp_path):
    network = rlut.Network.from_arrays(**gate_arrays(), registered=False, groups=4)
    rlut.save(rlut.compress(network), tmp_path / "out", style="cells")
    top = tmp_path / "out" / "rtl" / "network.v"
    top.write_text(top.read_text().replace("assign M3 = ", "assign M3 = M0 == 24'h5a17c3 ? 16'h0 : "))
    with pytest.raises(rlut.RlutError, match="does not join its modules"):
        rlut.verify(tmp_path / "out")


@pytest.mark.slow
def test_verify_checks_an_agreement_of_votes():
    net, train, _ = voting_network()
    result = rlut.compress(rlut.Network.from_arrays(**net, groups=4), samples=train, agreement=97)
    assert "agreement of 97%" in rlut.verify(result, style="cells")
