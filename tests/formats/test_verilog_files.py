import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rlut
from tests.support import arrays, binary_row, infer, inputs, verilog_files, write_files

ROWS = {
    "binary": binary_row,
    "decimal": lambda address, value, size, bits: f"{address}: M1r = {value};",
    "hex": lambda address, value, size, bits: f"{size}'H{address:x} : begin M1r <= 'd{value}; end // row",
    "default": lambda address, value, size, bits: (
        f"{size}'d{address}: M1r = {value};" if address else f"default: M1r = {value};"
    ),
    "spaced": lambda address, value, size, bits: f"/* case */ {size} 'd {address}: M1r = {bits}'h {value};",
}


def outputs(folder, codes, **options):
    return rlut.compress(rlut.read_network(folder, **options), method="plain").evaluate(codes)


@settings(max_examples=40)
@given(
    st.integers(0, 1000),
    st.sampled_from(list(ROWS)),
    st.sampled_from(["", "ens0_"]),
    st.booleans(),
    st.booleans(),
)
@pytest.mark.slow
def test_exporters_variations(tmp_path_factory, seed, row, prefix, registered, one_file):
    net = arrays(seed, fan_in=2 + seed % 2, bits=1 + seed % 3)
    files = verilog_files(net, "polylut", prefix, ROWS[row], registered)
    folder = write_files(
        tmp_path_factory.mktemp("v"), {"all.v": "\n".join(files.values())} if one_file else files
    )
    source, codes = rlut.read_network(folder), inputs(net, 100)
    assert (source.name, source.latency) == ("polylut", 3 * registered)
    assert np.array_equal(outputs(folder, codes), infer(net, codes))


def test_unrelated_files_are_ignored(tmp_path):
    net = arrays()
    files = verilog_files(net)
    files |= {
        "bench.v": "module bench; logicnet dut(); task t(input a); endtask initial $finish; endmodule",
        "broken.v": "module ( what",
        "uart.v": "module uart(input a, output b); assign b = a + 1; endmodule",
        "stray.v": files["layer0_N0.v"].replace("layer0_N0", "layer9_N9"),
        "myreg copy.v": files["myreg.v"],
        "notes.txt": "module x",
    }
    codes = inputs(net, 50)
    assert np.array_equal(outputs(write_files(tmp_path, files), codes), infer(net, codes))


MIXED = """
module wide(input [2:0] a, output reg [2:0] y);
  always @* case (a) 0: y = 5; 3: y = 6; 7: y = 1; default: y = 2; endcase
endmodule
module narrow(input [1:0] a, output reg y);
  always @* case (a) 2'b10: y = 1; default: y = 0; endcase
endmodule
module top(output [3:0] out, input nrst, input [0:5] in, input spare, input clock);
  reg [5:0] held;
  always @(posedge clock) held <= !nrst ? 0 : in;
  wire [2:0] w;
  wide first({held[0], 1'b1, held[4]}, w);
  genvar i;
  for (i = 0; i < 2; i = i + 1) begin : g
    narrow n({w[i + 1], held[i]}, out[i]);
  end
  assign out[3:2] = {held[5], w[0]};
endmodule
"""


def test_wiring_is_followed_bit_by_bit(tmp_path):
    source = rlut.read_network(write_files(tmp_path, {"top.v": MIXED}))
    assert (source.latency, source.ports.clock, source.ports.reset, source.ports.reset_level) == (
        1,
        "clock",
        "nrst",
        0,
    )
    result = rlut.compress(source)
    for x in range(64):
        w = {3: 6, 7: 1}.get((x & 1) << 2 | 2 | x >> 4 & 1, 2)
        narrow = [int(w >> i + 1 & 1 and not x >> i & 1) for i in range(2)]
        assert result.evaluate([x]).tolist() == [[*narrow, w & 1, x >> 5]]


@pytest.mark.parametrize("source", [".", "logicnet.v"])
def test_includes_and_initial_zeros(tmp_path, source):
    net = arrays()
    files = verilog_files(net)
    includes = "".join(f'`include "{name}"\n' for name in ["widths.vh", *files])
    files["logicnet.v"] = includes + files["logicnet.v"].replace("#(16)", "#(`INPUTS)")
    files["myreg.v"] = files["myreg.v"].replace("always", "initial data_out = 0;\nalways")
    write_files(tmp_path, files | {"widths.vh": "`define INPUTS 16 // of the top module here\n"})
    codes = inputs(net, 50)
    assert np.array_equal(outputs(tmp_path / source, codes), infer(net, codes))


def test_several_tops(tmp_path):
    first, second = arrays(1), arrays(2)
    write_files(tmp_path, verilog_files(first, "one", "a_") | verilog_files(second, "two", "b_"))
    with pytest.raises(
        rlut.RlutError, match=re.escape("several top modules (one, two); choose one with --top")
    ):
        rlut.read_network(tmp_path)
    codes = inputs(second, 50)
    assert np.array_equal(outputs(tmp_path, codes, top="two"), infer(second, codes))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("layer2.v", r"w0 = \{", "w0 = M0[1:0] + {", r"layer2.v:2: the Add operator"),
        ("layer2_N1.v", r"(?s).*", "", r"layer2.v:5: no file here defines the module layer2_N1"),
        ("layer2_N0.v", r"endcase", "endcas", r"layer2_N0.v:70: "),
        (
            "layer2_N0.v",
            r"(6'b000101: M1r =).*",
            r"\1 M0[1:0];",
            r"layer2_N0.v:64: a row that is no constant",
        ),
        ("layer2.v", r"w0 = \{M0\[\d+:\d+\]", "w0 = {M1[1:0]", r"layer2_N0.v:5: there is a loop"),
        ("layer2.v", r"w0 = \{M0\[\d+:\d+\]", "w0 = {M0[99:98]", r"layer2.v:2: "),
        ("layer2.v", r"M1\[2 \+", "M1[0 +", r"layer2.v:5: .*more than one driver"),
        ("layer2.v", r"layer2_N1 n1.*", "", r"logicnet.v:\d+: nothing drives a bit of logicnet.inst2.M1"),
        ("myreg.v", r"posedge clk", "posedge clk or posedge rst", r"myreg.v:3: the asynchronous reset"),
        ("myreg.v", r"<= 0", "<= 1", r"myreg.v:4: a choice that is no reset to 0"),
        (
            "logicnet.v",
            r"(reg1 .*)\.rst\(rst\)",
            r"\1.rst(clk)",
            r"myreg.v:4: all registers must have the same",
        ),
        (
            "logicnet.v",
            r"inst2 \(M2w",
            "inst2 ({M2w[7:4], M2[3:0]}",
            r"layer2_N\d.v:5: paths with 2 and 3 registers",
        ),
    ],
)
def test_what_is_not_understood_is_refused(tmp_path, file, old, new, message):
    files = verilog_files(arrays())
    files[file], count = re.subn(old, new, files[file], count=1)
    assert count
    with pytest.raises(rlut.RlutError, match=message):
        rlut.read_network(write_files(tmp_path, files))


def test_a_huge_case_is_refused_before_it_is_filled(tmp_path):
    text = "module t(input [39:0] a, output reg y);\n"
    text += "always @* case (a) 0: y = 1; default: y = 0; endcase endmodule"
    with pytest.raises(rlut.RlutError, match=r"t\.v:2: a table may have at most 20 address bits"):
        rlut.read_table(write_files(tmp_path, {"t.v": text}) / "t.v")
