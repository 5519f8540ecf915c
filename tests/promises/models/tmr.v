// Triple modular redundancy: with --gate-error 0.01, the voter dominates.
module tmr(input a, b, output voter);
  xor (copy1, a, b);
  xor (copy2, a, b);
  xor (copy3, a, b);
  assign voter = copy1 & copy2 | copy1 & copy3 | copy2 & copy3;
endmodule
