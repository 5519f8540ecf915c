// A number held as the sum of two doubles, which gives about 32 digits.
#pragma once

namespace mvl {

struct DoubleDouble {
  double high = 0, low = 0;

  DoubleDouble& operator+=(DoubleDouble other) {
    double sum = high + other.high, part = sum - high;
    double error = (high - (sum - part)) + (other.high - part) + low + other.low;
    high = sum + error;
    low = error - (high - sum);
    return *this;
  }

  friend DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    DoubleDouble x = split(a.high), y = split(b.high);
    double product = a.high * b.high;
    double error = x.high * y.high - product + x.high * y.low + x.low * y.high + x.low * y.low;
    return {product, error + (a.high * b.low + a.low * b.high)};
  }

  friend double operator-(DoubleDouble a, DoubleDouble b) {
    return (a.high - b.high) + (a.low - b.low);
  }

  // Into halves of 26 bits, whose products are exact.
  static DoubleDouble split(double value) {
    double scaled = value * (0x1p27 + 1), upper = scaled - (scaled - value);
    return {upper, value - upper};
  }
};

}  // namespace mvl
