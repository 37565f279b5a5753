// Simulation model of PFUMX, a Lattice ECP5 cell. Synthesis tools have their own.

module PFUMX (
  input  wire ALUT, BLUT, C0,
  output wire Z
);
  assign Z = C0 ? ALUT : BLUT;
endmodule
