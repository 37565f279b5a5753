"""Writes a layered network and its samples as the files that LogicNets and its successors export."""

import numpy as np

from rlut.model.arrays import BitRows
from rlut.model.network import Network
from rlut.model.neuron import FIRST_INPUT, Neuron


def verilog_files(network: Network) -> dict[str, str]:
    """A file for each neuron, and one for the top. Each layer reads a register of the layer before."""
    files = {}
    first_net = FIRST_INPUT
    width = network.input_width
    body = []
    for layer, members in enumerate(network.by_layer):
        body += [
            f"  reg [{width - 1}:0] M{layer}_q;",
            f"  always @(posedge clk) M{layer}_q <= rst ? {width}'b0 : M{layer};",
        ]
        next_net = network.first_nets[members[0]]
        width = network.first_nets[members[-1] + 1] - next_net
        if layer + 1 < network.layers:
            body.append(f"  wire [{width - 1}:0] M{layer + 1};")
        for index in members:
            neuron = network.neurons[index]
            name = neuron.table.name
            files[f"{name}.v"] = _case_table(neuron)
            address = ", ".join(f"M{layer}_q[{net - first_net}]" for net in reversed(neuron.sources))
            nets = network.nets_of(index)
            word = f"M{layer + 1}[{nets[-1] - next_net}:{nets[0] - next_net}]"
            body.append(f"  {name} {name}_inst (.M0({{{address}}}), .M1({word}));")
        first_net = next_net
    output = f"output [{width - 1}:0] M{network.layers}"
    ports = f"input [{network.input_width - 1}:0] M0, input clk, input rst, {output}"
    files[f"{network.name}.v"] = "\n".join([f"module {network.name} ({ports});", *body, "endmodule", ""])
    return files


def sample_lines(rows: BitRows) -> bytes:
    """One binary input word a line."""
    line_ends = np.full(len(rows), ord("\n"), np.uint8)
    return np.column_stack([rows[:, ::-1] + ord("0"), line_ends]).tobytes()


def _case_table(neuron: Neuron) -> str:
    table = neuron.table
    size = table.address_width
    rows = "".join(
        f"      {size}'b{address:0{size}b}: M1r = {table.width}'b{word:0{table.width}b};\n"
        for address, word in enumerate(table.numbers.tolist())
    )
    return (
        f"module {table.name} (input [{size - 1}:0] M0, output [{table.width - 1}:0] M1);\n"
        f'  (* rom_style = "distributed" *) reg [{table.width - 1}:0] M1r;\n'
        "  assign M1 = M1r;\n"
        f"  always @(M0) begin\n    case (M0)\n{rows}    endcase\n  end\n"
        "endmodule\n"
    )
