// The loops that visit every node of a Python expression: listing them, and lowering them.
#include <string_view>
#include <utility>

#include "bindings/arguments.hpp"
#include "gates/code.hpp"

namespace mvl {
namespace {

using Objects = nb::typed<nb::iterable, nb::any>;
using Places = nb::typed<nb::dict, nb::str, int>;
using Nodes = nb::typed<nb::list, nb::any>;

nb::object checked(PyObject* result) {
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

// Reads one of a class's `__slots__`, without searching for its name each time.
class Slot {
 public:
  Slot(nb::handle type, const char* name)
      : descriptor_(type.attr(name)),
        get_(reinterpret_cast<descrgetfunc>(
            PyType_GetSlot(Py_TYPE(descriptor_.ptr()), Py_tp_descr_get))) {
    if (!get_) throw nb::type_error("a field of a node is not a slot");
  }

  nb::object operator()(nb::handle object) const {
    return checked(get_(descriptor_.ptr(), object.ptr(), nullptr));
  }

 private:
  nb::object descriptor_;
  descrgetfunc get_;
};

// Hands out the items of an iterable, and then null.
class Cursor {
 public:
  explicit Cursor(nb::object items)
      : items_(PyTuple_CheckExact(items.ptr()) ? std::move(items)
                                               : checked(PySequence_Tuple(items.ptr()))),
        size_(Py_SIZE(items_.ptr())) {}

  bool is_done() const { return at_ == size_; }
  nb::handle next() { return is_done() ? nullptr : PyTuple_GetItem(items_.ptr(), at_++); }

 private:
  nb::object items_;
  Py_ssize_t size_, at_ = 0;
};

u32 hash_of(nb::handle first, nb::handle second = {}) {
  return finish(mix(u64(uintptr_t(first.ptr())) * 31, u64(uintptr_t(second.ptr()))));
}

// Visits every node once, after those that `arguments_of` gives for it. `visit` must keep it alive.
template <class Arguments, class Visit>
void post_order(Objects roots, Arguments arguments_of, Visit visit) {
  Index index(512);
  std::vector<nb::handle> seen;
  std::vector<std::pair<nb::handle, Cursor>> stack;
  stack.emplace_back(nb::handle(), Cursor(roots));
  while (!stack.empty()) {
    nb::handle node = stack.back().second.next();
    if (!node) {
      if (stack.back().first) visit(stack.back().first);
      stack.pop_back();
      continue;
    }
    u32 count = u32(seen.size());
    auto is_same = [&](u32 id) { return seen[id].is(node); };
    if (index.intern(hash_of(node), is_same, [&] { return count; }) != count) continue;
    seen.push_back(node);
    stack.emplace_back(node, Cursor(arguments_of(node)));
  }
}

Nodes walk(nb::handle node_class, Objects roots, nb::handle arguments) {
  Slot args(node_class, "args");
  nb::list order;
  post_order(
      roots, [&](nb::handle node) { return arguments.is_none() ? args(node) : arguments(node); },
      [&](nb::handle node) { order.append(node); });
  return order;
}

nb::typed<nb::dict, nb::str, Nodes> by_operation(nb::handle node_class, Objects roots) {
  Slot op(node_class, "op");
  nb::dict groups;
  post_order(roots, Slot(node_class, "args"), [&](nb::handle node) {
    nb::object name = op(node);
    nb::handle group = PyDict_GetItem(groups.ptr(), name.ptr());
    if (group) {
      nb::borrow<nb::list>(group).append(node);
    } else {
      groups[name] = nb::list(nb::make_tuple(node));
    }
  });
  return groups;
}

// Lowers leaves, and the plain gates that are most of any model. Every other operation has a rule
// in Python: a generator that yields the nodes it needs with a bound, and is sent their wires.
// engines/ordered/lowering.py describes the objects.
class Lowerer {
 public:
  Lowerer(nb::handle component_class, Code& code, Places variables, nb::handle value,
          nb::handle truth)
      : op_(component_class, "op"),
        args_(component_class, "args"),
        data_(component_class, "data"),
        is_binary_(component_class, "is_binary"),
        name_(component_class, "name"),
        code_(code),
        variables_(std::move(variables)),
        value_(nb::borrow(value)),
        true_(nb::borrow(truth)),
        index_(2 * variables_.size()) {
    known_.reserve(2 * variables_.size());
  }

  std::vector<Wire> wires(nb::handle lowering, Objects roots, nb::handle bound) {
    // A stack of its own, so that depth is no limit. `done` has the wires of all its frames.
    std::vector<Frame> stack;
    std::vector<Wire> done;
    stack.push_back({Kind::rule, none, 0, Cursor(roots), nb::borrow(bound), {}});
    for (;;) {
      Frame& frame = stack.back();
      if (nb::handle node = frame.wanted.next()) {
        if (Wire wire = enter(lowering, node, frame.bound, stack, done.size()); wire != none)
          done.push_back(wire);
      } else if (stack.size() == 1) {
        return done;
      } else {
        Wire wire = resume(frame, std::span(done).subspan(frame.base));
        done.resize(frame.base);
        if (wire == none) continue;
        done.push_back(known_[frame.entry].wire = wire);
        stack.pop_back();
      }
    }
  }

 private:
  enum class Kind { all, any, complement, block, rule };

  // A node that waits for the wires of the nodes that it wants.
  struct Frame {
    Kind kind;
    u32 entry;
    size_t base;
    Cursor wanted;
    nb::object bound, rule;
    bool has_started = false;
  };

  // Holding the objects keeps their addresses from being used again.
  struct Known {
    nb::object node, bound;
    Wire wire;
  };

  // The node's wire, or `none` once it has put a frame on the stack to find that.
  Wire enter(nb::handle lowering, nb::handle node, nb::handle bound, std::vector<Frame>& stack,
             size_t base) {
    if (!bound.is(true_) && is_binary_(node).is(Py_True)) {
      if (!bound.is(value_)) {
        bool by_zero = nb::cast<bool>(bound.attr("by_zero"));
        if (by_zero == nb::cast<bool>(bound.attr("by_one"))) return by_zero;
      }
      bound = true_;
    }
    u32 entry = index_.intern(
        hash_of(node, bound),
        [&](u32 id) { return known_[id].node.is(node) && known_[id].bound.is(bound); },
        [&] {
          known_.push_back({nb::borrow(node), nb::borrow(bound), none});
          return u32(known_.size() - 1);
        });
    Wire& wire = known_[entry].wire;
    if (wire != none) return wire;
    nb::object op = op_(node);
    std::string_view name = text_of(op);
    if (name == "constant")
      return wire = nb::cast<Wire>(lowering.attr("answer")(data_(node), bound));
    if (name == "component") {
      if (nb::handle variable = PyDict_GetItem(variables_.ptr(), name_(node).ptr()))
        return wire = code_.literal(nb::cast<u32>(variable), labels(lowering, data_(node), bound));
    }
    Kind kind = bound.is(value_) ? Kind::rule : kind_of(name);
    if (kind == Kind::rule) {
      nb::object rule = lowering.attr("rules")[op](lowering, node, bound);
      stack.push_back({kind, entry, base, Cursor(nb::tuple()), {}, rule});
    } else {
      stack.push_back({kind, entry, base, Cursor(args_(node)), nb::borrow(bound), {}});
    }
    return none;
  }

  // The frame's wire, or `none` if its rule wants more nodes first.
  Wire resume(Frame& frame, std::span<Wire> wires) {
    switch (frame.kind) {
      case Kind::all:
        return code_.gate(Op::conjunction, wires);
      case Kind::any:
        for (Wire& wire : wires) wire ^= 1;
        return code_.gate(Op::conjunction, wires) ^ 1;
      case Kind::complement:
        return wires[0] ^ 1;
      case Kind::block:
        return wires[0];
      case Kind::rule:
        break;
    }
    nb::object sent = std::exchange(frame.has_started, true)
                          ? nb::cast(std::vector(wires.begin(), wires.end()))
                          : nb::none();
    PyObject* answer;
    bool has_returned = PyIter_Send(frame.rule.ptr(), sent.ptr(), &answer) == PYGEN_RETURN;
    nb::object result = checked(answer);
    if (has_returned) return nb::cast<Wire>(result);
    frame.wanted = Cursor(result[0]);
    frame.bound = result[1];
    return none;
  }

  // Neighbouring components usually have the same values, so the last answer is kept.
  std::span<const u32> labels(nb::handle lowering, nb::object values, nb::handle bound) {
    if (!bound.is(last_bound_) || !values.equal(last_values_)) {
      last_labels_ = nb::cast<std::vector<u32>>(lowering.attr("labels")(values, bound));
      last_values_ = std::move(values);
      last_bound_ = nb::borrow(bound);
    }
    return last_labels_;
  }

  static Kind kind_of(std::string_view op) {
    if (op == "min") return Kind::all;
    if (op == "max") return Kind::any;
    if (op == "not") return Kind::complement;
    return op == "block" ? Kind::block : Kind::rule;
  }

  static std::string_view text_of(nb::handle text) {
    Py_ssize_t size;
    const char* letters = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
    if (!letters) throw nb::python_error();
    return {letters, size_t(size)};
  }

  Slot op_, args_, data_, is_binary_, name_;
  Code& code_;
  nb::dict variables_;
  nb::object value_, true_, last_values_, last_bound_;
  std::vector<u32> last_labels_;
  Index index_;
  std::vector<Known> known_;
};

}  // namespace

void bind_expressions(nb::module_& module) {
  module.def("walk", walk, "node_class"_a, "roots"_a, "arguments"_a.none(),
             "Every node once, each after its `args`, or after what `arguments` returns for it.");
  module.def("by_operation", by_operation, "node_class"_a, "roots"_a,
             "The same nodes in the same order, in a list for each `op`.");
  nb::class_<Lowerer>(module, "Lowerer", "Writes expressions as gates, and each node only once.")
      .def(nb::init<nb::handle, Code&, Places, nb::handle, nb::handle>(), "component_class"_a,
           "code"_a, "variables"_a, "value"_a, "true"_a, nb::keep_alive<1, 3>())
      .def("wires", &Lowerer::wires, "lowering"_a, "roots"_a, "bound"_a,
           "The wire of each root, tested against the bound.");
}

}  // namespace mvl
