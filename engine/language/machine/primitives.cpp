#include "engine/language/machine/primitives.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>

namespace monro::formula {
namespace {

// Collects primitives, each once. The language's conditions are numbers, 1, 0 or NaN, which a
// branch then compares again. Selects are merged so that it asks the first comparison instead. None
// of this changes a number.
class Trace {
 public:
  using Kind = Primitive::Kind;
  struct Test {
    Primitive::Comparison comparison;
    int left, right;

    bool operator==(const Test&) const = default;
  };

  int constant(double value) {
    const auto [found, is_new] =
        constants_.try_emplace(std::bit_cast<std::uint64_t>(value), size());
    return is_new ? append({.place = {.constant = value}}) : found->second;
  }

  int read(const Place& place) {
    if (place.access == Access::constant) return constant(place.constant);
    const auto [found, is_new] = contents_.try_emplace({place.buffer, place.row}, size());
    return is_new ? append({.place = place}) : found->second;
  }

  void write(const Place& place, int value) {
    contents_[{place.buffer, place.row}] = value;
    if (place.access == Access::temporary) return;
    // No read sees an earlier write there, so that becomes a read which nothing uses.
    const auto [last, is_first] = writes_.try_emplace({place.buffer, place.row});
    if (!is_first) primitives[last->second] = {};
    last->second = append({Kind::write, {}, {}, {value, -1, -1, -1}, place});
  }

  int apply(Kind kind, int a, int b = -1, Operation operation = {}) {
    if (const std::optional<int> simpler =
            b >= 0 && kind != Kind::call ? merged(kind, a, b) : std::nullopt)
      return *simpler;
    return once({kind, {}, operation, {a, b, -1, -1}});
  }

  int select(Test test, int yes, int no) {
    if (yes == no) return yes;
    if (is_constant(test.left) && is_constant(test.right)) return holds(test) ? yes : no;
    if (depths_[test.left] + depths_[test.right] > deepest)
      return once({Kind::select, test.comparison, {}, {test.left, test.right, yes, no}});
    const Test first = *test_of(is_constant(test.left) ? test.right : test.left);
    const auto arm = [&](bool side) {
      return select(
          {test.comparison, given(first, side, test.left), given(first, side, test.right)},
          given(first, side, yes), given(first, side, no));
    };
    const int if_so = arm(true);
    return select(first, if_so, arm(false));
  }

  std::vector<Primitive> primitives;

 private:
  static constexpr int deepest = 4, varies = deepest + 1;

  int size() const { return static_cast<int>(primitives.size()); }
  bool is_constant(int value) const { return depths_[value] == 0; }
  double number(int value) const { return primitives[value].place.constant; }

  int append(const Primitive& primitive) {
    const auto [left, right, yes, no] = primitive.operands;
    int depth = varies;
    if (primitive.kind == Kind::read && primitive.place.access == Access::constant) depth = 0;
    if (primitive.kind == Kind::select)
      depth = std::min(varies, 1 + std::max(depths_[yes], depths_[no]));
    depths_.push_back(depth);
    primitives.push_back(primitive);
    return size() - 1;
  }

  int once(const Primitive& p) {
    const auto [found, is_new] =
        known_.try_emplace({p.kind, p.comparison, p.operation, p.operands}, size());
    return is_new ? append(p) : found->second;
  }

  bool holds(Test test) const {
    using enum Primitive::Comparison;
    const double a = number(test.left), b = number(test.right);
    if (test.comparison == less) return a < b;
    return test.comparison == less_equal ? a <= b : (a == b) == (test.comparison == equal);
  }

  std::optional<Test> test_of(int value) const {
    const Primitive& p = primitives[value];
    if (p.kind != Kind::select) return std::nullopt;
    return Test{p.comparison, p.operands[0], p.operands[1]};
  }

  // The value, where the test is known to come out so.
  int given(Test test, bool side, int value) const {
    return test_of(value) == test ? primitives[value].operands[side ? 2 : 3] : value;
  }

  // The result, if it takes no arithmetic in any arm of the operands.
  std::optional<int> merged(Kind kind, int a, int b, int levels = deepest) {
    if (is_constant(a) && is_constant(b)) {
      const double p = number(a), q = number(b);
      if (kind == Kind::add) return constant(p + q);
      if (kind == Kind::subtract) return constant(p - q);
      if (kind == Kind::multiply) return constant(p * q);
      if (kind == Kind::min) return p < q ? a : b;
      if (kind == Kind::max) return p > q ? a : b;
    }
    const auto adds_nothing = [&](int value) {
      return kind == Kind::add && is_constant(value) && number(value) == 0 &&
             std::signbit(number(value));
    };
    if (adds_nothing(a)) return b;
    if (adds_nothing(b)) return a;
    const std::optional<Test> test = test_of(a) ? test_of(a) : test_of(b);
    if (!test || levels == 0) return std::nullopt;
    const auto yes = merged(kind, given(*test, true, a), given(*test, true, b), levels - 1);
    const auto no = yes ? merged(kind, given(*test, false, a), given(*test, false, b), levels - 1)
                        : std::nullopt;
    return no ? std::optional(select(*test, *yes, *no)) : std::nullopt;
  }

  std::vector<int> depths_;  // of a tree of selects among constants; `varies` for all else
  std::map<std::uint64_t, int> constants_;
  std::map<std::pair<int, int>, int> contents_, writes_;  // by buffer and row
  std::map<std::tuple<Kind, Primitive::Comparison, Operation, std::array<int, 4>>, int> known_;
};

// Reads like a Vec.
struct Symbol {
  using Kind = Primitive::Kind;
  using Comparison = Primitive::Comparison;

  static inline thread_local Trace* trace = nullptr;
  int value;

  Symbol(double constant) : value(trace->constant(constant)) {}
  static Symbol of(int value) {
    Symbol symbol(0);
    symbol.value = value;
    return symbol;
  }

  friend Symbol operator+(Symbol a, Symbol b) {
    return of(trace->apply(Kind::add, a.value, b.value));
  }
  friend Symbol operator-(Symbol a, Symbol b) {
    return of(trace->apply(Kind::subtract, a.value, b.value));
  }
  friend Symbol operator*(Symbol a, Symbol b) {
    return of(trace->apply(Kind::multiply, a.value, b.value));
  }
  friend Symbol operator/(Symbol a, Symbol b) {
    return of(trace->apply(Kind::divide, a.value, b.value));
  }
  friend Symbol operator-(Symbol a) { return a * -1.0; }
  friend Symbol min(Symbol a, Symbol b) { return of(trace->apply(Kind::min, a.value, b.value)); }
  friend Symbol max(Symbol a, Symbol b) { return of(trace->apply(Kind::max, a.value, b.value)); }
  friend Symbol abs(Symbol a) { return of(trace->apply(Kind::abs, a.value)); }
  friend Symbol sqrt(Symbol a) { return of(trace->apply(Kind::sqrt, a.value)); }
  friend Symbol operate(Operation operation, Symbol a, Symbol b) {
    return of(trace->apply(Kind::call, a.value, b.value, operation));
  }

  friend Trace::Test operator<(Symbol a, Symbol b) { return {Comparison::less, a.value, b.value}; }
  friend Trace::Test operator>(Symbol a, Symbol b) { return b < a; }
  friend Trace::Test operator<=(Symbol a, Symbol b) {
    return {Comparison::less_equal, a.value, b.value};
  }
  friend Trace::Test operator==(Symbol a, Symbol b) {
    return {Comparison::equal, a.value, b.value};
  }
  friend Trace::Test operator!=(Symbol a, Symbol b) {
    return {Comparison::unequal, a.value, b.value};
  }
};

Symbol select(Trace::Test test, Symbol yes, Symbol no) {
  return Symbol::of(Symbol::trace->select(test, yes.value, no.value));
}

// With an `entry`, the rows of that entry are read and written as numbers.
void trace_turn(Trace& trace, const Loop& loop, bool at_first_entry, std::optional<int> entry) {
  Symbol::trace = &trace;
  Symbol a = 0.0;
  for (const Instruction& instruction : loop.code) {
    Place place = instruction.place;
    if (entry && place.access == Access::entry)
      place = {Access::number, place.buffer, place.row + *entry};
    if (instruction.action == Action::store ||
        (instruction.action == Action::fold && at_first_entry)) {
      trace.write(place, a.value);
      continue;
    }
    const Symbol p = Symbol::of(trace.read(place));
    // clang-format off
    switch (instruction.action) {
      case Action::load: a = p; break;
      case Action::fold: trace.write(place, operate_inline(instruction.operation, p, a).value); break;
      case Action::subtract_from: a = p - a; break;
      case Action::divide_into: a = p / a; break;
      case Action::add_product:
        a = a + p * Symbol::of(trace.read({Access::shared, shared_buffer, instruction.factor}));
        break;
      default: a = operate_inline(instruction.operation, a, p);
    }
    // clang-format on
  }
  Symbol::trace = nullptr;
}

}  // namespace

std::vector<Primitive> primitives_of(const Loop& loop, bool at_first_entry) {
  Trace trace;
  trace_turn(trace, loop, at_first_entry, std::nullopt);
  return std::move(trace.primitives);
}

std::vector<Primitive> primitives_of_all(Loops loops) {
  Trace trace;
  for (const Loop& loop : loops) {
    for (int entry = 0; entry < std::max(loop.length, 1); ++entry)
      trace_turn(trace, loop, entry == 0, entry);
  }
  return std::move(trace.primitives);
}

}  // namespace monro::formula
