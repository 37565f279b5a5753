// Simulation model of LUT3, a Xilinx cell (7 Series Libraries Guide, UG953). Synthesis tools have their own.

module LUT3 #(
  parameter [7:0] INIT = 8'h0
) (
  input  wire I0, I1, I2,
  output wire O
);
  assign O = INIT[{I2, I1, I0}];
endmodule
