"""A layered network as arrays: its outputs, and the files that a user of LogicNets or NeuraLUT has of it.

`bits` is the code width at the input and after each layer. Layer N has `tablesN[neuron, address]` and
`sourcesN[neuron, input]`, whose first source forms the highest address bits. Samples are `train_x` and
`test_x`, with the labels `train_y` and `test_y`.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

Arrays = Mapping[str, np.ndarray]
TOP = "neuralut"
REGISTER = """module myreg #(parameter DataWidth=16) (
    input [DataWidth-1:0] data_in, input wire clk, input wire rst, output reg [DataWidth-1:0] data_out);
    always @(posedge clk) data_out <= rst ? 0 : data_in;
endmodule
"""


class Layer(NamedTuple):
    tables: np.ndarray
    sources: np.ndarray
    input_bits: int
    output_bits: int


def layers(arrays: Arrays) -> Iterator[Layer]:
    bits = arrays["bits"].tolist()
    for number in range(len(bits) - 1):
        yield Layer(arrays[f"tables{number}"], arrays[f"sources{number}"], bits[number], bits[number + 1])


def infer(arrays: Arrays, codes: np.ndarray) -> np.ndarray:
    for layer in layers(arrays):
        addresses = np.zeros((len(codes), len(layer.sources)), np.uint32)
        for column in layer.sources.T:
            addresses = (addresses << layer.input_bits) | codes[:, column]
        codes = layer.tables[np.arange(len(layer.tables)), addresses]
    return codes


def bit_rows(codes: np.ndarray, bits: int) -> np.ndarray:
    """`codes[sample, feature]` as `[sample, bit]`, lowest first."""
    digits = (codes[:, :, None] >> np.arange(bits, dtype=np.uint8)) & 1
    return digits.reshape(len(codes), -1).astype(np.uint8, copy=False)


def write_files(arrays: Arrays, folder: Path) -> None:
    """`verilog/`, and for each set of samples its inputs and its labels."""
    (folder / "verilog").mkdir(parents=True, exist_ok=True)
    for name, text in _verilog(arrays):
        (folder / "verilog" / f"{name}.v").write_text(text)
    for split in ("train", "test"):
        if f"{split}_x" in arrays:
            digits = bit_rows(arrays[f"{split}_x"], int(arrays["bits"][0]))[:, ::-1] + ord("0")
            line_ends = np.full(len(digits), ord("\n"), np.uint8)
            (folder / f"{split}_input.txt").write_bytes(np.column_stack([digits, line_ends]).tobytes())
        if f"{split}_y" in arrays:
            np.savetxt(folder / f"{split}_output.txt", arrays[f"{split}_y"], fmt="%d")


def _verilog(arrays: Arrays) -> Iterator[tuple[str, str]]:
    stack = list(layers(arrays))
    input_width = int(arrays["features"]) * stack[0].input_bits
    width = input_width
    top = []
    for number, layer in enumerate(stack):
        output_width = len(layer.tables) * layer.output_bits
        lines = [f"module layer{number} (input [{width - 1}:0] M0, output [{output_width - 1}:0] M1);"]
        for index, (table, sources) in enumerate(zip(layer.tables, layer.sources, strict=True)):
            name = f"layer{number}_N{index}"
            yield name, _neuron(name, table, layer)
            places = range(layer.input_bits)[::-1]
            taps = [
                f"M0[{source * layer.input_bits + place}]" for source in sources.tolist() for place in places
            ]
            word = f"M1[{(index + 1) * layer.output_bits - 1}:{index * layer.output_bits}]"
            lines.append(f"wire [{len(taps) - 1}:0] {name}_wire = {{{', '.join(taps)}}};")
            lines.append(f"{name} {name}_inst (.M0({name}_wire), .M1({word}));")
        yield f"layer{number}", "\n".join([*lines, "endmodule", ""])
        pins = f".data_in(M{number}), .clk(clk), .rst(rst), .data_out(M{number}w)"
        top.append(f"wire [{width - 1}:0] M{number}w;")
        top.append(f"myreg #(.DataWidth({width})) layer{number}_reg ({pins});")
        if number + 1 < len(stack):
            top.append(f"wire [{output_width - 1}:0] M{number + 1};")
        top.append(f"layer{number} layer{number}_inst (.M0(M{number}w), .M1(M{number + 1}));")
        width = output_width
    ports = f"input [{input_width - 1}:0] M0, input clk, input rst, output [{width - 1}:0] M{len(stack)}"
    yield TOP, "\n".join([f"module {TOP} ({ports});", *top, "endmodule", ""])
    yield "myreg", REGISTER


def _neuron(name: str, table: np.ndarray, layer: Layer) -> str:
    fan_in = layer.sources.shape[1]
    size = fan_in * layer.input_bits
    bits = layer.output_bits
    # The exporters count the first input fastest, so the rows are not in the order of their addresses.
    order = np.arange(len(table)).reshape([1 << layer.input_bits] * fan_in).T.ravel().tolist()
    words = table.tolist()
    rows = "".join(
        f"{size}'b{address:0{size}b}: M1r = {bits}'b{words[address]:0{bits}b};\n" for address in order
    )
    return (
        f"module {name} (input [{size - 1}:0] M0, output [{bits - 1}:0] M1);\n"
        f'(* rom_style = "distributed" *) reg [{bits - 1}:0] M1r;\nassign M1 = M1r;\n'
        f"always @(M0) begin\ncase (M0)\n{rows}endcase\nend\nendmodule\n"
    )
