"""Hides a constant address bit from Yosys, on the families that need it, such as ECP5.

Yosys removes a multiplexer whose select is constant. If that was a PFUMX, the L6MUX21 above it is left with a
plain LUT, which no slice can hold, and nextpnr stops. So the address passes through a module of wires that
Yosys must not flatten. It takes no LUT and no time.
"""

from typing import Any

from amaranth.build import Platform
from amaranth.hdl import Instance, Module, Signal, Value

from rlut.mapping.netlist import Netlist, WideMux

_VERILOG = """
// Only wires. If Yosys saw a constant address bit, it would drop a PFUMX that nextpnr needs.
// It shares its table's file, so that the table stays one file.
/* verilator lint_off DECLFILENAME */
(* keep_hierarchy *)
module {name} (
  input  wire [{top}:0] address,
  output wire [{top}:0] data
);
  assign data = address;
endmodule
/* verilator lint_on DECLFILENAME */
"""


def needs_barrier(netlist: Netlist | None) -> bool:
    if netlist is None or not netlist.device.needs_barrier:
        return False
    return any(isinstance(gate, WideMux) and gate.level > 1 for gate in netlist.gates)


def barrier_verilog(name: str, width: int) -> str:
    return _VERILOG.format(name=name, top=width - 1)


def barrier_on(platform: Any, netlist: Netlist | None) -> str | None:
    """Give a platform the barrier's file, if a table needs one, and return the name of its module."""
    if netlist is None or not needs_barrier(netlist) or not isinstance(platform, Platform):
        return None
    name = f"rlut_barrier{netlist.address_width}"
    platform.add_file(f"{name}.v", barrier_verilog(name, netlist.address_width))
    return name


def behind_barrier(m: Module, address: Value, name: str, simulated: bool) -> Value:
    opaque = Signal(len(address), name="opaque_address")
    instance = Instance(name, i_address=address, o_data=opaque)
    m.submodules.barrier = instance
    if simulated:
        instance.add_statements("comb", opaque.eq(address))
    return opaque
