#include "decomposition/contract.hpp"

#include "decomposition/double_double.hpp"
#include "decomposition/product.hpp"
#include "store/parallel.hpp"

namespace mvl {
namespace {

// What all rows and parts have in common: the tree, and the loops of each step.
class Schedule {
 public:
  Schedule(const FactorGraph& source, const Plan& plan)
      : graph(source), tree(source, plan.steps, plan.cut), cut(plan.cut), loops(tree.nodes.size()) {
    for (u32 node = 0; node < tree.nodes.size(); ++node) {
      auto [a, b] = tree.nodes[node].children;
      bool is_leaf = tree.is_leaf(node);
      has_input.push_back(is_leaf ? graph.factors[node].input != none
                                  : has_input[a] || has_input[b]);
      if (!is_leaf) loops[node] = loops_of({a, b, node});
    }
  }

  // A factor's table keeps its cut axes; a product's has none.
  size_t stride(u32 node, u32 axis) const {
    size_t result = 1;
    auto reaches = [&](u32 other) {
      return other == axis || (result *= graph.axes[other].size, false);
    };
    bool spans = tree.is_leaf(node)
                     ? std::ranges::any_of(graph.factors[node].axes, reaches)
                     : std::ranges::any_of(tree.nodes[node].legs, reaches, &Leg::axis);
    return spans ? result : 0;
  }

  // Where a factor's entries start in this part.
  size_t offset(u32 factor, u64 part) const {
    size_t result = 0;
    for (u32 axis : cut) {
      result += stride(factor, axis) * (part % graph.axes[axis].size);
      part /= graph.axes[axis].size;
    }
    return result;
  }

  const FactorGraph& graph;
  Tree tree;
  std::vector<u32> cut;
  std::vector<std::vector<Loop>> loops;
  std::vector<u8> has_input;

 private:
  std::vector<Loop> loops_of(std::array<u32, 3> tables) const {
    std::vector<std::pair<u32, size_t>> axes;  // each with the table that holds its reader, or 2
    for (size_t side : {0u, 1u}) {
      for (Leg leg : tree.nodes[tables[side]].legs)
        axes.emplace_back(leg.axis, leg.has_reader ? side : 2);
    }
    std::ranges::sort(axes);
    std::vector<Loop> result;
    for (size_t i = 0; i < axes.size(); ++i) {
      auto [axis, reader] = axes[i];
      if (i && axis == axes[i - 1].first) continue;
      Offsets strides{stride(tables[0], axis), stride(tables[1], axis), stride(tables[2], axis)};
      result.push_back(loop_over(graph.axes[axis], strides, reader));
    }
    return result;
  }

  // Where an accumulator passes through a step, two of its three values combine into the third:
  // that of the operand which reads the gate's result, or else that of the product.
  static Loop loop_over(const Axis& axis, Offsets strides, size_t combined) {
    Loop loop{{}, {strides[0] > 0, strides[1] > 0, strides[2] > 0}};
    bool folds = axis.fold != Fold::no && loop.spans == std::array{true, true, true};
    for (u32 i = 0; i < axis.size; ++i) {
      for (u32 j = 0; j < (folds ? axis.size : 1); ++j) {
        Offsets at{i, i, i};
        if (folds) at[(combined + 1) % 3] = j, at[combined] = axis.combine(i, j);
        loop.places.push_back({at[0] * strides[0], at[1] * strides[1], at[2] * strides[2]});
      }
    }
    return loop;
  }
};

// One thread's tables.
template <class T>
class Passes {
 public:
  explicit Passes(const Schedule& schedule)
      : schedule_(schedule),
        nodes_(schedule.tree.nodes),
        leaves_(u32(schedule.graph.factors.size())),
        values_(nodes_.size()),
        derivatives_(nodes_.size()) {
    for (u32 leaf = 0; leaf < leaves_; ++leaf) {
      for (u8 entry : schedule.graph.factors[leaf].table) values_[leaf].push_back(T{double(entry)});
    }
  }

  void set_inputs(const double* row) {
    inputs_.clear();
    for (size_t i = 0; i < schedule_.graph.inputs(); ++i) inputs_.push_back(T{row[i]});
  }

  // Adds one part to `total`, and unless it is null, to `by_input`.
  void add(u64 part, T& total, T* by_input) {
    part_ = part;
    for (u32 node = leaves_; node < nodes_.size(); ++node) {
      auto [a, b] = nodes_[node].children;
      values_[node].assign(size_t(nodes_[node].entries), T{});
      multiply_(schedule_.loops[node], {0, 1, 2}, value(a), value(b), values_[node].data());
      if (!by_input) drop(a), drop(b);
    }
    total += values_.back()[0];
    if (!by_input) return;
    derivatives_.back().assign(1, T{1});
    for (u32 node = u32(nodes_.size()); node-- > leaves_;) {
      drop(node);
      for (size_t side : {0u, 1u}) {
        u32 child = nodes_[node].children[side], other = nodes_[node].children[!side];
        if (!schedule_.has_input[child]) continue;
        if (child >= leaves_) derivatives_[child].assign(size_t(nodes_[child].entries), T{});
        T* to = child < leaves_ ? by_input + input_of(child) : derivatives_[child].data();
        multiply_(schedule_.loops[node], {2, !side, side}, derivatives_[node].data(), value(other),
                  to);
      }
      for (u32 child : nodes_[node].children) drop(child);
      drop_if_large(derivatives_[node]);
    }
  }

 private:
  size_t input_of(u32 leaf) const {
    return schedule_.graph.factors[leaf].input + schedule_.offset(leaf, part_);
  }

  const T* value(u32 node) const {
    if (node >= leaves_) return values_[node].data();
    if (schedule_.has_input[node]) return &inputs_[input_of(node)];
    return &values_[node][schedule_.offset(node, part_)];
  }

  // Small tables stay for the next part, because allocating them costs more than filling them.
  static void drop_if_large(Array<T>& table) {
    if (table.size() > 64) release(table);
  }

  void drop(u32 node) {
    if (node >= leaves_) drop_if_large(values_[node]);
  }

  const Schedule& schedule_;
  const std::vector<Tree::Node>& nodes_;
  u32 leaves_;
  u64 part_ = 0;
  Array<T> inputs_;
  std::vector<Array<T>> values_, derivatives_;
  Multiplier multiply_;
};

// For each row, its total and then `width` derivatives. Parts are added in fixed runs, so that the
// digits do not depend on the number of threads.
template <class T>
Array<T> add_parts(const Contraction& work, size_t width) {
  Schedule schedule(work.graph, work.plan);
  if (work.plan.entries * sizeof(T) > double(spare_memory())) throw OverBudget();
  u64 parts = work.end_part - work.first_part, runs = std::min<u64>(parts, 64);
  size_t line = 1 + width;
  Array<T> sums(work.rows * runs * line), result(work.rows * line);
  double fitting = double(spare_memory()) / (1.5 * work.plan.entries * sizeof(T) + 0x1p20);
  bool is_brief = work.plan.cost * double(work.rows) < 1e6;
  size_t threads = is_brief ? 1 : size_t(std::clamp(fitting, 1., double(work.threads)));
  std::atomic<size_t> done{0};
  parallel_for(work.rows * runs, threads, [&](auto next) {
    Passes<T> passes(schedule);
    for (size_t task; next(task);) {
      passes.set_inputs(work.inputs + task / runs * work.graph.inputs());
      T* sum = &sums[task * line];
      u64 run = task % runs;
      for (u64 part = parts * run / runs; part < parts * (run + 1) / runs; ++part) {
        passes.add(work.first_part + part, *sum, width ? sum + 1 : nullptr);
        report_progress(++done, work.rows * parts);
      }
    }
  });
  for (size_t task = 0; task < work.rows * runs; ++task) {
    for (size_t i = 0; i < line; ++i) result[task / runs * line + i] += sums[task * line + i];
  }
  return result;
}

}  // namespace

void contract(const Contraction& work, double* totals, double* derivatives) {
  size_t width = derivatives ? work.graph.inputs() : 0;
  Array<double> sums = add_parts<double>(work, width);
  for (size_t row = 0; row < work.rows; ++row) {
    const double* line = &sums[row * (1 + width)];
    totals[row] = line[0];
    if (width) std::copy_n(line + 1, width, derivatives + row * width);
  }
}

void contract_differences(const Contraction& work, double* out) {
  size_t width = work.graph.inputs();
  Array<DoubleDouble> sums = add_parts<DoubleDouble>(work, width);
  for (size_t row = 0; row < work.rows; ++row) {
    const DoubleDouble* line = &sums[row * (1 + width) + 1];
    for (size_t i = 0; i < width; ++i) out[row * width + i] = i ? line[i] - line[i - 1] : 0;
  }
}

}  // namespace mvl
