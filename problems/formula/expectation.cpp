#include "problems/formula/expectation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

namespace monro::formula {
namespace {

// The sum of C(n, j) term(j) over j from 0 to `last`.
template <class Term>
double binomial_sum(int n, int last, Term term) {
  double sum = 0, binomial = 1;
  for (int j = 0; j <= last; ++j) {
    sum += binomial * term(j);
    binomial = binomial * (n - j) / (j + 1);
  }
  return sum;
}

// E (z - E z)^order. Throws std::domain_error if there is none.
double central_moment(const Distribution& z, int order) {
  if (z.law == Law::student_t && order >= z.df) {
    throw std::domain_error(
        fmt::format("it has no mean: power {0} of a student_t variable needs df > {0}", order));
  }
  double product = 1;
  if (z.law == Law::exponential) {  // the number of derangements
    for (int k = 1; k <= order; ++k) product = product * k + (k % 2 == 0 ? 1 : -1);
    return product;
  }
  if (order % 2 == 1) return 0;
  for (int k = 2; k <= order; k += 2) {
    product *= k - 1;
    if (z.law == Law::uniform) product = product * 3 / (k + 1);
    if (z.law == Law::laplace) product *= 0.5 * k;
    if (z.law == Law::student_t) product *= (z.df - 2) / (z.df - k);
  }
  return product;
}

double central_moment(const ShapedVertex& z, int order) {
  if (z.shape == Shape::poisson) {
    std::vector<double> moments{1, 0};
    for (int k = 2; k <= order; ++k) {
      moments.push_back(z.mean * binomial_sum(k - 1, k - 2, [&](int j) { return moments[j]; }));
    }
    return moments[order];
  }
  // E z^j = mean^j w^(j (j - 1) / 2), with w = 1 + (sd / mean)^2. The 1s of the sum cancel.
  const double log_w = operate_on_constants(Operation::log1p, z.sd / z.mean * (z.sd / z.mean));
  const double sum = binomial_sum(order, order, [&](int j) {
    const double excess = operate_on_constants(Operation::expm1, 0.5 * j * (j - 1) * log_w);
    return (order - j) % 2 == 0 ? excess : -excess;
  });
  return operate_on_constants(Operation::pow, z.mean, order) * sum;
}

double mean_of(const Distribution& z) {
  if (z.law == Law::unit_interval) return 0.5;
  return z.law == Law::exponential ? 1 : 0;
}

// P(z - E z < t), for the laws in which that is a short formula.
std::optional<Operand> probability_below(Graph& graph, const Distribution& z, Operand t) {
  using enum Operation;
  const auto of = [&](Operation operation, Operand a, Operand b = {}) {
    return graph.apply(operation, a, b);
  };
  const auto from_half = [&](Operand a, double factor) {
    return of(min, of(max, of(add, of(multiply, a, {factor}), {0.5}), {0}), {1});
  };
  switch (z.law) {
    case Law::uniform:
      return from_half(t, std::numbers::inv_sqrt3 / 2);
    case Law::normal:
      return from_half(of(erf, of(divide, t, {std::numbers::sqrt2})), 0.5);
    case Law::exponential:
      return of(negate, of(expm1, of(min, of(subtract, {-1}, t), {0})));
    default:
      return std::nullopt;
  }
}

// A factor of a monomial: a draw less its mean, or an event, which is 1 or 0.
struct Factor {
  int draw;
  int event = -1;

  auto operator<=>(const Factor&) const = default;  // NOLINT(modernize-use-nullptr)
};
using Monomial = std::vector<Factor>;  // sorted, each as often as its power
using DrawPolynomial = std::map<Monomial, Operand>;

// The draw lies between these two of its quantiles. Event i ^ 1 is the opposite of event i.
struct Event {
  Operand from, to;
};

// Writes each vertex that depends on a random input as a polynomial in those factors, with
// coefficients that depend on x alone.
class PolynomialExpansion {
 public:
  PolynomialExpansion(Graph& graph, std::span<const Distribution> draws,
                      std::span<const ShapedVertex> shaped)
      : graph_(graph), draws_(draws) {
    for (const ShapedVertex& vertex : shaped) {
      shaped_[vertex.draw] = &vertex;
      expanded_[vertex.handle] = centred(vertex.draw, vertex.mean);
    }
  }

  // False if one of them is no such polynomial. Otherwise mean_of_term() may take each, once.
  bool expand(std::span<const Operand> terms) {
    uses_ = graph_.count_uses(terms);
    for (int handle = 0; handle < std::ssize(uses_); ++handle) {
      if (uses_[handle] == 0) continue;
      const Vertex vertex = graph_[handle];  // a copy, since the graph grows
      if (vertex.kind == Vertex::Kind::random && !shaped_.contains(vertex.index)) {
        expanded_[handle] = centred(vertex.index, mean_of(draws_[vertex.index]));
      } else if (is_random(vertex.a) || is_random(vertex.b)) {
        std::optional<DrawPolynomial> result = combine(vertex);
        if (!result || budget_ < 0) return false;
        expanded_[handle] = std::move(*result);
      }
    }
    return true;
  }

  std::optional<Operand> mean_of_term(Operand f) {
    Operand sum;
    for (const auto& [monomial, coefficient] : take(f)) {
      const std::optional<Operand> weight = mean(monomial);
      if (!weight) return std::nullopt;
      if (weight->is_constant() && weight->constant == 0) continue;
      Operand term = graph_.apply(Operation::multiply, coefficient, *weight);
      // Where an event is impossible, its branch may be NaN.
      if (!weight->is_constant()) term = graph_.apply(Operation::when, *weight, term);
      sum = graph_.apply(Operation::add, sum, term);
    }
    return sum;
  }

 private:
  // Nothing if a draw is multiplied by an event of its own.
  std::optional<Operand> mean(const Monomial& monomial) {
    Operand product{1};
    for (auto first = monomial.begin(); first != monomial.end();) {
      const auto end = std::ranges::upper_bound(monomial, first->draw, {}, &Factor::draw);
      const std::span<const Factor> same(first, end);
      if (same.front().event < 0 && same.back().event >= 0) return std::nullopt;
      product = graph_.apply(Operation::multiply, product,
                             first->event < 0 ? Operand{moment(same)} : probability(same));
      first = end;
    }
    return product;
  }

  static DrawPolynomial centred(int draw, double mean) {
    DrawPolynomial polynomial{{{Factor{draw}}, {1}}};
    if (mean != 0) polynomial[{}] = {mean};
    return polynomial;
  }

  double moment(std::span<const Factor> same) const {
    const int order = static_cast<int>(same.size());
    const auto shaped = shaped_.find(same[0].draw);
    return shaped != shaped_.end() ? central_moment(*shaped->second, order)
                                   : central_moment(draws_[same[0].draw], order);
  }

  Operand probability(std::span<const Factor> same) {
    Event all = events_[same[0].event];
    for (const Factor& factor : same.subspan(1)) {
      all.from = graph_.apply(Operation::max, all.from, events_[factor.event].from);
      all.to = graph_.apply(Operation::min, all.to, events_[factor.event].to);
    }
    return graph_.apply(Operation::max, graph_.apply(Operation::subtract, all.to, all.from), {0});
  }

  bool is_random(Operand a) const { return expanded_.contains(a.handle); }

  // The last use moves, or else a long sum would take quadratic time.
  DrawPolynomial take(Operand a) {
    if (!is_random(a)) return {{{}, a}};
    DrawPolynomial& polynomial = expanded_[a.handle];
    if (--uses_[a.handle] == 0) return std::move(polynomial);
    budget_ -= std::ssize(polynomial);
    return polynomial;
  }

  std::optional<DrawPolynomial> combine(const Vertex& vertex) {
    using enum Operation;
    const Operation operation = vertex.operation;
    DrawPolynomial a = take(vertex.a);
    if (operation == square) return product(a, a);
    if (operation == multiply) return product(a, take(vertex.b));
    if (operation == when || operation == unless) return branch(vertex, a);
    if (operation == divide && !is_random(vertex.b)) {
      budget_ -= std::ssize(a);
      for (auto& term : a) term.second = graph_.apply(operation, term.second, vertex.b);
      return a;
    }
    const bool compares = operation == less || operation == less_equal;
    if (operation != add && operation != subtract && !compares) return std::nullopt;
    for (const auto& [monomial, coefficient] : take(vertex.b)) {
      a[monomial] = graph_.apply(compares ? subtract : operation, a[monomial], coefficient);
      --budget_;
    }
    if (compares) return below_zero(vertex, std::move(a));
    return a;
  }

  // The event offset(x) + slope * draw < 0.
  std::optional<DrawPolynomial> below_zero(const Vertex& comparison, DrawPolynomial difference) {
    const Operand offset = difference[{}];
    const auto& [monomial, slope] = *difference.rbegin();
    if (difference.size() != 2 || monomial.size() != 1 || monomial[0].event >= 0) return {};
    const int draw = monomial[0].draw;
    if (shaped_.contains(draw) || !slope.is_constant() || slope.constant == 0) return {};
    const std::optional<Operand> below =
        draws_[draw].law == Law::unit_interval  // which only a Bernoulli variable compares, with p
            ? comparison.b
            : probability_below(graph_, draws_[draw],
                                graph_.apply(Operation::divide, offset, {-slope.constant}));
    if (!below) return std::nullopt;
    const int event = static_cast<int>(events_.size()) + (slope.constant > 0 ? 0 : 1);
    events_.insert(events_.end(), {{{0}, *below}, {*below, {1}}});
    return DrawPolynomial{{{Factor{draw, event}}, {1}}};
  }

  std::optional<DrawPolynomial> branch(const Vertex& vertex, const DrawPolynomial& condition) {
    DrawPolynomial value = take(vertex.b);
    if (!is_random(vertex.a)) {
      budget_ -= std::ssize(value);
      for (auto& term : value) term.second = graph_.apply(vertex.operation, vertex.a, term.second);
      return value;
    }
    const auto& [events, factor] = *condition.begin();
    const auto is_draw = [](const Factor& one) { return one.event < 0; };
    if (condition.size() != 1 || !factor.is_constant() || factor.constant == 0 ||
        std::ranges::any_of(events, is_draw)) {
      return std::nullopt;
    }
    if (vertex.operation == Operation::when) return product({{events, {1}}}, value);
    // Not all of the events happen: the first fails, or it holds and the second fails, and so on.
    DrawPolynomial failures;
    for (auto failing = events.begin(); failing != events.end(); ++failing) {
      Monomial failure(events.begin(), failing + 1);
      failure.back().event ^= 1;
      std::ranges::sort(failure);
      failures[failure] = {1};
    }
    return product(failures, value);
  }

  std::optional<DrawPolynomial> product(const DrawPolynomial& a, const DrawPolynomial& b) {
    DrawPolynomial result;
    for (const auto& [left, p] : a) {
      for (const auto& [right, q] : b) {
        Monomial both;
        std::ranges::merge(left, right, std::back_inserter(both));
        if (--budget_ < 0 || both.size() > highest_degree) return std::nullopt;
        Operand& sum = result[both];
        sum = graph_.apply(Operation::add, sum, graph_.apply(Operation::multiply, p, q));
      }
    }
    return result;
  }

  static constexpr std::size_t highest_degree = 32;

  Graph& graph_;
  std::span<const Distribution> draws_;
  std::map<int, const ShapedVertex*> shaped_;  // by draw
  std::vector<Event> events_;
  std::vector<int> uses_;
  std::map<int, DrawPolynomial> expanded_;
  std::int64_t budget_ = limits::formula_terms;
};

}  // namespace

std::optional<std::vector<Operand>> expectations(Graph& graph, std::span<const Operand> terms,
                                                 std::span<const Distribution> draws,
                                                 std::span<const ShapedVertex> shaped) {
  PolynomialExpansion expansion(graph, draws, shaped);
  if (!expansion.expand(terms)) return std::nullopt;
  std::vector<Operand> means;
  for (const Operand term : terms) {
    const std::optional<Operand> mean = expansion.mean_of_term(term);
    if (!mean) return std::nullopt;
    means.push_back(*mean);
  }
  return means;
}

}  // namespace monro::formula
