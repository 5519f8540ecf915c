"""The cells of a mapped design: from a Liberty library, or Yosys's own."""
