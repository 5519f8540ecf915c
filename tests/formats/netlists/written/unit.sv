// The design from which Yosys and ABC wrote the other files here; see ../test_tools.py.
module larger (input signed [1:0] x, y, output signed [1:0] z);
  assign z = x > y ? x : y;
endmodule

module unit (input clk, reset, enable, input [1:0] a, b, op, output reg [2:0] y, output same);
  wire [1:0] most;
  reg [1:0] total;
  larger pick (a, b, most);
  always @* case (op)
    2'd0: y = a + b;
    2'd1: y = a * total;
    2'd2: y = {most, 1'b1} >> b;
    2'd3: y = a - total;
  endcase
  assign same = most == total;
  always @(posedge clk) if (reset) total <= 2'd1; else if (enable) total <= y[1:0];
endmodule
