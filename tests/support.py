"""Tables, networks and files for the tests to work on."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import rlut
from rlut.mapping.netlist import Chain, Lut, Register, WideMux, dedicated_inputs

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
CASES = ROOT / "tests" / "cases"
EXPORTS = ROOT / "tests" / "exports"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark data in ../shared is not here")
quiet = pytest.mark.filterwarnings("ignore::rlut.RlutWarning")


def neuron(generator, fan_in, in_bits, out_bits, bend=0.0):
    """A rounded, clipped sum; `bend` adds a hidden unit, as NeuraLUT has."""
    codes = np.arange(1 << fan_in * in_bits)[:, None] >> in_bits * np.arange(fan_in) & (1 << in_bits) - 1
    x = codes / ((1 << in_bits) - 1) - 0.5
    y = x @ generator.normal(size=fan_in) + bend * np.maximum(x @ generator.normal(size=fan_in), 0)
    return np.clip(np.floor((y / y.std() / 4 + 0.5) * (1 << out_bits)), 0, (1 << out_bits) - 1).astype(
        np.int64
    )


def arrays(seed=0, features=8, layers=(6, 4, 3), fan_in=3, bits=2):
    generator, tables, sources = np.random.default_rng(seed), [], []
    for available, count in zip((features, *layers), layers, strict=False):
        tables.append(np.array([neuron(generator, fan_in, bits, bits, bend=1) for _ in range(count)]))
        sources.append(np.array([generator.choice(available, fan_in, replace=False) for _ in range(count)]))
    return {"tables": tables, "sources": sources, "bits": [bits] * (len(layers) + 1), "features": features}


def wasteful_arrays():
    """With constant neurons, a constant bit, twins, an ignored input and a code that never occurs."""
    net = arrays(seed=3, features=6, layers=(7, 5, 3))
    first, second = net["tables"][:2]
    first[0], first[1], first[2] = 3, 0, first[2] | 1
    first[4], net["sources"][0][4] = first[3], net["sources"][0][3]
    first[5] = np.maximum(first[5], 1)
    second[0] = second[0][np.arange(64) & 0b111100]
    net["sources"][1][:] = [[0, 2, 6], [1, 3, 4], [5, 0, 4], [2, 5, 3], [0, 1, 2]]
    net["sources"][2][:] = [[0, 1, 2], [2, 3, 4], [4, 0, 3]]
    return net


def network(**shape):
    return rlut.Network.from_arrays(**arrays(**shape))


def infer(net, codes):
    """An oracle that shares no code with rlut."""
    for tables, sources, bits in zip(net["tables"], net["sources"], net["bits"], strict=False):
        address = sum(
            codes[:, column].astype(int) << bits * place for place, column in enumerate(sources.T[::-1])
        )
        codes = tables[np.arange(len(tables)), address]
    return codes


def inputs(net, count, seed=0):
    """Samples that crowd around the middle codes, and so leave don't cares."""
    top = (1 << net["bits"][0]) - 1
    return np.random.default_rng(seed).binomial(top, 0.45, (count, net["features"]))


def sample_text(codes, bits):
    return "".join("".join(f"{code:0{bits}b}" for code in row[::-1]) + "\n" for row in codes.tolist())


REGISTER = """module myreg #(parameter DataWidth = 16) (
  input [DataWidth-1:0] data_in, input wire clk, input wire rst, output reg [DataWidth-1:0] data_out);
  always @(posedge clk) begin
    if (!rst) data_out <= data_in;
    else data_out <= 0;
  end
endmodule
"""


def binary_row(address, value, address_bits, bits):
    return f"{address_bits}'b{address:0{address_bits}b}: M1r = {bits}'b{value:0{bits}b};"


def verilog_files(net, top="logicnet", prefix="", row=binary_row, registered=True):
    """The files of an export in the style of LogicNets, by name."""
    files, body = {"myreg.v": REGISTER}, ""
    width = first_width = net["features"] * net["bits"][0]
    for layer, (tables, sources) in enumerate(zip(net["tables"], net["sources"], strict=True)):
        before, after = net["bits"][layer : layer + 2]
        size, out_width = sources.shape[1] * before, len(tables) * after
        text = f"module {prefix}layer{layer} (input [{width - 1}:0] M0, output [{out_width - 1}:0] M1);\n"
        for index, (table, picks) in enumerate(zip(tables.tolist(), sources.tolist(), strict=True)):
            name = f"{prefix}layer{layer}_N{index}"
            rows = "\n".join(
                row(address, table[address], size, after) for address in reversed(range(len(table)))
            )
            files[f"{name}.v"] = (
                f"module {name} (input [{size - 1}:0] M0, output [{after - 1}:0] M1);\n"
                f'(* rom_style = "distributed" *) reg [{after - 1}:0] M1r;\nassign M1 = M1r;\n'
                f"always @(M0) begin\ncase (M0)\n{rows}\nendcase\nend\nendmodule\n"
            )
            taps = ", ".join(f"M0[{pick * before + before - 1}:{pick * before}]" for pick in picks)
            text += f"wire [{size - 1}:0] w{index} = {{{taps}}};\n"
            text += f"{name} n{index} (.M0(w{index}), .M1(M1[{index * after} +: {after}]));\n"
        files[f"{prefix}layer{layer}.v"] = text + "endmodule\n"
        body += f"wire [{width - 1}:0] M{layer}w;\n"
        if registered:
            body += f"myreg #({width}) reg{layer} (.data_in(M{layer}), "
            body += f".clk(clk), .rst(rst), .data_out(M{layer}w));\n"
        else:
            body += f"assign M{layer}w = M{layer};\n"
        if layer + 1 < len(net["tables"]):
            body += f"wire [{out_width - 1}:0] M{layer + 1};\n"
        body += f"{prefix}layer{layer} inst{layer} (M{layer}w, M{layer + 1});\n"
        width = out_width
    ports = (
        f"input [{first_width - 1}:0] M0, input clk, input rst, output [{width - 1}:0] M{len(net['tables'])}"
    )
    return files | {f"{top}.v": f"module {top} ({ports});\n{body}endmodule\n"}


def write_files(folder, files):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def write_project(net, count=3000):
    """In the current folder: verilog/, samples.txt and labels.txt."""
    codes = inputs(net, count)
    write_files("verilog", verilog_files(net))
    Path("samples.txt").write_text(sample_text(codes, net["bits"][0]))
    np.savetxt("labels.txt", infer(net, codes).argmax(axis=1), fmt="%d")
    return codes


def run_yosys(*passes, cwd=None):
    """In a process of its own, since an error ends it."""
    script = (
        "import sys; from pyosys import libyosys as y; d = y.Design()\n"
        "for command in sys.argv[1:]: y.run_pass(command, d)"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *passes], cwd=cwd, capture_output=True, text=True, check=False
    )


def contents(folder):
    return {
        str(file.relative_to(folder)): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()
    }


def run_netlist(netlist, address_width):
    """The netlist's output word at every address."""
    addresses = np.arange(1 << address_width)
    nets = {0: 0 * addresses, 1: 0 * addresses + 1} | {
        2 + bit: addresses >> bit & 1 for bit in range(address_width)
    }
    for gate in netlist.gates:
        pins = [nets[net] for net in gate.inputs]
        if isinstance(gate, Lut):
            index = sum(pin << place for place, pin in enumerate(pins)).astype(np.uint64)
            outputs = [(np.uint64(truth) >> index & 1).astype(int) for truth in gate.truths]
        elif isinstance(gate, Chain):
            carry, outputs = pins[0], []
            for a, b in zip(pins[1::2], pins[2::2], strict=True):
                propagate = a if netlist.device.carries.fed_by_luts else a ^ b
                outputs.append(propagate ^ carry)
                carry = np.where(propagate, carry, b)
        elif isinstance(gate, Register):
            outputs = pins
        else:
            outputs = [np.where(pins[2], pins[1], pins[0])]
        nets |= zip(gate.outputs, outputs, strict=True)
    return sum(nets[net].astype(np.uint64) << place for place, net in enumerate(netlist.outputs))


def assert_fits_slices(netlist):
    device, drivers = netlist.device, {gate.outputs[0]: gate for gate in netlist.gates}
    uses = Counter(net for gate in netlist.gates for net in dedicated_inputs(gate, device))
    assert all(count == 1 and isinstance(drivers[net], Lut | WideMux) for net, count in uses.items())
    for gate in netlist.gates:
        if isinstance(gate, Lut):
            assert len(gate.inputs) <= (device.lut_inputs if len(gate.outputs) == 1 else device.shared_inputs)
        if isinstance(gate, Chain) and device.carries.fed_by_luts:
            propagate, generate = gate.positions[0]
            if min(gate.carry_in, propagate) > 1:  # then generate, a constant too, has to come through O5
                assert len({*drivers[propagate].inputs, generate} - {0, 1, *drivers[propagate].outputs}) <= 5
