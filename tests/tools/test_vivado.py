"""The Tcl runs under tclsh, with stand-ins that record Vivado's commands. Vivado itself is never run."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rlut
from rlut.tools.vivado_reports import read_reports
from tests.support import CASES, ROOT, SHARED, needs_shared, network, write_files

needs_tcl = pytest.mark.skipif(not shutil.which("tclsh"), reason="tclsh is not installed")

UTILISATION = """| Device       : xc7a35t
| Design State : Routed
| Slice LUTs*             |   42 |     0 |
| Slice Registers         |    7 |     0 |
"""
TIMING = """| Design Timing Summary
    WNS(ns)      TNS(ns)
    -------      -------
      0.500        0.000

clock  {0.000 1.250}        2.500           400.000
"""
STAND_IN = """#!/usr/bin/env tclsh
set log [open $env(CALLS) a]
proc record {name args} { puts $::log [join [list $name {*}$args] |]; flush $::log }
foreach name {synth_design opt_design place_design phys_opt_design route_design write_checkpoint
              create_clock set_input_delay set_output_delay} { interp alias {} $name {} record $name }
foreach name {get_cells get_ports all_inputs all_outputs} {
    proc $name {args} "return <$name\\[join \\$args { }\\]>"
}
proc read_verilog {files} {
    foreach file $files { close [open $file]; record read_verilog [file tail $file] }
}
proc read_xdc {files} { source [lindex $files 0] }
proc write_report {text flag path} { set out [open $path w]; puts $out $text; close $out }
proc report_utilization {flag path args} {
    record report_utilization {*}$args
    write_report $::env(UTILISATION) $flag $path
}
interp alias {} report_timing_summary {} write_report $env(TIMING)
set script [lindex $argv [lsearch -exact $argv -source]+1]
set first [lsearch -exact $argv -tclargs]
set argv [expr {$first < 0 ? {} : [lrange $argv $first+1 end]}]
source $script
"""


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Puts the stand-in on the PATH, and returns a reader of what it was asked to do."""
    (write_files(tmp_path / "bin", {"vivado": STAND_IN}) / "vivado").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    for name, value in {
        "CALLS": str(tmp_path / "calls"),
        "UTILISATION": UTILISATION,
        "TIMING": TIMING,
    }.items():
        monkeypatch.setenv(name, value)
    return lambda: (tmp_path / "calls").read_text().splitlines()


@needs_tcl
def test_the_whole_flow_in_an_awkward_folder(cli, calls):
    folder = "my [exit 1] $dir {x"
    rlut.save(rlut.compress(network(layers=(1,)), method="plain"), folder)
    output = cli("synth", folder, "--tool", "vivado", "--period", "2.5")
    assert calls() == [
        "read_verilog|network.v",
        "read_verilog|network_layer0_N0.v",
        "read_verilog|timed.v",
        "create_clock|-name|clock|-period|2.5|<get_portsclock>",
        "synth_design|-top|rlut_timed|-part|xcvu9p-flgb2104-2-i|-mode|out_of_context",
        "report_utilization|-cells|<get_cellstimed>",
        "opt_design",
        "place_design",
        "phys_opt_design",
        "report_utilization|-cells|<get_cellstimed>",
        "route_design",
        "report_utilization|-cells|<get_cellstimed>",
        "write_checkpoint|-force|routed.dcp",
    ]
    assert "500.0 MHz" in output
    assert json.loads(Path(folder, "synthesis-vivado.json").read_text())["luts"] == 42

    cli("synth", folder, "--stop-after", "synth")
    assert not list(Path(folder, "vivado", "reports").glob("*routed.rpt"))


@needs_tcl
def test_scripts_can_be_carried_away_and_time_a_combinational_top(cli, calls, monkeypatch):
    rlut.save(rlut.compress([1, 2, 3, 0]), "here")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        assert "only the scripts were written" in cli(
            "synth", "here", "--part", "xc7a35t", "--stop-after", "place"
        )
    Path("here").rename("over there")
    subprocess.run(
        ["vivado", "-source", "vivado/run.tcl", "-tclargs", "-period", "3"], cwd="over there", check=True
    )
    assert calls()[2] == "create_clock|-name|clock|-period|3|<get_portsclock>"
    assert calls()[-2] == "phys_opt_design"
    assert "42" in cli("synth", "over there", "--reports", "over there/vivado/reports")


@pytest.mark.slow
@needs_tcl
def test_fpga_builds_both_designs(tmp_path, calls):
    rlut.save(rlut.compress(network()), tmp_path / "net")
    variables = [f"PYTHON={sys.executable}", f"NETWORK={tmp_path / 'net'}", f"BUILD={tmp_path / 'a build'}"]
    subprocess.run(["make", "-C", ROOT / "fpga", *variables], check=True)
    assert [call.split("|")[2] for call in calls() if call.startswith("synth_design")] == [
        "classifier",
        "oscillator",
    ]


@needs_shared
def test_real_reports():
    figures = read_reports(SHARED / "vivado")
    assert [figures[key] for key in ("luts", "registers", "wns_ns", "period_ns")] == [980, 580, -0.078, 1]
    assert figures["fmax_mhz"] == pytest.approx(927.6, abs=0.1)


def test_the_latest_stage_is_read_and_untimed_paths_give_no_fmax(tmp_path):
    early = UTILISATION.replace("Routed", "Synthesized").replace("42", "99")
    write_files(tmp_path, {"a.rpt": UTILISATION, "z.rpt": early, "t.rpt": TIMING.replace("0.500", "NA")})
    figures = read_reports(tmp_path)
    assert (figures["luts"], figures["fmax_mhz"]) == (42, None)


TWO_CLOCKS = """| Design Timing Summary
    WNS(ns)      TNS(ns)
    -------      -------
     -0.078       -0.500

| Clock Summary
slow  {0.000 5.000}        10.000          100.000
fast  {0.000 0.500}        1.000           1000.000

| Intra Clock Table
slow     7.000     0.000     0     12     0.100
fast    -0.078    -0.500     9    580     0.030
"""


def test_each_clock_has_its_own_slack_and_versal_has_registers(tmp_path):
    write_files(tmp_path, {"u.rpt": UTILISATION.replace("Slice Registers", "Registers"), "t.rpt": TWO_CLOCKS})
    with pytest.warns(rlut.RlutWarning, match="2 clocks; the figures are of fast"):
        figures = read_reports(tmp_path)
    assert (figures["registers"], round(figures["fmax_mhz"])) == (7, 928)


def test_a_failure_shows_vivados_error_lines(cli, tmp_path, monkeypatch):
    script = "#!/bin/sh\necho 'ERROR: [Common 17-345] A valid license was not found'\nseq 200\nexit 1\n"
    (write_files(tmp_path / "bin", {"vivado": script}) / "vivado").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    rlut.save(rlut.compress([1, 2, 3, 0]), "out")
    assert "A valid license was not found" in cli("synth", "out", "--tool", "vivado", code=1)


@needs_tcl
def test_the_results_period_is_the_default(cli, calls):
    rlut.save(rlut.compress([1, 2, 3, 0], period=1.25), "out")
    cli("synth", "out", "--tool", "vivado")
    assert any(call.startswith("create_clock|-name|clock|-period|1.25|") for call in calls())


def timing(state, slack):
    return (f"| Design State : {state}\n" if state else "") + TIMING.replace("0.500", f"{slack:.3f}")


@pytest.mark.parametrize(
    "reports",
    [
        {"t_routed.rpt": timing("Routed", -0.3), "t_physopted.rpt": timing("Physopt postRoute", 0.02)},
        {"top_timing_synth.rpt": timing("", 1.5), "top_timing.rpt": timing("", 0.02)},
        {"t.rpt": TWO_CLOCKS.replace("\n     -0.078", "\n     0.020").replace("-0.078", "0.500")},
    ],
)
@pytest.mark.filterwarnings("ignore::rlut.RlutWarning")
def test_a_slack_is_the_latest_stage_s_and_the_whole_design_s(tmp_path, reports):
    figures = read_reports(write_files(tmp_path, {"u.rpt": UTILISATION, **reports}))
    assert (figures["wns_ns"], figures["timing_report"]) == (0.02, list(reports)[-1])


@needs_tcl
def test_the_scripts_need_no_more_than_tcl_8_5(cli):
    cli("compress", CASES / "pitfalls" / "vivado_readmem", "--keep", "*", "-o", "out")
    cli("synth", "out", "--tool", "vivado")
    stand_ins = """proc set_msg_config {args} { puts $args }
        proc synth_design {args} { puts "found [file exists data/boot.hex]" }"""
    Path("run.tcl").write_text(f"{stand_ins}\n{(CASES / 'as_tcl85.tcl').read_text()}")
    run = subprocess.run(
        ["tclsh", "run.tcl", "out/vivado/run.tcl"], capture_output=True, text=True, check=True
    )
    assert "found 1" in run.stdout and "route_design" in run.stdout
    assert re.search(r"8-4445.*ERROR", run.stdout)
