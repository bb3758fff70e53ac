// A term that is constant in x need not look so: x_i - x_j with i = j, 0 x, x y - y x, x / x. So
// the graph is evaluated exactly, modulo a prime, at a pseudo-random point. A rational function
// that is 0 there is 0 everywhere, but for a chance of its degree in 2^64 (Schwartz 1980). Any
// other function counts as a new variable for each value of its operands.
#include <bit>
#include <cmath>
#include <optional>

#include "engine/language/graph.hpp"
#include "engine/random/stream.hpp"

namespace monro::formula {
namespace {

class Residue {
 public:
  static Residue of_word(std::uint64_t word) { return Residue(word % prime); }
  // A finite double is a whole number times a power of 2.
  static Residue of_number(double value) {
    if (!std::isfinite(value)) return of_word(mix(std::bit_cast<std::uint64_t>(value)));
    int exponent = 0;
    const double digits = std::ldexp(std::frexp(std::abs(value), &exponent), 53);
    exponent -= 53;
    const Residue size = of_word(static_cast<std::uint64_t>(digits)) *
                         Residue(exponent < 0 ? prime / 2 + 1 : 2).power(std::abs(exponent));
    return value < 0 ? -size : size;
  }

  std::uint64_t word() const { return word_; }
  Residue inverse() const { return power(prime - 2); }
  // The numbers at which a function of the language can have an infinite slope.
  std::optional<double> if_0_or_unit() const {
    if (word_ == prime - 1) return -1;
    return word_ <= 1 ? std::optional(static_cast<double>(word_)) : std::nullopt;
  }

  Residue operator-() const { return of_word(prime - word_); }
  Residue operator+(Residue b) const { return reduced(Wide{word_} + b.word_); }
  Residue operator*(Residue b) const { return reduced(Wide{word_} * b.word_); }

 private:
  __extension__ using Wide = unsigned __int128;
  static constexpr std::uint64_t prime = 0xffff'ffff'ffff'ffc5;  // 2^64 - 59

  explicit Residue(std::uint64_t word) : word_(word) {}
  static Residue reduced(Wide wide) { return Residue(static_cast<std::uint64_t>(wide % prime)); }
  Residue power(std::uint64_t exponent) const {
    Residue result(1);
    for (Residue base = *this; exponent > 0; exponent /= 2, base = base * base)
      if (exponent % 2 == 1) result = result * base;
    return result;
  }

  std::uint64_t word_;
};

class ExactValues {
 public:
  ExactValues(const Graph& graph, int last) : graph_(graph) {
    for (int handle = 0; handle <= last; ++handle) residues_.push_back(result_of(graph[handle]));
  }

  // Of a constant, or of a vertex that is 0, 1 or -1 everywhere.
  std::optional<double> known(Operand a) const {
    return a.is_constant() ? a.constant : residues_[a.handle].if_0_or_unit();
  }

 private:
  Residue of(Operand a) const {
    return a.is_constant() ? Residue::of_number(a.constant) : residues_[a.handle];
  }

  Residue result_of(const Vertex& v) const {
    using enum Operation;
    if (v.kind != Vertex::Kind::operation)
      return Residue::of_word(mix(2 * v.index + (v.depends_on_x ? 2 : 3)));
    const Residue a = of(v.a), b = of(v.b);
    // clang-format off
    switch (v.operation) {
      case add: return a + b;
      case subtract: return a + -b;
      case multiply: return a * b;
      case divide: if (b.word() != 0) return a * b.inverse(); break;
      case square: return graph_[v.a.handle].operation == sqrt ? of(graph_[v.a.handle].a) : a * a;
      case min: case max: if (a.word() == b.word()) return a; break;
      case when: case unless: if (b.word() == 0) return b; break;
      case pow: if (a.word() <= 1 && !v.b.is_constant()) return a; break;
      default: break;
    }
    // clang-format on
    const std::optional<double> first = known(v.a), second = known(v.b);
    if (first && second)
      return Residue::of_number(operate_on_constants(v.operation, *first, *second));
    return Residue::of_word(
        mix(mix(mix(static_cast<unsigned>(v.operation)) ^ a.word()) ^ b.word()));
  }

  const Graph& graph_;
  std::vector<Residue> residues_;
};

// In which operands the slope is infinite, given those of their values that are known.
std::array<bool, 2> steep_sides(Operation operation, std::optional<double> a,
                                std::optional<double> b) {
  using enum Operation;
  // clang-format off
  switch (operation) {
    case sqrt: case log: case log2: case log10: return {a == 0.0, false};
    case log1p: return {a == -1.0, false};
    case asin: case acos: return {a == 1.0 || a == -1.0, false};
    case pow: return {a == 0.0 && !(b >= 1.0), false};
    case divide: return {false, b == 0.0};
    case atan2: return {a == 0.0 && b == 0.0, a == 0.0 && b == 0.0};
    default: return {};
  }
  // clang-format on
}

}  // namespace

std::vector<std::array<bool, 2>> steep_constants(const Graph& graph, Operand f) {
  std::vector<std::array<bool, 2>> steep(f.handle + 1);
  const ExactValues values(graph, f.handle);
  for (int handle = 0; handle <= f.handle; ++handle) {
    const Vertex& v = graph[handle];
    steep[handle] = steep_sides(v.operation, values.known(v.a), values.known(v.b));
  }
  return steep;
}

}  // namespace monro::formula
