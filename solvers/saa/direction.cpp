#include "solvers/saa/direction.hpp"

#include <algorithm>
#include <deque>

#include "solvers/saa/schedule.hpp"
#include "solvers/saa/subsampled_hessian.hpp"

namespace monro::saa {
namespace {

// H <- (I - r s y') H (I - r y s') + r s s', with r = 1 / s'y, from H = I.
class DenseBfgs final : public Direction {
  Vector precondition(Vector g, SampleAverage&, std::int64_t) override { return h_.times(g); }
  bool keeps_pairs() const override { return true; }
  void forget() override { h_ = {}; }

  void add_pair(Vector&& s, Vector&& y) override {
    const Vector hy = h_.times(y);
    const double r = 1 / inner(s, y);
    const double weight = r * (1 + r * inner(y, hy));
    for (std::size_t i = 0; i < s.size(); ++i) {
      Vector& row = h_.row(i, s.size());
      for (std::size_t j = 0; j < s.size(); ++j) {
        row[j] += weight * (s[i] * s[j]) - r * (s[i] * hy[j] + hy[i] * s[j]);
      }
    }
  }

  Matrix h_;
};

// The same update from the last few pairs, by the two-loop recursion. It starts from the inverse of
// a subsampled Hessian if there is one, and with no memory that is Newton's direction.
class LimitedBfgs final : public Direction {
 public:
  explicit LimitedBfgs(std::int64_t memory, std::optional<SubsampledHessian> hessian = {})
      : memory_(memory), hessian_(hessian) {}

  void redraw_subsample(const StreamKey& key) override {
    if (hessian_) hessian_->redraw(key);
  }

 private:
  struct Pair {
    Vector s, y;
  };

  Vector precondition(Vector g, SampleAverage& at, std::int64_t size) override {
    Vector weights(pairs_.size());
    for (std::size_t i = pairs_.size(); i-- > 0;) {
      weights[i] = inner(pairs_[i].s, g) / inner(pairs_[i].s, pairs_[i].y);
      g = plus(std::move(g), -weights[i], pairs_[i].y);
    }
    g = times_first_matrix(std::move(g), at, size);
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const double back = inner(pairs_[i].y, g) / inner(pairs_[i].s, pairs_[i].y);
      g = plus(std::move(g), weights[i] - back, pairs_[i].s);
    }
    return g;
  }

  Vector times_first_matrix(Vector q, SampleAverage& at, std::int64_t size) const {
    if (hessian_) return hessian_->solve(q, at, size);
    if (pairs_.empty()) return q;
    const Pair& last = pairs_.back();
    return scaled(inner(last.s, last.y) / inner(last.y, last.y), std::move(q));
  }

  bool keeps_pairs() const override { return memory_ > 0; }
  void forget() override { pairs_.clear(); }
  void add_pair(Vector&& s, Vector&& y) override {
    if (std::ssize(pairs_) == memory_) pairs_.pop_front();
    pairs_.push_back({std::move(s), std::move(y)});
  }

  std::int64_t memory_;
  std::optional<SubsampledHessian> hessian_;
  std::deque<Pair> pairs_;
};

std::vector<DirectionEntry> list_directions() {
  const OptionSpec memory =
      count_option("memory", "pairs of steps and gradient changes that are kept", "10", 1, 100);
  std::vector<OptionSpec> slm_options = SubsampledHessian::options();
  slm_options.push_back(memory);
  const char* const pairs =
      "Both gradients of a pair are on the same samples. A pair is skipped unless "
      "s'y > 1e-10 |s| |y|.";
  const char* const products =
      "Products with the Hessian are forward differences of the gradient on the subsample, and are "
      "charged as such.";
  return {
      {{"gradient", {"steepest descent", "p = -g", survey("equation 19")}},
       [](const Options&) { return std::make_unique<Direction>(); }},
      {{"bfgs", {"BFGS from the identity", "p = -H g", survey("section 4"), pairs}},
       [](const Options&) { return std::make_unique<DenseBfgs>(); }},
      {{"lbfgs",
        {"limited-memory BFGS", "p = -H g, with H from (s'y / y'y) I and the last pairs",
         survey("section 4"), pairs},
        {memory}},
       [](const Options& chosen) {
         return std::make_unique<LimitedBfgs>(chosen.integer("memory"));
       }},
      {{"newton_cg",
        {"S-Newton: conjugate gradients with the Hessian of a subsample", "Hessian f_S(x) p = -g",
         "Byrd et al.'s method as in " + survey("section 4"), products},
        SubsampledHessian::options()},
       [](const Options& chosen) {
         return std::make_unique<LimitedBfgs>(0, SubsampledHessian(chosen));
       }},
      {{"slm",
        {"L-BFGS that starts from the Hessian of a subsample",
         "p = -H g, with H from the inverse of Hessian f_S(x) and the last pairs",
         "Byrd et al.'s method as in " + survey("section 4"), products},
        slm_options},
       [](const Options& chosen) {
         return std::make_unique<LimitedBfgs>(chosen.integer("memory"), SubsampledHessian(chosen));
       }},
      trust_region_direction()};
}

}  // namespace

std::optional<Step> Direction::step(const LineSearch& rule, SampleAverage& from,
                                    std::int64_t size) {
  const Vector g = from.free_gradient(size);
  const Vector hg = from.on_free_variables(precondition(g, from, size), size);
  if (hg != g) {
    if (const double slope = inner(g, hg); slope > 0 && std::isfinite(slope)) {
      if (auto found = search(rule, from, size, scaled(-1, hg))) return found;
    }
    forget();
  }
  LineSearch blind = rule;
  blind.expects_full_step = false;  // a gradient has no natural length
  return search(blind, from, size, scaled(-1, g));
}

void Direction::learn(SampleAverage& from, SampleAverage& to, std::int64_t size) {
  if (!keeps_pairs()) return;
  Vector s = plus(to.x(), -1, from.x());
  Vector y = to.on_free_variables(plus(to.gradient(size), -1, from.gradient(size)), size);
  if (inner(s, y) > 1e-10 * norm(s) * norm(y)) add_pair(std::move(s), std::move(y));
}

const std::vector<DirectionEntry>& directions() {
  static const std::vector<DirectionEntry> entries = list_directions();
  return entries;
}

std::unique_ptr<Direction> quasi_newton(int n) {
  if (n <= largest_bfgs_dimension) return std::make_unique<DenseBfgs>();
  return std::make_unique<LimitedBfgs>(20);
}

}  // namespace monro::saa
