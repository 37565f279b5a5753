// Simulation model of LUT2, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module LUT2 #(
  parameter [3:0] INIT = 4'h0
) (
  input  wire I0, I1,
  output wire O
);
  assign O = INIT[{I1, I0}];
endmodule
