#include "patterns/network.hpp"

namespace mvl {
namespace {

class Translation {
 public:
  Translation(const Graph& graph, std::span<const Frozen* const> diagrams)
      : graph_(graph), diagrams_(diagrams), wires_(graph.size()) {}

  std::optional<BitNetwork> run() {
    std::vector<u32> uses = graph_.uses();
    for (u32 gate = 1; gate < graph_.size(); ++gate) {
      if (!uses[gate]) continue;
      if (!graph_.is_boolean(gate) || (wires_[gate] = translate(gate)) == none) return {};
    }
    for (Wire root : graph_.roots) network_.outputs.push_back(wire_of(root));
    return std::move(network_);
  }

 private:
  Wire wire_of(Wire wire) const { return wires_[wire >> 1] ^ (wire & 1); }

  Wire append(Wire a, Wire b, bool is_parity) {
    network_.gates.push_back({a, b, is_parity});
    return 2 * u32(network_.inputs.size() + network_.gates.size());
  }

  Wire both(Wire a, Wire b) {
    if (a > b) std::swap(a, b);
    return a < 2 ? a * b : append(a, b, false);
  }

  Wire differ(Wire a, Wire b) { return a < 2 || b < 2 ? a ^ b : append(a, b, true); }

  Wire choose(Wire condition, Wire then, Wire otherwise) {
    if (then == otherwise) return then;
    if (then == (otherwise ^ 1)) return differ(condition, otherwise);
    Wire first = both(condition, then);
    return both(first ^ 1, both(condition ^ 1, otherwise) ^ 1) ^ 1;
  }

  Wire translate(u32 gate) {
    std::vector<Wire> in;
    for (Wire wire : graph_.arguments(gate)) in.push_back(wire_of(wire));
    std::span<const u32> data = graph_.data(gate);
    Wire result = 0;
    switch (graph_.op(gate)) {
      case Op::variable:
        network_.inputs.push_back(gate - 1);
        return 2 * u32(network_.inputs.size());
      case Op::literal:
        return choose(in[0], data[1], data[0]);
      case Op::conjunction:
        for (Wire wire : in) result = both(result ^ 1, wire) ^ 1;
        return result ^ 1;
      case Op::parity:
        for (Wire wire : in) result = differ(result, wire);
        return result;
      case Op::less:
        return both(in[0] ^ 1, in[1]);
      case Op::equal:
        return differ(in[0], in[1]) ^ 1;
      case Op::select:
        return data.size() == 2 && data[1] == 1 ? choose(in[0], in[2], in[1]) : none;
      case Op::at_least:
        return vote(data[0], in);
      case Op::compose:
        return compose(*diagrams_[data[0]], in, data.subspan(1));
      default:
        return none;
    }
  }

  // reached[j] holds where at least j of the votes so far do.
  Wire vote(u32 needed, std::span<const Wire> votes) {
    std::vector<Wire> reached(needed + 1);
    reached[0] = 1;
    for (Wire wire : votes) {
      for (u32 j = needed; j; --j)
        reached[j] = both(reached[j] ^ 1, both(wire, reached[j - 1]) ^ 1) ^ 1;
    }
    return reached[needed];
  }

  // A multiplexer for each node.
  Wire compose(const Frozen& diagram, std::span<const Wire> in, std::span<const u32> labels) {
    std::vector<Wire> nodes(labels.begin(), labels.end());
    for (u32 l = diagram.depth(); l--;) {
      const Frozen::Level& level = diagram.levels[l];
      for (u32 node = level.first; node < level.end(); ++node) {
        const u32* child = diagram.below(level, node);
        nodes.push_back(choose(in[l], nodes[child[1]], nodes[child[0]]));
      }
    }
    return nodes[diagram.roots[0]];
  }

  const Graph& graph_;
  std::span<const Frozen* const> diagrams_;
  std::vector<Wire> wires_;
  BitNetwork network_;
};

}  // namespace

std::optional<BitNetwork> bit_network(const Graph& graph, std::span<const Frozen* const> diagrams) {
  return Translation(graph, diagrams).run();
}

}  // namespace mvl
