// Simulation model of SB_CARRY, a Lattice iCE40 cell. Synthesis tools have their own.

module SB_CARRY (
  input  wire I0, I1, CI,
  output wire CO
);
  assign CO = I0 == I1 ? I0 : CI;
endmodule
