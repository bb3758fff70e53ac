// f = the sum of r_i^2. Under noise z, a sample has r_i + z_i or r_i (1 + z_i) for r_i.
#include "problems/more_wild/least_squares.hpp"

#include <initializer_list>

#include "engine/random/sampler.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/more_wild/data_fits.hpp"
#include "problems/more_wild/fixed_size.hpp"
#include "problems/more_wild/linear.hpp"
#include "problems/more_wild/scalable.hpp"
#include "problems/more_wild/shared.hpp"

namespace monro::more_wild {
namespace {

// Only these two calls are compiled for each function.
class Residuals {
 public:
  virtual ~Residuals() = default;
  virtual Start start(int n) const = 0;
  virtual void values(Point x, Vec* r) const = 0;
  virtual void add_slopes(Point x, const Vec* weights, Point g) const = 0;  // g += J' weights
};

struct KeepValue {
  Vec*& next;

  void operator()(Vec r, std::initializer_list<Vec> /*slopes*/) const { *next++ = r; }
  void operator()(Vec r, auto /*slope*/) const { *next++ = r; }
};

struct AddSlopes {
  const Vec*& weight;
  Point g;

  void operator()(Vec /*r*/, std::initializer_list<Vec> slopes) const {
    for (int j = 0; const Vec slope : slopes) g[j++] += *weight * slope;
    ++weight;
  }
  void operator()(Vec /*r*/, auto slope) const {
    for (int j = 0; j < g.size(); ++j) g[j] += *weight * slope(j);
    ++weight;
  }
};

template <class Function>
class ResidualsOf final : public Residuals {
 public:
  explicit ResidualsOf(int n) : function_(functions::make_function<Function>(n)) {}

  Start start(int n) const override { return Function::start(n); }
  void values(Point x, Vec* r) const override { function_.residuals(x, KeepValue{r}); }
  void add_slopes(Point x, const Vec* weights, Point g) const override {
    function_.residuals(x, AddSlopes{weights, g});
  }

 private:
  Function function_;
};

template <class... Functions>
std::unique_ptr<const Residuals> make_one_of(int function, int n) {
  std::unique_ptr<const Residuals> made;
  ((--function == 0 ? made.reset(new ResidualsOf<Functions>(n)) : void()), ...);
  return made;
}

constexpr auto make_residuals =
    make_one_of<LinearFullRank, LinearRank1<false>, LinearRank1<true>, Rosenbrock, HelicalValley,
                PowellSingular, FreudensteinRoth, Bard, KowalikOsborne, Meyer, Watson, Box3d,
                JennrichSampson, BrownDennis, Chebyquad, BrownAlmostLinear, Osborne1, Osborne2,
                Bdqrtic, Cube, Mancino, Heart8>;

// Base is Problem or SampledProblem. The true f is that without noise, and so without rows of z.
// The weights carry the factor 2, which rounds otherwise than SumOfSquares near 0 and infinity.
template <class Base>
class LeastSquares : public Base {
 public:
  LeastSquares(std::unique_ptr<const Residuals> residuals, int m, const ResidualNoise& noise,
               const auto&... arguments)
      : Base(arguments...), residuals_(std::move(residuals)), m_(m), noise_(noise) {}

  void value(const Points& at, Row f) const override { noisy_value(at, {}, f); }
  void gradient(const Points& at, Rows g) const override { noisy_gradient(at, {}, g); }
  bool is_pure() const override { return noise_.minibatch == 0; }

 protected:
  double sd() const { return noise_.sd; }

  void noisy_value(const Points& at, Rows z, Row f) const {
    for_each_pack(at, z, [&](Pack p, const Vec* r) {
      Vec sum = 0.0;
      for (int i = 0; i < m_; ++i) sum += square(r[i]);
      f[p] = sum;
    });
  }

  void noisy_gradient(const Points& at, Rows z, Rows g) const {
    const bool scaled = z && noise_.multiplicative;
    for_each_pack(at, z, [&](Pack p, Vec* r) {
      for (int i = 0; i < m_; ++i) r[i] *= scaled ? 2.0 * (1.0 + z[i][p]) : Vec(2.0);
      for (int j = 0; j < g.size(); ++j) g[j][p] = 0.0;
      residuals_->add_slopes(at.x[p], r, g[p]);
    });
  }

 private:
  template <class Use>
  void for_each_pack(const Points& at, Rows z, Use use) const {
    std::array<Vec, most_residuals> r;
    for (const Pack p : at.packs()) {
      if (!at.wants(p)) continue;
      residuals_->values(at.x[p], r.data());
      for (int i = 0; i < z.size(); ++i) r[i] += noise_.multiplicative ? r[i] * z[i][p] : z[i][p];
      use(p, r.data());
    }
  }

  std::unique_ptr<const Residuals> residuals_;
  int m_;
  ResidualNoise noise_;
};

class Noisy final : public LeastSquares<SampledProblem> {
 public:
  using LeastSquares::LeastSquares;

  void make_samples(const std::uint64_t* words, int lanes, Rows z) const override {
    for (int i = 0; i < z.size(); ++i, words += batch_capacity) {
      normals_from(words, z[i].data, whole_vectors(lanes));
      for (const Pack p : Packs{lanes}) z[i][p] *= sd();
    }
  }
  void value_given(const Points& at, Rows z, Row f) const override { noisy_value(at, z, f); }
  void gradient_given(const Points& at, Rows z, Rows g) const override { noisy_gradient(at, z, g); }
};

}  // namespace

template <class Target>
std::shared_ptr<const Problem> make_problem(Target, int number, const Member& member,
                                            const ResidualNoise& noise) {
  static_assert(is_compiled_here<Target>);
  std::unique_ptr<const Residuals> residuals = make_residuals(member.function, member.n);
  ProblemFacts facts{.n = member.n,
                     .x0 = residuals->start(member.n),
                     .f_star = member.f_star,
                     .samples_per_measurement = noise.minibatch,
                     .fingerprint = "number " + std::to_string(number)};
  for (double& entry : facts.x0) entry *= member.start_scale;
  const int m = member.m;
  if (noise.minibatch == 0)
    return std::make_shared<LeastSquares<Problem>>(std::move(residuals), m, noise, facts);
  return std::make_shared<Noisy>(std::move(residuals), m, noise, facts,
                                 Sampling{.width = m, .words = m, .pure = true});
}

template std::shared_ptr<const Problem> make_problem(ThisTarget, int, const Member&,
                                                     const ResidualNoise&);

}  // namespace monro::more_wild
