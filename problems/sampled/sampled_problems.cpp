#include "problems/sampled/sampled_problems.hpp"

#include "engine/option_kinds.hpp"
#include "problems/sampled/data_problems.hpp"
#include "problems/sampled/makers.hpp"

namespace monro {
namespace sampled {
namespace {

// The root of a x^3 + b x + c between `low` and `high`, by bisection to the last bit.
double rising_root(double a, double b, double c, double low, double high) {
  for (double x = (low + high) / 2; low < x && x < high; x = (low + high) / 2) {
    ((a * x * x + b) * x + c < 0 ? low : high) = x;
  }
  return high;
}

ProblemPointer aluffi_pentini(ProblemFacts facts, NormalFactor xi, Simd simd) {
  // The term x_1 / 10 makes the left of the two wells the deeper.
  const double x = rising_root(xi.fourth(), -xi.second(), 0.1, -2, 0);
  facts.x0 = {1, 1};
  facts.x_star = {x, 0};
  facts.f_star = xi.fourth() * (x * x * x * x) / 4 - xi.second() * (x * x) / 2 + x / 10;
  return dispatch(simd, [&](auto target) { return make_aluffi_pentini(target, facts, xi); });
}

ProblemPointer random_rosenbrock(ProblemFacts facts, NormalFactor xi, Simd simd) {
  // The best x_2 is x_1^2 E xi^2, which leaves a convex quartic in x_1.
  const double variance = xi.sd * xi.sd;
  const double quartic = 100 * variance * (4 + 2 * variance);  // 100 Var xi^2
  const double x = rising_root(4 * quartic, 2 * xi.second(), -2, 0, 1);
  facts.x0 = {-1, 1.2};
  facts.x_star = {x, xi.second() * x * x};
  facts.f_star = quartic * (x * x * x * x) + (x - 1) * (x - 1) + variance * x * x;
  return dispatch(simd, [&](auto target) { return make_random_rosenbrock(target, facts, xi); });
}

using FactorProblem = ProblemPointer (*)(ProblemFacts, NormalFactor, Simd);

ProblemEntry factor_problem(FactorProblem make, Simd simd) {
  ProblemEntry entry{.dimensions = "2", .options = minibatch_options()};
  entry.options.insert(entry.options.begin(), real_option("sd", "standard deviation of xi", "0.1",
                                                          {.low = 0, .high = 1e6}));
  entry.prepare = [=](const ProblemRequest&) {
    return ProblemFamily{.make = [=](const Options& options) {
      return make({.n = 2, .samples_per_measurement = minibatch_size(options)},
                  {options.real("sd")}, simd);
    }};
  };
  return entry;
}

}  // namespace
}  // namespace sampled

void add_sampled_problems(Catalog& catalog, const DataLoader& load) {
  using namespace sampled;
  const auto add = [&](const char* name, ProblemEntry entry, Manual manual) {
    entry.name = name;
    entry.manual = std::move(manual);
    catalog.problems.push_back(std::move(entry));
  };
  const std::string data_keys =
      "Give data (a CSV file) and response, and if need be features, decimal and drop_bad_rows; "
      "or give synthetic = { rows, features, seed }. Minibatches are drawn without replacement.";

  add("ridge", data_problem(Loss::squared, catalog.simd, load),
      {"ridge regression on the rows of a table", "f(w) = |y - Xw|^2 / p + lambda |w|^2 for p rows",
       "Lužanin, Stojkovska and Kresoja (2018), 4.2",
       "The paper omits 1/p, but its gain a = 1 can only work with the mean. " + data_keys});
  add("logistic", data_problem(Loss::logistic, catalog.simd, load),
      {"logistic regression on the rows of a table",
       "f(w) = mean of log(1 + exp(-y_i X_i w)) + lambda |w|^2", "",
       "The response holds two numbers: the lesser is y = -1 and the greater y = 1. " + data_keys});
  add("aluffi_pentini", factor_problem(aluffi_pentini, catalog.simd),
      {"two wells, with a random factor on x1",
       "f(x) = E[(x1 xi)^4/4 - (x1 xi)^2/2 + x1 xi/10 + x2^2/2], xi normal with mean 1", "",
       "f* is that of the deeper well, at x1 < 0. The start (1, 1) lies in the other well."});
  add("random_rosenbrock", factor_problem(random_rosenbrock, catalog.simd),
      {"Rosenbrock's valley, with a random factor on x1",
       "f(x) = E[100 (x2 - (x1 xi)^2)^2 + (x1 xi - 1)^2], xi normal with mean 1", "", ""});
}

}  // namespace monro
