// Exact probabilities from every pattern of the inputs, thousands of patterns at a time.
#pragma once

#include <array>

#include "patterns/network.hpp"

namespace mvl {

// The probability that each output is 1. `chances` has each input's probabilities of 0 and of 1.
// The number of threads changes no digit.
std::vector<double> exhaust(const BitNetwork& network,
                            std::span<const std::array<double, 2>> chances, size_t threads);

}  // namespace mvl
