#include "problems/formula/moments.hpp"

#include <fmt/format.h>

#include <numbers>
#include <stdexcept>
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

}  // namespace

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

}  // namespace monro::formula
