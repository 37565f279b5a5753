"""The VHDL entity that takes the place of a KANELÉ firmware's own."""

import re

from rlut.errors import note
from rlut.hdl.verilog.header import comment
from rlut.model.interface import top_interface
from rlut.model.options import Hardware
from rlut.model.promise import promise
from rlut.model.result import NetworkResult
from rlut.wording import counted

_VHDL = """library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.PkgKAN.all;

entity KAN is
  port (
    clk    : in  std_logic;
    en     : in  std_logic := '1';
    input  : in  input_vec_t;
    output : out output_vec_t
  );
end entity;

architecture compressed of KAN is
  component {core} is
    port (
      clk     : in  std_logic;{enable_port}
      inputs  : in  std_logic_vector({last_input} downto 0);
      outputs : out std_logic_vector({last_output} downto 0)
    );
  end component;

  signal packed_inputs  : std_logic_vector({last_input} downto 0);
  signal packed_outputs : std_logic_vector({last_output} downto 0);
begin
  assert N_INPUT = {inputs} and INPUT_WIDTH = {input_bits}
    and N_OUTPUT = {outputs} and OUTPUT_WIDTH = {output_bits}
    report "PkgKAN is of another model" severity failure;

  each_input : for i in 0 to N_INPUT - 1 generate
    packed_inputs((i + 1) * INPUT_WIDTH - 1 downto i * INPUT_WIDTH) <= std_logic_vector(input(i));
  end generate;

  compressed_network : {core}
    port map (clk => clk, {enable_wire}inputs => packed_inputs, outputs => packed_outputs);

  each_output : for i in 0 to N_OUTPUT - 1 generate
    output(i) <= signed(packed_outputs((i + 1) * OUTPUT_WIDTH - 1 downto i * OUTPUT_WIDTH));
  end generate;
end architecture;
"""


_RESERVED = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end
entity exit fairness file for force function generate generic group guarded if impure in inertial inout
inherit is label library linkage literal loop map mod nand new next nor not null of on open or others out
package parameter port postponed private procedure process property protected pure range record register
reject release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal
sla sll sra srl strong subtype then to transport type unaffected units until use variable view vmode vpkg
vprop vunit wait when while with xnor xor
"""
# An extended identifier differs from every basic one, so it clashes with none of the wrapper's own.
_TAKEN = {*_RESERVED.split(), "std", "enable", *re.findall(r"\w+", _VHDL.lower())}


def kan_wrapper(result: NetworkResult, hardware: Hardware) -> str:
    network = result.source
    has_enable = top_interface(result, hardware).enable is not None
    core = result.name
    if core.lower() == "kan":
        note("VHDL cannot tell this name from its entity KAN; if you use the wrapper, give another --name")
    if core.lower() in _TAKEN or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", core):
        core = f"\\{core}\\"
    facts = {
        "Source": network.source,
        "Needs": f"the firmware's PkgKAN.vhd, and the Verilog of {result.name}",
        "Enable": "en holds every register" if has_enable else "en is not used, as in the firmware",
        "Latency": counted(network.latency_with(hardware.stages), "cycle"),
        "Result": promise(result),
    }
    heading = comment("KAN: takes the place of the firmware's KAN.vhd.", facts)
    assert network.code_bits
    return "".join(line.replace("//", "--", 1) for line in heading.splitlines(True)) + _VHDL.format(
        core=core,
        enable_port="\n      enable  : in  std_logic;" if has_enable else "",
        enable_wire="enable => en, " if has_enable else "",
        last_input=network.input_width - 1,
        last_output=len(network.outputs) - 1,
        inputs=network.input_width // network.code_bits,
        input_bits=network.code_bits,
        outputs=len(network.output_widths),
        output_bits=network.output_widths[0],
    )
