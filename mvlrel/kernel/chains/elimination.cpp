#include "chains/elimination.hpp"

#include <algorithm>
#include <numeric>

namespace mvl {
namespace {

// Subnormal numbers are a hundred times slower, and too small to matter.
double flushed(double value) { return value < 1e-290 && value > -1e-290 ? 0 : value; }

double dot(const double* a, const double* b, size_t count) {
  double sums[8] = {};
  size_t i = 0;
  for (; i + 8 <= count; i += 8) {
    for (size_t k = 0; k < 8; ++k) sums[k] += a[i + k] * b[i + k];
  }
  for (; i < count; ++i) sums[0] += a[i] * b[i];
  return std::accumulate(sums, sums + 8, 0.0);
}

}  // namespace

Elimination::Elimination(size_t states, std::span<const i64> sources, std::span<const i64> targets,
                         std::span<const double> rates)
    : first_(states), start_(states + 1), pivots_(states) {
  std::iota(first_.begin(), first_.end(), 0);
  for (size_t e = 0; e < rates.size(); ++e) {
    auto [low, high] = std::minmax(sources[e], targets[e]);
    first_.at(size_t(high)) = std::min(first_.at(size_t(high)), size_t(low));
  }
  for (size_t i = 0; i < states; ++i) start_[i + 1] = start_[i] + i - first_[i];
  lower_.resize(start_[states] + 1), upper_.resize(start_[states] + 1);
  for (size_t e = 0; e < rates.size(); ++e) {
    size_t from = size_t(sources[e]), to = size_t(targets[e]);
    if (from != to) (from > to ? lower_[at(from, to)] : upper_[at(to, from)]) += rates[e];
  }
  Array<size_t> arrivals(states), front;
  std::iota(arrivals.begin(), arrivals.end(), 0);
  std::ranges::stable_sort(arrivals, {}, [&](size_t i) { return first_[i]; });
  auto arrival = arrivals.begin();
  Pulse pulse;
  for (size_t& j = stopped_at_; j + 1 < states; ++j) {
    while (arrival != arrivals.end() && first_[*arrival] <= j) front.push_back(*arrival++);
    std::erase(front, j);
    for (size_t i : front) {
      size_t from = std::max(first_[i], first_[j]), count = j - from;
      pulse(count + 1);
      pivots_[j] += upper_[at(i, j)] =
          flushed(upper_[at(i, j)] + dot(&lower_[at(j, from)], &upper_[at(i, from)], count));
      lower_[at(i, j)] += dot(&lower_[at(i, from)], &upper_[at(j, from)], count);
    }
    if (pivots_[j] < 1e-140) return;
    for (size_t i : front) lower_[at(i, j)] = flushed(lower_[at(i, j)] / pivots_[j]);
    if (j % 256 == 0) report_progress(j, states);
  }
}

void Elimination::stationary(double* x) const {
  std::fill_n(x, states(), 0.0);
  x[states() - 1] = 1;
  for (size_t i = states(); i--;) {
    if (x[i] > 1e100) {
      for (size_t k = 0; k < states(); ++k) x[k] = flushed(x[k] * 1e-200);
      poll();
    }
    x[i] = flushed(x[i]);
    for (size_t j = first_[i]; j < i; ++j) x[j] += x[i] * lower_[at(i, j)];
  }
}

void Elimination::solve_left(double* b) const {
  for (size_t i = 0; i + 1 < states(); ++i) {
    b[i] = flushed((b[i] + dot(&upper_[start_[i]], b + first_[i], i - first_[i])) / pivots_[i]);
  }
  b[states() - 1] = 0;
  for (size_t i = states(); i--;) {
    double known = b[i] = flushed(b[i]);
    for (size_t j = first_[i]; j < i; ++j) b[j] += known * lower_[at(i, j)];
  }
}

void Elimination::solve_right(double* b) const {
  for (size_t i = 0; i < states(); ++i)
    b[i] = flushed(b[i] + dot(&lower_[start_[i]], b + first_[i], i - first_[i]));
  b[states() - 1] = 0;
  for (size_t i = states() - 1; i--;) {
    double known = b[i] = flushed(b[i] / pivots_[i]);
    for (size_t j = first_[i]; j < i; ++j) b[j] += known * upper_[at(i, j)];
  }
}

}  // namespace mvl
