// Two problems in which x_1 is multiplied by a normal xi of mean 1.
#include "engine/random/sampler.hpp"
#include "problems/sampled/makers.hpp"

namespace monro::sampled {
namespace {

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

}  // namespace

template <class Target>
ProblemPointer make_aluffi_pentini(Target, const ProblemFacts& facts, NormalFactor xi) {
  static_assert(is_compiled_here<Target>);
  return std::make_shared<WithNormalFactor<AluffiPentini>>(facts, xi);
}
template <class Target>
ProblemPointer make_random_rosenbrock(Target, const ProblemFacts& facts, NormalFactor xi) {
  static_assert(is_compiled_here<Target>);
  return std::make_shared<WithNormalFactor<RandomRosenbrock>>(facts, xi);
}

template ProblemPointer make_aluffi_pentini(ThisTarget, const ProblemFacts&, NormalFactor);
template ProblemPointer make_random_rosenbrock(ThisTarget, const ProblemFacts&, NormalFactor);

}  // namespace monro::sampled
