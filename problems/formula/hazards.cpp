#include "problems/formula/hazards.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/options.hpp"

namespace monro::formula {
namespace {

// All that a vertex can be, over every x.
struct Interval {
  double low = -infinity, high = infinity;

  bool holds(double value) const { return low <= value && value <= high; }
  double size() const { return std::max(-low, high); }
};

Interval interval_of(Operation operation, Interval a, Interval b) {
  using enum Operation;
  const auto between_corners = [&] {
    Interval result{infinity, -infinity};
    for (const double x : {a.low, a.high}) {
      for (const double y : {b.low, b.high}) {
        const bool zero = operation == multiply && (x == 0 || y == 0);
        const double corner = zero ? 0 : operate_on_constants(operation, x, y);
        if (std::isnan(corner)) continue;  // infinity - infinity, which the other corners enclose
        result = {std::min(result.low, corner), std::max(result.high, corner)};
      }
    }
    return result.low <= result.high ? result : Interval{};
  };
  // clang-format off
  switch (operation) {
    case sin: case cos: return {-1, 1};
    case asin: case acos: case atan2: return {-4, 4};
    case tan: return {};
    case less: case less_equal: return {0, 1};
    case when: case unless: return {std::min(b.low, 0.0), std::max(b.high, 0.0)};
    case poisson: return {0, infinity};
    case divide: if (b.low < 0 && b.high >= 0) return {}; break;
    case pow: if (a.low < 0) return {}; break;
    case square: case abs: case cosh: a = {std::max({a.low, -a.high, 0.0}), a.size()}; break;
    case sqrt: case log: case log2: case log10: a.low = std::max(a.low, 0.0); break;
    case log1p: a.low = std::max(a.low, -1.0); break;
    default: break;
  }
  // clang-format on
  return between_corners();
}

// What may happen to a vertex, or to one that it is made from.
struct Hazards {
  Interval range;
  bool constant = false;
  double multiplicity = 1;  // of its zeros: 4 for x^4
  bool overflows = false;   // at an ordinary x, as exp does
  bool flat = false;        // all through some region, by a branch or by underflow
  bool steep = false;       // with an infinite slope, as sqrt at 0
  bool pole = false;        // with an infinite value, as log at 0
};

// Works out `y`, and tells whether the operation can turn its operands' hazards into a finite
// result.
bool removes_hazard(Operation operation, const Hazards& a, const Hazards& b, Hazards& y) {
  using enum Operation;
  constexpr double largest_exponent = 700;
  y.range = interval_of(operation, a.range, b.range);
  y.overflows = a.overflows || b.overflows;
  y.flat = a.flat || b.flat;
  y.steep = a.steep || b.steep;
  y.pole = a.pole || b.pole;
  const Hazards given = y;
  const auto root = [&](bool reached, double power) {
    y.steep = y.steep || reached;
    y.multiplicity = a.multiplicity * power;
    return given.overflows || (reached && (a.flat || y.multiplicity > 1));
  };
  const auto pole = [&](const Hazards& of, bool reached) {
    y.pole = y.pole || reached;
    return of.overflows || (reached && of.flat);
  };

  switch (operation) {
    case add:
    case subtract:
      if (!a.constant && !b.constant) y.multiplicity = std::min(a.multiplicity, b.multiplicity);
      return false;
    case multiply:
      y.multiplicity = a.multiplicity + b.multiplicity;
      return (a.flat && (b.overflows || b.pole)) || (b.flat && (a.overflows || a.pole)) ||
             (given.steep && !b.constant);
    case divide:
      y.multiplicity = a.multiplicity;
      return pole(b, b.range.holds(0)) || (b.steep && !a.constant);
    case square:
      y.multiplicity = 2 * a.multiplicity;
      return a.steep;
    case abs:
      y.multiplicity = a.multiplicity;
      y.flat = true;  // in x + abs(x)
      return false;
    case less:
    case less_equal:
    case when:
    case unless:
    case poisson:
      y.flat = true;
      return false;
    case min:
    case max:
    case sign:
    case floor:
    case ceil:
      y.flat = true;
      return given.overflows || given.steep || given.pole;
    case sqrt:
      return root(a.range.holds(0), 0.5);
    case asin:
    case acos:
      return root(a.range.size() >= 1, 0.5);
    case pow:
      if (!b.constant || b.range.size() > 16) y.overflows = y.flat = true;
      return root(a.range.holds(0) && b.range.low < 1, std::min(b.range.high, 1.0)) ||
             pole(a, a.range.holds(0) && b.range.low < 0) || (a.steep && b.range.high > 1);
    case log:
    case log2:
    case log10:
      return pole(a, a.range.holds(0));
    case log1p:
      return pole(a, a.range.holds(-1));
    case atan2:
      return given.overflows || (a.range.holds(0) && b.range.holds(0) && given.flat);
    case exp:
    case expm1:
      y.overflows = a.range.high > largest_exponent;
      y.flat = y.flat || a.range.low < -largest_exponent;
      return (a.overflows || a.pole) && a.range.low == -infinity;
    case sinh:
    case cosh:
      y.overflows = a.range.size() > largest_exponent;
      return operation == cosh && a.steep;
    case tanh:
    case erf:
      y.flat = true;
      return a.overflows || a.pole;
    case cos:
      return a.steep;
    default:
      return operation == atan && a.overflows;
  }
}

}  // namespace

bool jumps_at_random(const Graph& graph, Operand f) {
  using enum Operation;
  const std::vector<int> uses = graph.count_uses({&f, 1});
  std::vector<bool> random(graph.size());
  const auto is_random = [&](Operand a) { return !a.is_constant() && random[a.handle]; };
  for (int handle = 0; handle <= f.handle; ++handle) {
    const Vertex& v = graph[handle];
    random[handle] = v.kind == Vertex::Kind::random || is_random(v.a) || is_random(v.b);
    const bool jumps =
        std::ranges::count(std::array{less, less_equal, sign, floor, ceil}, v.operation) > 0;
    if (jumps && uses[handle] > 0 && random[handle] && v.depends_on_x) return true;
  }
  return false;
}

bool has_removable_hazard(const Graph& graph, Operand f) {
  const std::vector<int> uses = graph.count_uses({&f, 1});
  std::vector<Hazards> hazards(graph.size());
  const auto of = [&](Operand a) {
    return a.is_constant() ? Hazards{{a.constant, a.constant}, true, 0} : hazards[a.handle];
  };
  for (int handle = 0; handle <= f.handle; ++handle) {
    const Vertex& v = graph[handle];
    if (uses[handle] == 0 || v.kind != Vertex::Kind::operation) continue;
    if (removes_hazard(v.operation, of(v.a), of(v.b), hazards[handle])) return true;
    if (!v.depends_on_x) hazards[handle].steep = false;
  }
  return false;
}

}  // namespace monro::formula
