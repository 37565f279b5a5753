// Simulation model of L6MUX21, a Lattice ECP5 cell. Synthesis tools have their own.

module L6MUX21 (
  input  wire D0, D1, SD,
  output wire Z
);
  assign Z = SD ? D1 : D0;
endmodule
