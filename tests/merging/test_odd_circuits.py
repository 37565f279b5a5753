"""Circuits of unusual shapes: very deep, mostly dead, or with neurons that nothing reads."""

import json

import numpy as np

import rlut
from rlut.merging import cover
from tests.gate_networks import counts_of, gate_arrays, random_bits
from tests.support import quiet

pytestmark = quiet


def chain(path, length, inputs):
    operations = ["XOR", "AND", "XNOR", "OR"]
    gates = [
        {"gate_id": inputs + n, "op": operations[n % 4], "in0": inputs - 1 + n, "in1": 7 * n % inputs}
        for n in range(length)
    ]
    path.write_text(json.dumps({"n_inputs": inputs, "gates": gates, "outputs": [inputs - 1 + length]}))
    return path


def test_the_work_on_a_chain_grows_with_its_length(tmp_path, monkeypatch):
    visits = []
    count = cover._Chosen.count

    def counting(self, *arguments):
        cost, nets = count(self, *arguments)
        visits[-1] += len(nets)
        return cost, nets

    monkeypatch.setattr(cover._Chosen, "count", counting)
    for length in (150, 600):
        visits.append(0)
        rlut.compress(chain(tmp_path / "c.json", length, 16))
    assert 0 < visits[1] < 5 * visits[0]


def test_a_chain_deeper_than_python_s_stack_becomes_verilog(tmp_path):
    assert "module c (" in rlut.compress(chain(tmp_path / "c.json", 1200, 16)).verilog()


def test_no_module_reads_a_neuron_that_is_left_out():
    for seed in range(30):
        net = gate_arrays(seed, features=6, layers=(6, 6), fan_in=3)
        samples = random_bits(4, 6, seed)
        result = rlut.compress(rlut.Network.from_arrays(**net, groups=2), samples=samples, effort=1)
        assert "module network (" in result.verilog()
        assert (result.evaluate(samples) == counts_of(net, samples, 2)).all()


def test_merging_runs_no_other_program(monkeypatch):
    network = rlut.Network.from_arrays(**gate_arrays(3), registered=False, groups=4)
    monkeypatch.setattr("subprocess.Popen", None)
    assert "merged into" in rlut.compress(network).describe()


def test_dead_gates_and_wires_do_not_count_towards_the_limit(tmp_path, monkeypatch):
    generator = np.random.default_rng(0)
    operations = ["WIRE", "NOT", "NOT_B", "CONST_TRUE", "WIRE", "NOT", "XOR", "OR_NOT_A"]
    gates = [
        {"gate_id": n, "op": generator.choice(operations)}
        | {pin: int(generator.integers(max(n - 60, 0), n)) for pin in ("in0", "in1")}
        for n in range(40, 440)
    ]
    path = tmp_path / "c.json"
    path.write_text(json.dumps({"n_inputs": 40, "gates": gates, "outputs": list(range(420, 440))}))
    bits = random_bits(200, 40)
    whole = rlut.compress(path, method="plain")
    for module in ("formats.torchlogix", "model.layers"):
        monkeypatch.setattr(f"rlut.{module}.MAX_NEURONS", 80)
    assert len(whole.tables) > 100
    assert (rlut.compress(path, method="plain").evaluate(bits) == whole.evaluate(bits)).all()
    assert whole.evaluate(bits).std(axis=0).any()
