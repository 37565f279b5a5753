// Simulation model of SB_LUT4, a Lattice iCE40 cell. Synthesis tools have their own.

module SB_LUT4 #(
  parameter [15:0] LUT_INIT = 16'h0
) (
  input  wire I0, I1, I2, I3,
  output wire O
);
  assign O = LUT_INIT[{I3, I2, I1, I0}];
endmodule
