// Two problems in which x_1 is multiplied by a normal xi of mean 1.
#include "engine/option_kinds.hpp"
#include "engine/random/sampler.hpp"
#include "problems/sampled/makers.hpp"

namespace monro::sampled {
namespace {

// E xi^2 and E xi^4 for a normal xi of mean 1.
struct NormalFactor {
  double sd;

  double second() const { return 1 + sd * sd; }
  double fourth() const { return 1 + sd * sd * (6 + 3 * sd * sd); }
};

// The root of a x^3 + b x + c between `low` and `high`, by bisection to the last bit.
double rising_root(double a, double b, double c, double low, double high) {
  for (double x = (low + high) / 2; low < x && x < high; x = (low + high) / 2) {
    ((a * x * x + b) * x + c < 0 ? low : high) = x;
  }
  return high;
}

// F is a polynomial in xi, so f = E F is the same polynomial in xi's moments.
struct Powers {
  Vec first, second, fourth;
};

struct AluffiPentini {
  static Vec value(Point x, const Powers& xi) {
    const Vec s = square(x[0]);
    return xi.fourth * square(s) / 4 - xi.second * s / 2 + xi.first * x[0] / 10 + square(x[1]) / 2;
  }
  static void gradient(Point x, const Powers& xi, Point g) {
    g[0] = (xi.fourth * square(x[0]) - xi.second) * x[0] + xi.first / 10;
    g[1] = x[1];
  }

  static void add_facts(ProblemFacts& facts, NormalFactor xi) {
    // The term x_1 / 10 makes the left of the two wells the deeper.
    const double x = rising_root(xi.fourth(), -xi.second(), 0.1, -2, 0);
    facts.x0 = {1, 1};
    facts.x_star = {x, 0};
    facts.f_star = xi.fourth() * (x * x * x * x) / 4 - xi.second() * (x * x) / 2 + x / 10;
  }
};

// Written as squares plus variances, which are zero for a single xi, so that nothing cancels.
struct RandomRosenbrock {
  static Vec value(Point x, const Powers& xi) {
    const Vec s = square(x[0]);
    return 100 * (square(x[1] - xi.second * s) + (xi.fourth - square(xi.second)) * square(s)) +
           square(xi.first * x[0] - 1) + (xi.second - square(xi.first)) * s;
  }
  static void gradient(Point x, const Powers& xi, Point g) {
    const Vec s = square(x[0]);
    g[0] = 400 * x[0] * (xi.fourth * s - xi.second * x[1]) + 2 * (xi.second * x[0] - xi.first);
    g[1] = 200 * (x[1] - xi.second * s);
  }

  static void add_facts(ProblemFacts& facts, NormalFactor xi) {
    // The best x_2 is x_1^2 E xi^2, which leaves a convex quartic in x_1.
    const double variance = xi.sd * xi.sd;
    const double quartic = 100 * variance * (4 + 2 * variance);  // 100 Var xi^2
    const double x = rising_root(4 * quartic, 2 * xi.second(), -2, 0, 1);
    facts.x0 = {-1, 1.2};
    facts.x_star = {x, xi.second() * x * x};
    facts.f_star = quartic * (x * x * x * x) + (x - 1) * (x - 1) + variance * x * x;
  }
};

constexpr char standard_normal = 0;  // its address names these samples, whatever sd is

template <class Function>
class WithNormalFactor final : public SampledProblem {
 public:
  WithNormalFactor(const ProblemFacts& facts, NormalFactor xi)
      : SampledProblem(facts, {.source = &standard_normal, .pure = true}), factor_(xi) {}

  void value(const Points& at, Row f) const override {
    for (const Pack p : at.packs()) f[p] = Function::value(at.x[p], moments());
  }
  void gradient(const Points& at, Rows g) const override {
    for (const Pack p : at.packs()) Function::gradient(at.x[p], moments(), g[p]);
  }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    normals_from(words, xi.data, whole_vectors(lanes));
  }
  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const Pack p : at.packs()) f[p] = Function::value(at.x[p], powers(xi[0][p]));
  }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    for (const Pack p : at.packs()) Function::gradient(at.x[p], powers(xi[0][p]), g[p]);
  }

 private:
  Powers powers(Vec normal) const {
    const Vec xi = 1 + factor_.sd * normal;
    return {xi, square(xi), square(square(xi))};
  }
  Powers moments() const { return {1, factor_.second(), factor_.fourth()}; }

  NormalFactor factor_;
};

template <class Function>
ProblemEntry factor_problem(const char* name, Manual manual) {
  ProblemEntry entry{name, std::move(manual), "2", minibatch_options()};
  entry.options.insert(entry.options.begin(), real_option("sd", "standard deviation of xi", "0.1",
                                                          {.low = 0, .high = 1e6}));
  entry.prepare = [](const ProblemRequest&) {
    return ProblemFamily{.make = [](const Options& options) {
      ProblemFacts facts{.n = 2, .samples_per_measurement = minibatch_size(options)};
      const NormalFactor xi{options.real("sd")};
      Function::add_facts(facts, xi);
      return std::make_shared<WithNormalFactor<Function>>(facts, xi);
    }};
  };
  return entry;
}

}  // namespace

template <class Target>
void add_factor_problems(Target, Catalog& catalog) {
  static_assert(is_compiled_here<Target>);
  catalog.problems.push_back(factor_problem<AluffiPentini>(
      "aluffi_pentini",
      {"two wells, with a random factor on x1",
       "f(x) = E[(x1 xi)^4/4 - (x1 xi)^2/2 + x1 xi/10 + x2^2/2], xi normal with mean 1", "",
       "f* is that of the deeper well, at x1 < 0. The start (1, 1) lies in the other well."}));
  catalog.problems.push_back(factor_problem<RandomRosenbrock>(
      "random_rosenbrock",
      {"Rosenbrock's valley, with a random factor on x1",
       "f(x) = E[100 (x2 - (x1 xi)^2)^2 + (x1 xi - 1)^2], xi normal with mean 1", "", ""}));
}

template void add_factor_problems(ThisTarget, Catalog&);

}  // namespace monro::sampled
