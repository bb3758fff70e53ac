// f = x'Hx / 2, the problem of most of the theory, at any condition number.
#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "engine/language/interpreter.hpp"
#include "engine/option_kinds.hpp"
#include "problems/functions/entry.hpp"

namespace monro::functions {
namespace {

constexpr int largest_rotated = 1000;

std::vector<double> eigenvalues_of(int n, double condition) {
  return tabulate(n, [=](int j) {
    return j == 1 ? 1 : j == n ? condition : scalar::pow(condition, (j - 1.0) / (n - 1));
  });
}

// Q diag(eigenvalues) Q' for a uniformly random rotation Q, as a product of reflections that take
// a normal vector to an axis (Stewart, 1980).
formula::Constant rotated(const std::vector<double>& eigenvalues, std::uint64_t instance) {
  const int n = static_cast<int>(eigenvalues.size());
  formula::Constant h{std::vector<double>(n * n), n, n};
  for (int i = 0; i < n; ++i) h.numbers[i * n + i] = eigenvalues[i];
  const auto inner = [](const double* a, const std::vector<double>& b) {
    return std::inner_product(b.begin(), b.end(), a, 0.0);
  };
  RandomStream stream{StreamKey{.seed = instance}};
  for (int size = 2; size <= n; ++size) {
    std::vector<double> v(size), w(size);
    stream.fill_normal(v);
    v.back() += std::copysign(std::sqrt(inner(v.data(), v)), v.back());
    // (I - b v v') H (I - b v v') = H - v w' - w v'
    const double b = 2 / inner(v.data(), v);
    for (int i = 0; i < size; ++i) w[i] = b * inner(&h.numbers[i * n], v);
    const double along = b * inner(w.data(), v) / 2;
    for (int i = 0; i < size; ++i) w[i] -= along * v[i];
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < size; ++j) h.numbers[i * n + j] -= v[i] * w[j] + w[i] * v[j];
  }
  return h;
}

class Quadratic final : public Problem {
 public:
  // `h` is a matrix, or the vector of its diagonal.
  Quadratic(const ProblemFacts& facts, std::shared_ptr<const formula::Constant> h)
      : Problem(facts), h_(std::move(h)) {}

  void value(const Points& at, Row f) const override {
    thread_local RowBuffer room;
    if (room.rows().size() < at.x.size()) room = RowBuffer(at.x.size());
    gradient_and_value(at, room.rows().slice(0, at.x.size()), f);
  }
  void gradient(const Points& at, Rows g) const override {
    const Rows x = at.x;
    if (h_->columns > 0) return kernels_.product(*h_, x, g, at.lanes);
    for (int i = 0; i < x.size(); ++i) {
      const Vec eigenvalue = h_->numbers[i];
      for_each_pack(at.lanes, [=](Pack p) { g[i][p] = eigenvalue * x[i][p]; });
    }
  }
  void gradient_and_value(const Points& at, Rows g, Row f) const override {
    gradient(at, g);
    for (const Pack p : at.packs()) f[p] = 0.5 * dot(at.x[p], g[p]);
  }
  bool is_pure() const override { return true; }

 private:
  std::shared_ptr<const formula::Constant> h_;
  const formula::Kernels& kernels_ = formula::language_kernels<ThisTarget>();
};

Member quadratic_of(int n, const Options& options) {
  const std::vector<double> eigenvalues = eigenvalues_of(n, options.real("condition"));
  const std::int64_t instance = options.integer("instance");
  if (instance != 0 && n > largest_rotated) {
    throw OptionError("instance", fmt::format("must be 0 above n = {}, since a rotated H is dense",
                                              largest_rotated));
  }
  const auto h = std::make_shared<const formula::Constant>(
      instance == 0 ? formula::Constant{eigenvalues, n} : rotated(eigenvalues, instance));
  return {{.x0 = all(n, 1),
           .f_star = 0,
           .x_star = all(n, 0),
           .constants = {{"L1", eigenvalues.back()}, {"eta", 1}}},
          [h](const ProblemFacts& facts) { return std::make_shared<Quadratic>(facts, h); }};
}

}  // namespace

ProblemEntry quadratic_entry() {
  return make_entry(
      {"quadratic",
       {.usual = 10},
       {.summary = "A convex quadratic with a given condition number",
        .formula = "x' H x / 2, where H has the eigenvalues condition^((i - 1) / (n - 1))",
        .source = "The rotations are those of Stewart (1980)"},
       {real_option("condition", "greatest eigenvalue of H; the least is 1", "100", {1, 1e12}),
        count_option("instance", "0 keeps the eigenvalues on the axes; any other rotates them", "0",
                     -1e9, 1e9)}},
      quadratic_of);
}

}  // namespace monro::functions
