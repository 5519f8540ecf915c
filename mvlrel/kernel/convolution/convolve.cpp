#include "convolution/convolve.hpp"

#include <numeric>

#include "store/parallel.hpp"
#include "sweep/lanes.hpp"

namespace mvl {
namespace {

struct Unit {
  std::span<const i64> weights;
  size_t state;  // where it starts in a row
  i64 capacity;
};

// The largest first, since each narrows the range that is left to the others.
std::vector<Unit> units_of(const Weights& weights) {
  std::vector<Unit> units;
  size_t state = 0;
  for (const std::vector<i64>& row : weights) {
    units.push_back({row, state, std::ranges::max(row)});
    state += row.size();
  }
  std::ranges::stable_sort(units, std::greater(), &Unit::capacity);
  return units;
}

i64 capacity_of(std::span<const Unit> units) {
  i64 total = 0;
  for (const Unit& unit : units) total += unit.capacity;
  return total;
}

// The distribution of the shortfall: the demand, less what the units so far supply. A shortfall
// below 1 is met whatever the other units do, and one beyond their capacity is missed, so only the
// values between, from `low` up to but not including `end`, are told apart.
struct Shortfall {
  i64 low = 1, end = 1;
  Array<double> mass;
  double met = 0, missed = 0;

  double between(i64 from, i64 to) const {
    from = std::max(from, low), to = std::min(to, end);
    return from < to ? std::reduce(mass.begin() + (from - low), mass.begin() + (to - low)) : 0;
  }

  void span(i64 from, i64 to) {
    low = from, end = std::max(from, to);
    if (size_t(end - low) <= mass.size()) return;
    release(mass);
    if ((end - low) > spare_memory() / 8) throw OverBudget();
    mass.resize(size_t(std::min(end - low + (end - low) / 4, spare_memory() / 8)));
  }
};

Shortfall shortfall_of(Load load, i64 capacity) {
  Shortfall result;
  result.span(std::max<i64>(1, std::ranges::min(load.demands)),
              std::min(capacity, std::ranges::max(load.demands)) + 1);
  for (size_t i = 0; i < load.demands.size(); ++i) {
    i64 demand = load.demands[i];
    (demand < 1          ? result.met
     : demand > capacity ? result.missed
                         : result.mass[size_t(demand - result.low)]) += load.shares[i];
  }
  return result;
}

// `rest` is the capacity of the units that are still to come.
void supply(const Shortfall& before, const Unit& unit, const double* row, i64 rest,
            Shortfall& after) {
  const double* chances = row + unit.state;
  after.span(std::max<i64>(1, before.low - unit.capacity), std::min(before.end, rest + 1));
  after.met = after.missed = 0;
  Pulse pulse;
  for (size_t s = 0; s < unit.weights.size(); ++s) {
    after.met += chances[s] * (before.met + before.between(1, unit.weights[s] + 1));
    after.missed +=
        chances[s] * (before.missed + before.between(rest + unit.weights[s] + 1, before.end));
    pulse(size_t(unit.capacity));
  }
  // In blocks that stay in the cache while every state adds to them.
  constexpr i64 block = 2048;
  vectorised<Lanes>([&] {
    for (i64 start = after.low; start < after.end; start += block) {
      i64 stop = std::min(start + block, after.end);
      std::fill_n(after.mass.begin() + (start - after.low), stop - start, 0.);
      for (size_t s = 0; s < unit.weights.size(); ++s) {
        i64 weight = unit.weights[s], from = std::max(start, before.low - weight);
        i64 count = std::min(stop, before.end - weight) - from;
        if (count <= 0) continue;
        const double *source = &before.mass[size_t(from + weight - before.low)],
                     chance = chances[s];
        double* to = &after.mass[size_t(from - after.low)];
        for (i64 i = 0; i < count; ++i) to[i] += chance * source[i];
      }
      pulse(block * unit.weights.size());
    }
  });
  poll();
}

Shortfall supply_all(const Shortfall& start, std::span<const Unit> units, const double* row,
                     i64 rest) {
  Shortfall current, next;
  rest += capacity_of(units);
  for (const Unit& unit : units) {
    supply(&unit == units.data() ? start : current, unit, row, rest -= unit.capacity, next);
    std::swap(current, next);
  }
  return current;
}

struct Conditionals {
  double *steps, *met, *missed;
};

// Each unit needs the shortfall that all the others leave. Each half of the units supplies the
// other half's, and as the range halves too, all the levels together cost little more than the top.
void leave_one_out(const Shortfall& shortfall, std::span<const Unit> units, const double* row,
                   Conditionals out) {
  if (units.size() > 1) {
    std::span first = units.first(units.size() / 2), second = units.subspan(first.size());
    leave_one_out(supply_all(shortfall, first, row, capacity_of(second)), second, row, out);
    leave_one_out(supply_all(shortfall, second, row, capacity_of(first)), first, row, out);
    return;
  }
  const Unit& unit = units[0];
  for (size_t s = 0; s < unit.weights.size(); ++s) {
    i64 now = unit.weights[s] + 1, before = unit.weights[s ? s - 1 : 0] + 1;
    out.met[unit.state + s] = shortfall.met + shortfall.between(1, now);
    out.missed[unit.state + s] = shortfall.missed + shortfall.between(now, shortfall.end);
    // One of these two is empty.
    out.steps[unit.state + s] = shortfall.between(before, now) - shortfall.between(now, before);
    poll();
  }
}

}  // namespace

void convolve(const Weights& weights, Load load, Sets sets, double* totals, double* steps,
              double* given) {
  std::vector<Unit> units = units_of(weights);
  size_t states = 0;
  for (const Unit& unit : units) states += unit.weights.size();
  i64 capacity = capacity_of(units);
  Shortfall start = shortfall_of(load, capacity);
  double fitting = double(spare_memory()) / (64. * double(capacity + 1));
  size_t threads = size_t(std::clamp(fitting, 1., double(sets.threads)));
  parallel_for(sets.count, threads, [&](auto next) {
    for (size_t set; next(set);) {
      const double* row = sets.rows + set * states;
      double* total = totals + 2 * set;
      if (!given) {
        Shortfall last = supply_all(start, units, row, 0);
        total[0] = last.met, total[1] = last.missed;
      } else {
        Conditionals out{steps + set * states, given + 2 * set * states,
                         given + (2 * set + 1) * states};
        leave_one_out(start, units, row, out);
        total[0] = std::inner_product(row, row + weights[0].size(), out.met, 0.);
        total[1] = std::inner_product(row, row + weights[0].size(), out.missed, 0.);
      }
      report_progress(set + 1, sets.count);
    }
  });
}

void sum_distribution(const Weights& weights, const double* row, double* out) {
  std::vector<Unit> units = units_of(weights);
  i64 capacity = capacity_of(units);
  // Against a demand just beyond reach, every total leaves a shortfall of its own.
  Shortfall start{capacity + 1, capacity + 2, {1.}};
  std::ranges::reverse(units);
  Shortfall last = supply_all(start, units, row, capacity + 1);
  std::reverse_copy(last.mass.begin(), last.mass.begin() + capacity + 1, out);
}

}  // namespace mvl
