// Simulation model of MUXF8, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module MUXF8 (
  input  wire I0, I1, S,
  output wire O
);
  assign O = S ? I1 : I0;
endmodule
