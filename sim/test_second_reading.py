"""`verify` stops Verilog that Verilator runs rightly, and other tools do not."""

import re

import numpy as np
import pytest

import rlut
from rlut.families import DEVICES
from rlut.proof.cell_simulator import KNOWN_CELLS, UNDEFINED, simulate
from rlut.tools.yosys_logic import read_modules
from tests import icarus
from tests.support import network


@pytest.mark.slow
@pytest.mark.parametrize("bits", [6, 8])
def test_a_signed_index_fails(tmp_path, bits):
    rlut.save(rlut.compress(rlut.tabulate("tanh(3*x)", bits, 7, signed_input=True), method="plain"), tmp_path)
    assert "as Yosys reads it" in rlut.verify(tmp_path)
    (file,) = tmp_path.glob("rtl/*.v")
    file.write_text(file.read_text().replace("$unsigned(address)", "address"))
    with pytest.raises(rlut.RlutError, match="a negative one reads an x"):
        rlut.verify(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        (
            "assign data = {value} ^ {{1'b0, &address ? 1'bx : 1'b0}};",
            "address 63: bit 0 of the word is undefined",
        ),
        (
            "`ifdef YOSYS\nassign data = ~({value});\n`else\nassign data = {value};\n`endif",
            "the original table has",
        ),
    ],
)
def test_one_module_of_a_network_that_only_yosys_reads_wrongly(tmp_path, statement, fault):
    rlut.save(rlut.compress(network(), method="plain"), tmp_path)
    file = tmp_path / "rtl/network_layer2_N1.v"
    text, count = re.subn(
        r"(?s)assign data = (.*?);", lambda old: statement.format(value=old[1]), file.read_text()
    )
    assert count == 1
    file.write_text(text)
    with pytest.raises(rlut.RlutError, match=f"as Yosys reads it, table layer2_N1.*{fault}"):
        rlut.verify(tmp_path)


@icarus.needs_icarus
def test_cells_are_evaluated_as_icarus_does(tmp_path):
    words = [
        "a + b", "s + t", "a - b", "-s", "a * b", "s * t", "a >> b", "s >> b", "s >>> b", "a << b", "a ^ ~b",
        "a & b | s", "a[0] ? s : t", "{&a, |b, ^a, a < b, s < t, a == b}", "{K[a], K[s]}",
        "{a[b], K[b +: 2]}", "rom[a]",
    ]  # fmt: skip
    body = "".join(f"assign y[{8 * place} +: 8] = {word};\n" for place, word in enumerate(words))
    (tmp_path / "m.v").write_text(f"""module m(input [6:0] x, output [{8 * len(words) - 1}:0] y);
      wire [3:0] a = x[3:0]; wire [2:0] b = x[6:4]; wire signed [3:0] s = a; wire signed [2:0] t = b;
      localparam [11:0] K = 12'h9b5;
      reg [7:0] rom [2:9]; integer i; initial for (i = 2; i < 9; i = i + 1) rom[i] = 29 * i;
      {body} endmodule""")
    bench = f"""module bench; reg [6:0] x; wire [{8 * len(words) - 1}:0] y; integer i; m u(x, y);
      initial for (i = 0; i < 128; i = i + 1) begin x = i; #1 $display("y=%b", y); end endmodule"""
    expected = [["01x".index(digit) for digit in reversed(line)] for line in icarus.simulate(tmp_path, bench)]
    (module,) = read_modules([tmp_path / "m.v"], ["m"], DEVICES["xilinx"], KNOWN_CELLS).values()
    got = simulate(module, {"x": (np.arange(128)[:, None] >> np.arange(7) & 1).astype(np.uint8)}, "y", [])
    assert got.tolist() == expected
    assert (got == UNDEFINED).any()


def test_a_memory_carries_each_vendor_s_attribute_for_logic():
    text = rlut.compress(np.random.default_rng(0).integers(0, 16, 1024), method="plain").verilog(stages=1)
    assert '(* rom_block = "logic", rom_style = "distributed", romstyle = "logic" *)' in text
