// Simulation model of LUT4, a Lattice ECP5 cell. Synthesis tools have their own.

module LUT4 #(
  parameter [15:0] INIT = 16'h0
) (
  input  wire A, B, C, D,
  output wire Z
);
  assign Z = INIT[{D, C, B, A}];
endmodule
