import json
import re
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.search import solver
from rlut.search.cost import FASTEST_LEVEL
from tests.support import CASES, arrays, contents, infer, inputs, quiet

SHAPE = {"layers": (4, 2), "fan_in": 3, "bits": 4}
pytestmark = quiet


def report(result, folder, **hardware):
    rlut.save(result, folder, style="cells", **hardware)
    return json.loads(Path(folder, "report.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "registered"), [("xilinx", True), ("xilinx", False), ("ecp5", True), ("ice40", True)]
)
def test_the_plain_tables_period_is_met_with_fewer_luts(tmp_path, target, registered):
    net = arrays(**SHAPE | ({} if target == "xilinx" else {"bits": 3}))  # LUT4s take far longer to map.
    source = rlut.Network.from_arrays(**net, registered=registered)
    plain = report(rlut.compress(source, method="plain", target=target), tmp_path)
    result = rlut.compress(source, period=plain["period_ns"], target=target, effort=1)
    ours = report(result, tmp_path)
    assert ours["period_met"]
    assert ours["period_ns"] <= ours["plain_period_ns"] == plain["period_ns"]
    assert ours["luts"] < ours["plain_luts"] == plain["luts"]
    assert np.array_equal(result.evaluate(inputs(net, 2000)), infer(net, inputs(net, 2000)))


def test_only_late_tables_pay(tmp_path):
    source = rlut.Network.from_arrays(**arrays(**SHAPE))
    loose = report(rlut.compress(source, period=99, effort=1), tmp_path)
    period = loose["period_ns"] - 0.05
    tight = report(rlut.compress(source, period=period, effort=1), tmp_path)
    assert tight["period_ns"] <= period
    pairs = zip(loose["tables"], tight["tables"], strict=True)
    early = [
        (before["luts"], after["luts"]) for before, after in pairs if before["period_ns"] < period - 0.05
    ]
    assert early
    assert all(before == after for before, after in early)


@pytest.mark.slow
def test_a_period_out_of_reach_says_what_would_do(cli):
    command = (
        "compress",
        "--function",
        "sin(x)",
        "--input-bits",
        "10",
        "--period",
        "0.9",
        "--style",
        "xilinx",
        "-o",
    )
    printed = cli(*command, "out")
    late = json.loads(Path("out/report.json").read_text())
    assert f"reaches about {late['period_ns']:.2f} ns; --stages {late['stages_needed']} would do" in printed
    assert late["period_ns"] <= late["plain_period_ns"]
    assert "cannot be met" not in cli(*command, "staged", "--stages", late["stages_needed"])
    staged = json.loads(Path("staged/report.json").read_text())
    assert staged["period_ns"] <= 0.9
    assert staged["registers"] > 0

    rlut.save(rlut.load("staged"), "again", style="xilinx")  # with the stages that it was planned for
    assert contents("again") == contents("staged")
    cli("synth", "staged", "--tool", "vivado")
    assert "-period 0.9 " in Path("staged/vivado/run.tcl").read_text()


@pytest.mark.parametrize("period", [0, -1, float("nan"), float("inf"), "fast"])
def test_bad_periods(period):
    with pytest.raises(rlut.RlutError, match="period must be a positive number of nanoseconds"):
        rlut.compress([1, 2], period=period)


def test_a_printed_period_can_be_asked_for(cli):
    command = "compress", CASES / "tables" / "rounded_period.hex", "--target", "ecp5", "-o", "out", "--period"
    (reached,) = re.findall(r"reaches about ([\d.]+) ns", cli(*command, 0.5))
    assert "cannot be met" not in cli(*command, reached)


def test_by_default_a_few_luts_buy_a_much_shorter_period():
    table = rlut.tabulate("sin(pi*x/2)", 11, 11)
    smallest, default = rlut.compress(table, period=100), rlut.compress(table)
    assert default.period_ns < 0.85 * smallest.period_ns
    assert default.luts * default.period_ns ** (1 / 3) < smallest.luts * smallest.period_ns ** (1 / 3)


def searches(monkeypatch, **options):
    """Each search that a table gets, as its speed level and whether it is a quick one."""
    tasks = []
    solve = solver.solve
    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", lambda task: tasks.append(task) or solve(task))
        lut = rlut.compress(rlut.tabulate("exp(x)", 9, 9), effort=1, **options)
    return lut, [(task.speed_level, task.is_quick) for task in tasks]


def test_a_period_costs_only_the_searches_that_it_needs(monkeypatch):
    default, _ = searches(monkeypatch)
    met, tried = searches(monkeypatch, period=default.period_ns)
    assert tried == [(0, False), (0, True)]
    assert met.luts <= default.luts and met.period_ns <= default.period_ns
    missed, tried = searches(monkeypatch, period=0.2)
    assert tried == [(0, False), (FASTEST_LEVEL, True)]
    assert missed.period_ns <= missed.plain_period_ns
