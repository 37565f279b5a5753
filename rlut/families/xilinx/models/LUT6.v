// Simulation model of LUT6, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module LUT6 #(
  parameter [63:0] INIT = 64'h0
) (
  input  wire I0, I1, I2, I3, I4, I5,
  output wire O
);
  assign O = INIT[{I5, I4, I3, I2, I1, I0}];
endmodule
