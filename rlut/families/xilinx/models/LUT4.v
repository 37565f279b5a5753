// Simulation model of LUT4, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module LUT4 #(
  parameter [15:0] INIT = 16'h0
) (
  input  wire I0, I1, I2, I3,
  output wire O
);
  assign O = INIT[{I3, I2, I1, I0}];
endmodule
