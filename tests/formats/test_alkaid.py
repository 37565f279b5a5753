"""alkaid's programs, against the outputs that alkaid's own interpreter gave."""

import gzip
import json
import random
from contextlib import suppress

import numpy as np
import pytest

import rlut
from rlut.model.classes import output_numbers
from tests.support import EXPORTS, SHARED, needs_shared, quiet, write_files

PROGRAM = EXPORTS / "alkaid.json.gz"


def program():
    return json.loads(gzip.decompress(PROGRAM.read_bytes()))


def outputs(network, inputs):
    rows = network.run(network.input_shape.rows(inputs))
    return output_numbers(rows, network.output_widths, network.output_signs)


@pytest.mark.parametrize(
    ("path", "vectors"),
    [
        (PROGRAM, EXPORTS / "alkaid.npz"),
        (EXPORTS / "alkaid_operations.json.gz", EXPORTS / "alkaid_operations.npz"),
        *(
            pytest.param(folder / "comb.json.gz", folder / "vectors.npz", marks=needs_shared)
            for folder in (SHARED / "alkaid" / "openml", SHARED / "alkaid" / "cernbox")
        ),
    ],
    ids=["model", "operations", "openml", "cernbox"],
)
def test_outputs_and_ports_are_alkaid_s(path, vectors):
    network = rlut.read_network(path)
    recorded = np.load(vectors)
    assert np.array_equal(outputs(network, recorded["inputs"]), recorded["outputs"])
    assert network.output_widths == tuple(recorded["output_kif"].sum(axis=1))
    ports = ("model_inp", recorded["input_kif"].sum()), ("model_out", recorded["output_kif"].sum())
    assert (network.name, network.ports.order, network.latency) == ("model", ports, 0)


def test_saturation_is_one_clamp():
    network = rlut.read_network(PROGRAM)
    hidden = [network.neurons[index].table for index in network.by_layer[0]]
    assert [len(table.positions) for table in hidden] == [4] * 3 and any(table.saturate for table in hidden)


def test_the_class_is_the_largest_real_number(tmp_path):
    recorded = np.load(EXPORTS / "alkaid.npz")
    labels = (recorded["outputs"] / 2.0 ** recorded["output_kif"][:, 2]).argmax(axis=1)
    assert (labels != recorded["outputs"].argmax(axis=1)).any()
    rlut.save(rlut.compress(PROGRAM, method="plain"), tmp_path)
    assert rlut.evaluate(tmp_path, recorded["inputs"], labels).accuracy_after == 1


@quiet
def test_an_input_without_bits_keeps_its_column(cli):
    recorded = np.load(EXPORTS / "alkaid_operations.npz")
    assert recorded["input_kif"].sum(axis=1)[2] == 0
    np.savetxt("samples.csv", recorded["inputs"] + [0, 0, -7, 0, 0], fmt="%d", delimiter=",")
    cli("compress", EXPORTS / "alkaid_operations.json.gz", "--method", "plain", "-j1", "-o", "out")
    assert "1,500 samples" in cli("evaluate", "out", "--samples", "samples.csv")


def test_a_project_gives_its_name_and_its_registers(tmp_path):
    write_files(tmp_path, {"metadata.json": '{"top_module": "jets", "latency": 3}'})
    write_files(tmp_path / "model", {"comb.json": json.dumps(program())})
    network = rlut.read_network(tmp_path / "model" / "comb.json")
    assert (network.name, network.latency, network.ports.order[0]) == ("jets", 4, ("clk", 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(spec_version=5), "ALIR version '5'"),
        (lambda saved: saved.update(meta="ALIRFSM"), "holds a 'ALIRFSM'"),
        (
            lambda saved: saved["model"][5][3].__setitem__(1, 12),
            "operation 3: rlut does not know the opcode '12'",
        ),
        (lambda saved: saved["model"][5][3].__setitem__(0, [9]), "operation 3: an operand must be"),
        (lambda saved: saved["model"][8][0]["table"].pop(), "lookup: its table has"),
        (lambda saved: saved["model"].clear(), "not a program as alkaid saves it"),
    ],
)
def test_refusals(tmp_path, change, message):
    saved = program()
    change(saved)
    (tmp_path / "comb.json").write_text(json.dumps(saved))
    with pytest.raises(rlut.RlutError, match=f"comb.json: .*{message}"):
        rlut.read_network(tmp_path / "comb.json")


def test_a_file_that_is_cut_short(tmp_path):
    (tmp_path / "comb.json.gz").write_bytes(PROGRAM.read_bytes()[:300])
    with pytest.raises(rlut.RlutError, match="damaged or cut short"):
        rlut.read_network(tmp_path / "comb.json.gz")


@quiet
@pytest.mark.slow
def test_no_damage_gives_a_traceback(tmp_path):
    generator = random.Random(0)
    read = 0
    for _ in range(150):
        saved = program()
        owner = generator.choice([saved["model"], *saved["model"][5]])
        while isinstance(inner := owner[place := generator.randrange(len(owner))], list) and inner:
            owner = inner
        owner[place] = generator.choice([None, -1, 0, 1, 3, 70, 1 << 40, 0.3, 1e300, "x", []])
        (tmp_path / "comb.json").write_text(json.dumps(saved))
        with suppress(rlut.RlutError):
            read += bool(rlut.read_network(tmp_path / "comb.json"))
    assert 0 < read < 150
