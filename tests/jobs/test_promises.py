"""A promise covers what the user ships, and advice works."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import rlut
from tests.gate_networks import gate_arrays, random_bits
from tests.support import CASES, arrays, inputs, quiet, verilog_files, write_files

pytestmark = quiet
NET = arrays(features=6, layers=(5, 4))
HEAD = "module top(input [11:0] x, input clk, input rst, output {});\nwire [7:0] y, z;\n"
ONE = "logicnet a(.M0(x), .clk(clk), .rst(rst), .M2(y));\n"
DECISION = "assign out = {y[7:6] >= y[3:2], y[5:4] >= y[1:0]};"


def design(folder, output, body):
    return write_files(folder, verilog_files(NET) | {"top.v": f"{HEAD.format(output)}{body}\nendmodule\n"})


def approximate(folder):
    return rlut.compress(folder, samples=inputs(NET, 3000), agreement=80, effort=1, replace="*")


@pytest.mark.parametrize(
    ("output", "body"),
    [
        ("[7:0] out", ONE + "logicnet b(.M0({y, x[3:0]}), .clk(clk), .rst(rst), .M2(z)); assign out = ~z;"),
        ("[7:0] out", ONE + "logicnet b(.M0(x), .clk(clk), .rst(rst), .M2(z)); assign out = y + z;"),
        ("[15:0] out", ONE + "assign out = y * y;"),
    ],
    ids=["hidden layer", "ensemble", "more arithmetic"],
)
def test_an_agreement_away_from_the_outputs_is_refused(tmp_path, output, body):
    with pytest.raises(rlut.RlutError, match="only for a network whose outputs are the top's"):
        rlut.compress(
            design(tmp_path, output, body), samples=inputs(NET, 3000), samples_for="logicnet", agreement=80
        )


@pytest.mark.slow
def test_the_promise_names_the_port_and_the_tie_rule_everywhere(tmp_path):
    rlut.save(approximate(design(tmp_path / "source", "[1:0] out", ONE + DECISION)), tmp_path / "out")
    promise = json.loads((tmp_path / "out/report.json").read_text())["promise"]
    assert "the 4 codes of logicnet.M2, and the first of equal ones" in promise
    assert "logic behind that port is not covered" in promise
    header = " ".join((tmp_path / "out/rtl/logicnet.v").read_text().replace("//", "").split())
    page = rlut.write_report(tmp_path / "out").read_text().replace("&#39;", "'")
    assert (
        promise in header and promise in page and promise in rlut.load(tmp_path / "out").parts[0].describe()
    )


@pytest.mark.slow
def test_a_network_that_drives_the_top_has_no_such_caveat(tmp_path):
    source = design(tmp_path, "[7:0] out, output other", ONE + "assign out = y; assign other = ^x;")
    (part,) = approximate(source).parts
    assert "Approximate" in part.describe() and "not covered" not in part.describe()


def test_gates_in_verilog_are_not_taken_for_a_network(cli):
    Path("gates.v").write_text(
        "module g(input [3:0] a, output [1:0] y); assign y = a[1:0] + a[3:2]; endmodule"
    )
    Path("samples.txt").write_text("0101\n")
    printed = cli("compress", "gates.v", "--samples", "samples.txt", "--agreement", 95, "-o", "out")
    assert "gates or adders is not read as a network" in printed and "--samples-for" not in printed


@pytest.fixture(scope="module")
def gates():
    return rlut.Network.from_arrays(**gate_arrays(), registered=False, groups=4)


def test_the_page_has_the_report_s_figures(gates, tmp_path):
    rlut.save(rlut.compress(gates), tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    page = rlut.write_report(tmp_path).read_text()
    cards = re.findall(r'<b>([\d,.]+)(?: ns)?</b><span class="soft">([\d,.]+)(?: ns)? as plain', page)
    assert report["merged_neurons"]
    assert [[float(figure.replace(",", "")) for figure in card] for card in cards] == [
        [report[key], report[f"plain_{key}"]] for key in ("luts", "bits", "period_ns")
    ]


def test_refitted_votes_are_not_called_unchanged(gates, tmp_path):
    rlut.save(rlut.compress(gates, samples=random_bits(3000, 24), agreement=80), tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["approximate"] and {row["changed"] for row in report["tables"]} == {None}
    assert "Changed entries" not in rlut.write_report(tmp_path).read_text()


@pytest.mark.slow
def test_the_advised_latency_is_the_least_that_does():
    with pytest.warns(rlut.RlutWarning, match=r"latency=\d+ would do") as caught:
        rlut.compress(CASES / "networks" / "dense.json", period=1.5, latency=1)
    latency = int(re.search(r"latency=(\d+)", str(caught[-1].message))[1])
    assert rlut.compress(CASES / "networks" / "dense.json", period=1.5, latency=latency).period_ns <= 1.5
    assert latency == 2


def test_a_result_is_not_both_larger_and_slower_than_plain(tmp_path):
    operations = [("AND", 3, 0), ("NOT_A", 5, 0), ("WIRE", 5, -1)]
    votes = [6, 5, 6, 7, 4, 2, 3, 6, 6, 6, 5, 4, 4, 3, 1, 1], [3, 4, 6, 6, 4, 2, 6, 4]
    circuit = {
        "n_inputs": 5,
        "outputs": [8, 9],
        "gates": [{"gate_id": n, "op": op, "in0": a, "in1": b} for n, (op, a, b) in enumerate(operations, 5)],
        "sum_nodes": [{"node_id": n, "input_ids": own} for n, own in enumerate(votes, 8)],
    }
    (tmp_path / "c.json").write_text(json.dumps(circuit))
    result = rlut.compress(tmp_path / "c.json", target="ice40")
    assert result.luts <= result.plain_luts == 18


def test_inputs_at_the_limits():
    xor = [0, 1, 1, 0]
    with pytest.raises(rlut.RlutError, match="the width of a count"):
        rlut.Network.from_arrays([[[0, 2**64 - 1]] * 2], [[[0], [0]]], [1, 64], 1, groups=1)
    wide_feature = rlut.Network.from_arrays([[xor]], [[[0, 1]]], [[1, 1, 64], 1], 3)
    assert rlut.compress(wide_feature).evaluate(np.array([[0, 1, 2**64 - 1]], np.uint64)).tolist() == [[1]]
    wide_input = rlut.Network.from_arrays([[xor]], [[[0, 65534]]], [1, 1], 65535)
    with pytest.raises(rlut.RlutError, match="65,537 input bits"):
        rlut.compress(wide_input).verilog()
