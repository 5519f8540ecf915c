#include "patterns/exhaust.hpp"

#include <bit>
#include <numeric>

#include "store/parallel.hpp"
#include "sweep/lanes.hpp"

namespace mvl {
namespace {

// A block has a bit for each pattern of the inner inputs, while the outer inputs stand still.
constexpr u32 inner_inputs = 11, block_words = (1 << inner_inputs) / 64;
using Block = std::array<u64, block_words>;
using Chances = std::array<double, 2>;

// The gates on registers that are used again once nothing more reads them, to stay in the cache.
// Its wires name registers, of which the first are the constant and the inputs.
struct Schedule {
  struct Step {
    u32 target;
    BitNetwork::Gate gate;
  };

  explicit Schedule(const BitNetwork& network) : registers(u32(network.inputs.size()) + 1) {
    u32 fixed = registers;
    std::vector<u32> readers(fixed + network.gates.size()), place(fixed), spare;
    std::iota(place.begin(), place.end(), 0);
    for (auto [a, b, _] : network.gates) ++readers[a >> 1], ++readers[b >> 1];
    for (Wire output : network.outputs) ++readers[output >> 1];
    auto placed = [&](Wire wire) { return 2 * place[wire >> 1] | (wire & 1); };
    for (auto [a, b, is_parity] : network.gates) {
      if (spare.empty()) spare.push_back(registers++);
      place.push_back(spare.back());
      spare.pop_back();
      steps.push_back({place.back(), {placed(a), placed(b), is_parity}});
      for (u32 signal : {a >> 1, b >> 1}) {
        if (!--readers[signal] && signal >= fixed) spare.push_back(place[signal]);
      }
    }
    for (Wire output : network.outputs) outputs.push_back(placed(output));
  }

  // The compiler turns the loops over a block's words into vector instructions.
  void run(Block* blocks) const {
    for (auto [target, gate] : steps) {
      apply(blocks[target].data(), blocks[gate.a >> 1].data(), blocks[gate.b >> 1].data(), gate);
    }
  }

  static void apply(u64* __restrict out, const u64* __restrict a, const u64* __restrict b,
                    BitNetwork::Gate gate) {
    u64 flip_a = -u64(gate.a & 1), flip_b = -u64(gate.b & 1);
    if (gate.is_parity) {
      for (u32 w = 0; w < block_words; ++w) out[w] = a[w] ^ b[w] ^ (flip_a ^ flip_b);
    } else {
      for (u32 w = 0; w < block_words; ++w) out[w] = (a[w] ^ flip_a) & (b[w] ^ flip_b);
    }
  }

  u32 registers;
  std::vector<Step> steps;
  std::vector<Wire> outputs;
};

double chance_of(u64 pattern, std::span<const Chances> inputs) {
  double product = 1;
  for (size_t i = 0; i < inputs.size(); ++i) product *= inputs[i][pattern >> i & 1];
  return product;
}

// The probability of the patterns whose bits are set in a block.
class Weights {
 public:
  explicit Weights(std::span<const Chances> inner)
      : is_fair_(std::ranges::all_of(inner, [](Chances c) { return c[0] == c[1]; })) {
    for (u32 byte = 0; byte < 256; ++byte) {
      for (u32 bit = 0; bit < 8; ++bit)
        of_byte_[byte] += (byte >> bit & 1) * chance_of(bit, inner.first(3));
    }
    for (u32 at = 0; at < 8; ++at) of_place_[at] = chance_of(at, inner.subspan(3, 3));
    for (u32 w = 0; w < block_words; ++w) of_word_[w] = chance_of(w, inner.subspan(6));
  }

  double operator()(const Block& block, u64 flip) const {
    if (is_fair_) {
      int count = 0;
      for (u64 word : block) count += std::popcount(word ^ flip);
      return double(count) / (1 << inner_inputs);
    }
    double total = 0;
    for (u32 w = 0; w < block_words; ++w) {
      double sum = 0;
      for (u32 at = 0; at < 8; ++at)
        sum += of_byte_[(block[w] ^ flip) >> 8 * at & 255] * of_place_[at];
      total += sum * of_word_[w];
    }
    return total;
  }

 private:
  bool is_fair_;
  double of_byte_[256]{}, of_place_[8], of_word_[block_words];
};

Block inner_pattern(u32 input) {
  Block block{};
  for (u32 bit = 0; bit < 64 * block_words; ++bit)
    block[bit / 64] |= u64(bit >> input & 1) << bit % 64;
  return block;
}

}  // namespace

std::vector<double> exhaust(const BitNetwork& network, std::span<const Chances> chances,
                            size_t threads) {
  // The fairest inputs go inside, where counting bits may then do for weighing them.
  std::vector<u32> order(chances.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](u32 i) { return std::abs(chances[i][0] - chances[i][1]); });
  std::vector<Chances> sorted(std::max<size_t>(order.size(), inner_inputs), {0.5, 0.5});
  for (size_t i = 0; i < order.size(); ++i) sorted[i] = chances[order[i]];
  std::span<const Chances> outer = std::span(sorted).subspan(inner_inputs);
  const Weights weigh({sorted.data(), inner_inputs});
  const Schedule schedule(network);

  // The tasks are fixed, and their sums are added in order, whichever thread took them.
  size_t outputs = schedule.outputs.size();
  u64 blocks = u64{1} << outer.size(), tasks = std::min<u64>(blocks, 1024);
  Array<double> sums(tasks * outputs);
  parallel_for(tasks, threads, [&](auto next) {
    Scratch<Block> registers(schedule.registers);
    registers[0].fill(0);
    for (u32 i = 0; i < inner_inputs && i < order.size(); ++i)
      registers[order[i] + 1] = inner_pattern(i);
    std::vector<double> partial;
    Pulse pulse;
    for (size_t task; next(task);) {
      partial.assign(outputs, 0);
      for (u64 at = task * (blocks / tasks), end = at + blocks / tasks; at < end; ++at) {
        pulse(schedule.steps.size() + 1);
        double chance = chance_of(at, outer);
        if (chance == 0) continue;
        vectorised<Lanes>([&] {
          for (size_t i = 0; i < outer.size(); ++i)
            registers[order[inner_inputs + i] + 1].fill(-(at >> i & 1));
          schedule.run(registers.data());
          for (size_t o = 0; o < outputs; ++o) {
            Wire wire = schedule.outputs[o];
            partial[o] += chance * weigh(registers[wire >> 1], -u64(wire & 1));
          }
        });
      }
      std::ranges::copy(partial, sums.data() + task * outputs);
      report_progress(task + 1, tasks);
    }
  });
  std::vector<double> result(outputs);
  for (size_t i = 0; i < sums.size(); ++i) result[i % outputs] += sums[i];
  return result;
}

}  // namespace mvl
