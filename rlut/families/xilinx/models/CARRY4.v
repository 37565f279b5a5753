// Simulation model of CARRY4, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module CARRY4 (
  input  wire CI, CYINIT,
  input  wire [3:0] DI, S,
  output wire [3:0] CO, O
);
  wire carry0 = CI | CYINIT;
  wire carry1 = S[0] ? carry0 : DI[0];
  wire carry2 = S[1] ? carry1 : DI[1];
  wire carry3 = S[2] ? carry2 : DI[2];
  assign CO = {S[3] ? carry3 : DI[3], carry3, carry2, carry1};
  assign O = S ^ {carry3, carry2, carry1, carry0};
endmodule
