// Differences between nearly equal nodes, without the cancellation.
#pragma once

#include <optional>

#include "lanes.hpp"
#include "product.hpp"

namespace mvl {

// A difference below this share of its terms has lost too many digits to be kept.
inline constexpr double cancellation = 1e-5;

// How many pairs may be spent on winning them back.
inline size_t pair_allowance(const Frozen& diagram) {
  return std::min(size_t{diagram.size} * 8 + (size_t{1} << 20), size_t(spare_memory() / 256));
}

// Follows two nodes down together until their paths meet, where they cancel exactly, or part
// far enough for plain subtraction. `sides(node)` and `probability(state)` read one sweep.
template <class SidesOf, class Probability>
class Differences {
 public:
  Differences(const Frozen& diagram, SidesOf sides, Probability probability)
      : diagram_(diagram), sides_(sides), probability_(probability) {}

  // Asks for `*total += weight * (b - a)`, which is done by the time `settle` returns.
  void add(double* total, double weight, u32 a, u32 b) {
    double difference;
    if (is_sound(a, b, difference) || weight == 0) {
      *total += weight * difference;
      return;
    }
    if (!product_) product_.emplace(diagram_);
    requests_.push_back({total, weight, product_->add(a, b)});
  }

  void settle() {
    if (!product_) return;
    Product& product = *product_;
    size_t allowance = product.pairs.size() + pair_allowance(diagram_);
    product.expand_all([&](u32 a, u32 b) {
      double difference;
      return !is_sound(a, b, difference) && product.pairs.size() < allowance;
    });
    Array<double> values(product.pairs.size());
    for (u32 l = diagram_.depth() + 1; l--;) {
      for (u32 pair : product.by_level[l]) {
        if (!product.is_expanded(pair)) {
          is_sound(product.pairs[pair].a, product.pairs[pair].b, values[pair]);
          continue;
        }
        const Frozen::Level& level = diagram_.levels[l];
        for (u32 s = 0; s < level.arity; ++s)
          values[pair] += probability_(level.state + s) * values[product.child(pair, s)];
      }
    }
    for (const Request& request : requests_)
      *request.total += request.weight * values[request.pair];
  }

 private:
  struct Request {
    double* total;
    double weight;
    u32 pair;
  };

  bool is_sound(u32 a, u32 b, double& difference) const {
    double scale;
    difference = rise(sides_(a), sides_(b), scale);
    return a == b || std::abs(difference) >= cancellation * scale;
  }

  const Frozen& diagram_;
  SidesOf sides_;
  Probability probability_;
  std::optional<Product> product_;
  Array<Request> requests_;
};

}  // namespace mvl
