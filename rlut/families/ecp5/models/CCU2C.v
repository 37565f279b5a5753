// Simulation model of CCU2C, a Lattice ECP5 cell. Synthesis tools have their own.

module CCU2C #(
  parameter [15:0] INIT0 = 16'h0,
  parameter [15:0] INIT1 = 16'h0,
  parameter [23:0] INJECT1_0 = "YES",
  parameter [23:0] INJECT1_1 = "YES"
) (
  input  wire CIN, A0, B0, C0, D0, A1, B1, C1, D1,
  output wire S0, S1, COUT
);
  // A half that injects takes no part in the addition.
  localparam [23:0] INJECTS = "YES";
  wire adds0 = INJECT1_0 != INJECTS;
  wire adds1 = INJECT1_1 != INJECTS;
  wire propagate0 = INIT0[{D0, C0, B0, A0}];
  wire propagate1 = INIT1[{D1, C1, B1, A1}];
  wire middle = propagate0 ? CIN : adds0 & INIT0[{2'b00, B0, A0}];
  assign COUT = propagate1 ? middle : adds1 & INIT1[{2'b00, B1, A1}];
  assign S0 = propagate0 ^ (adds0 & CIN);
  assign S1 = propagate1 ^ (adds1 & middle);
endmodule
