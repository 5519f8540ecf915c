// A trip unit: three channels compare a reading with a limit, and two of them must agree.
module channel #(parameter WIDTH = 2) (
  input  [WIDTH-1:0] reading, limit,
  input              bypass,
  output             demand
);
  wire high = reading > limit;
  assign demand = high & ~bypass;
endmodule

module voter (input [2:0] votes, output majority);
  wire both = votes[0] & votes[1];
  wire either = votes[0] | votes[1];
  assign majority = both | (either & votes[2]);
endmodule

module trip_unit (input [1:0] a, b, c, limit, input bypass_c, output trip);
  wire [2:0] demands;
  channel ch_a (a, limit, 1'b0, demands[0]);
  channel ch_b (b, limit, 1'b0, demands[1]);
  channel ch_c (c, limit, bypass_c, demands[2]);
  voter vote (.votes(demands), .majority(trip));
endmodule
