// Simulation model of LUT1, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module LUT1 #(
  parameter [1:0] INIT = 2'h0
) (
  input  wire I0,
  output wire O
);
  assign O = INIT[{I0}];
endmodule
