"""Mixes all the options, and runs each result's Verilog in Icarus and its C header in gcc.

`RLUT_MIXED_CASES=1000` runs that many cases in place of the set in which any two values meet.
"""

import inspect
import json
import os
import re
import subprocess
import warnings

import pytest

import rlut
from rlut.mapping.tables import netlist_of
from tests import option_mix
from tests.icarus import needs_icarus, simulate
from tests.option_mix import AGREEMENT, DRAWN_BY, EXEMPT, FACTORS, drawn, options_of, pairs_of, subject_of
from tests.support import contents, quiet

COVERING = option_mix.covering_seeds()
QUICK = 5  # of those; the rest are slow
SEEDS = list(range(int(os.environ.get("RLUT_MIXED_CASES", 0)))) or [
    seed if place < QUICK else pytest.param(seed, marks=pytest.mark.slow)
    for place, seed in enumerate(COVERING)
]
pytestmark = quiet


def test_every_option_is_drawn_or_exempt():
    arguments = {*inspect.signature(rlut.compress).parameters, *inspect.signature(rlut.save).parameters}
    assert arguments - DRAWN_BY.keys() == EXEMPT.keys()
    assert set(DRAWN_BY.values()) <= FACTORS.keys()


def test_any_two_values_meet():
    assert set().union(*(pairs_of(drawn(seed)) for seed in COVERING)) == option_mix.possible_pairs()


@needs_icarus
@pytest.mark.parametrize("seed", SEEDS)
def test_every_output_is_what_the_source_allows(seed, tmp_path):
    check(drawn(seed), seed, tmp_path)


@needs_icarus
def test_a_signed_index_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr("rlut.hdl.verilog.words._Printer.whole", lambda self, name: self.names[name])
    seeds = [seed for seed in COVERING if "depth" in drawn(seed) and drawn(seed)["signed_input"]]
    with pytest.raises(AssertionError, match="undefined"):
        for seed in (seed for seed in seeds if drawn(seed)["style"] == "memory"):
            check(drawn(seed), seed, tmp_path / str(seed))


def check(case, seed, folder):
    print(case)
    subject = subject_of(case, seed, folder)
    keywords = options_of(case, folder) | subject.keywords
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", rlut.RlutWarning)
        result = rlut.compress(subject.source, **keywords)
    if case["running"] == "cache":
        result = rlut.compress(subject.source, **keywords)
    follow_advice(notes, subject, keywords)

    hardware = {"style": case["style"], "stages": case["saved_stages"], "enable": case["enable"]}
    assert result.block_rams <= keywords["block_rams"] and result.dsps <= keywords["dsps"]
    if result.block_rams and hardware["stages"] == 0:
        with pytest.raises(rlut.RlutError, match="needs at least"):
            rlut.save(result, folder / "first", **hardware)
    if result.block_rams and hardware["stages"] is not None:
        hardware["stages"] = max(
            hardware["stages"], netlist_of(result, result.origin.options.device).fewest_stages
        )
    rlut.save(result, folder / "first", **hardware)
    rlut.save(rlut.load(folder / "first"), folder / "second", **hardware)
    words = run_verilog(folder / "first", subject)
    compare(words, subject, result)
    is_table = isinstance(result, rlut.CompressedLUT)
    if is_table:
        assert run_c(folder / "first", result) == [number(word, result) for word in words]
    # Equal files give equal words, so the copy needs a run of its own only if they differ.
    if any(contents(folder / "first" / part) != contents(folder / "second" / part) for part in ("rtl", "c")):
        assert run_verilog(folder / "second", subject) == words
        assert not is_table or run_c(folder / "second", result) == run_c(folder / "first", result)
    if (case["method"], case["objective"]) == ("auto", "luts"):
        assert result.luts <= result.plain_luts or result.period_ns < result.plain_period_ns


def follow_advice(notes, subject, keywords):
    for note in notes:
        if advice := re.search(r"(stages|latency)=(\d+) would do", str(note.message)):
            advised = rlut.compress(subject.source, **keywords | {advice[1]: int(advice[2])})
            assert advised.period_ns <= keywords["period"], note.message


def compare(words, subject, result):
    if subject.classify:
        same = [
            subject.classify(got) == subject.classify(own)
            for got, own in zip(words, subject.allowed, strict=True)
        ]
        assert 100 * sum(same) >= AGREEMENT * len(same)
    elif isinstance(result, rlut.CompressedLUT):
        for address, (word, allowed) in enumerate(zip(words, subject.allowed, strict=True)):
            assert allowed is None or allowed[0] <= number(word, result) <= allowed[1], address
        for run in subject.runs:
            numbers = [number(words[address], result) for address in run]
            assert numbers == sorted(numbers), run
    else:
        assert words == subject.allowed


def number(word, lut):
    return word - (word >> (lut.width - 1) << lut.width) * lut.signed


def run_verilog(folder, subject):
    """The output word for each input. With an enable, every third cycle stalls, on a wrong input."""
    report = json.loads((folder / "report.json").read_text())
    text = (folder / "rtl" / f"{report['name']}.v").read_text()
    head = text[text.index("\nmodule ") : text.index(");", text.index("\nmodule "))]
    ports = re.findall(r"(input|output) +\w+ (?:signed )?(?:\[\d+:0\] )?(\w+)", head)
    controls = {"clk": "clk", "rst": "1'b0", "enable": "enable"}
    wires = {name: "y" if way == "output" else controls.get(name, "x") for way, name in ports}
    inputs = subject.inputs + [0] * report["latency"]
    (folder / "inputs.hex").write_text("".join(f"{word:x}\n" for word in inputs))
    stall = "if (i % 3 == 1) begin enable = 0; x = ~x; #1 clk = 1; #1 clk = 0; enable = 1; end"
    bench = f"""module bench;
      reg clk = 0, enable = 1; integer i;
      reg [{subject.input_bits - 1}:0] x, inputs [0:{len(inputs) - 1}];
      wire [{sum(report["output_widths"]) - 1}:0] y;
      {report["name"]} unit ({", ".join(f".{name}({wire})" for name, wire in wires.items())});
      initial begin
        $readmemh("inputs.hex", inputs);
        for (i = 0; i < {len(inputs)}; i = i + 1) begin
          {stall if "enable" in wires else ""}
          x = inputs[i]; #1 $display("y=%b", y); clk = 1; #1 clk = 0;
        end
      end
    endmodule"""
    lines = simulate(folder, bench)[report["latency"] :]
    assert set("".join(lines)) <= set("01"), "some bits are undefined"
    return [int(line, 2) for line in lines]


def run_c(folder, lut):
    (folder / "main.c").write_text(f"""#include <stdio.h>
      #include "c/{lut.name}.h"
      int main(void) {{
        for (uint32_t a = 0; a < {1 << lut.address_width}; a++)
          printf("%lld\\n", (long long){lut.name}_lookup(a));
      }}
    """)
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Werror", "main.c", "-o", "main"], cwd=folder, check=True)
    printed = subprocess.run([folder / "main"], capture_output=True, text=True, check=True).stdout
    return list(map(int, printed.split()))
