// The two frames of Xu and Dai (2008). Each goes along a noisy conjugate gradient while its
// criterion holds, and along the gradient otherwise. They count from j = k + 1.
#include "solvers/sa/parts.hpp"
#include "solvers/sa/window.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Frame final : public Direction {
 public:
  // The second frame has an s.
  Frame(const SolverSetup& setup, Batch& batch, std::optional<double> s = {})
      : batch_(batch),
        coefficient_(
            static_cast<Coefficient>(static_cast<int>(setup.options.find("cg").value_or(0)))),
        r_(static_cast<int>(setup.options.integer("r"))),
        delta_(setup.options.real("delta")),
        s_(s),
        given_ceiling_(setup.options.find("ceiling")),
        levels_(batch, r_),
        older_least_(batch.state_row()),
        ceiling_(batch.state_row()),
        latch_(batch.state_row()),
        last_squared_norm_(batch.state_row()),
        last_gradient_(batch.state(batch.n())),
        direction_(batch.state(batch.n())) {
    older_least_.fill(infinity);
    latch_.fill(1);
    if (setup.options.flag("return_to_best")) {
      visited_ = batch.state(2 * r_ * batch.n());
      origin_ = batch.scratch(batch.n());
    }
  }

  Ray choose(const Estimate& estimate) override {
    const Packs packs = batch_.packs();
    const auto is_latched = [this](Pack p) { return latch_[p] > 0.0; };
    if ((lanes_where(packs, is_latched) & batch_.live()) == 0)
      return {batch_.x(), estimate.gradient};

    const int n = batch_.n();
    const std::int64_t j = batch_.k() + 1;
    if (visited_) {
      const int first = static_cast<int>(batch_.k() % r_) * 2 * n;
      copy_rows(packs, batch_.x(), visited_.slice(first, n));
      copy_rows(packs, estimate.gradient, visited_.slice(first + n, n));
      copy_rows(packs, batch_.x(), origin_);
    }

    for (const Pack p : packs) {
      const Vec level = estimate.level(p);
      if (j == 1) ceiling_[p] = given_ceiling_ ? *given_ceiling_ : min(level, 500.0);
      const Mask too_high = level >= ceiling_[p], stalled = record_level(p, level);  // 2.4, 2.5
      // Once the latch is lost, the run follows the gradient for good.
      const Mask was_latched = is_latched(p);
      Mask latched = was_latched, allowed = !too_high;
      if (j >= 2 * r_ && s_) {  // 2.8 and 2.9
        latched = latched & (level >= static_cast<double>(j) * *s_);
        allowed = !(too_high & stalled);
      } else if (j >= 2 * r_) {  // 2.6 and 2.7
        latched = latched & !stalled;
      }
      latch_[p] = one_if(latched);

      // 2.10, with the sign of p = -d. At j = 1 the last direction is 0.
      const Point g = estimate.gradient[p], direction = direction_[p], last = last_gradient_[p];
      const Vec gamma = coefficient(p, g, estimate.squared_norm[p]);
      const Mask conjugate = latched & allowed & is_finite(gamma);
      for (int i = 0; i < n; ++i) {
        direction[i] = select(conjugate, g[i] + gamma * direction[i], g[i]);
        last[i] = g[i];
      }
      if (estimate.held) drop_held(estimate.held[p], direction);
      last_squared_norm_[p] = estimate.squared_norm[p];
      if (visited_) go_back(p, was_latched & !latched);
    }
    return {visited_ ? origin_ : batch_.x(), direction_};
  }

 private:
  enum class Coefficient { ratio, fr, prp, hs, dy };

  // 2.5: is the least of the last r levels not delta below the least of all before them?
  Mask record_level(Pack p, Vec level) const {
    const std::int64_t k = batch_.k();
    const Row slot = levels_.slot(k);
    if (k >= r_) older_least_[p] = min(older_least_[p], slot[p]);
    slot[p] = level;
    const Point recent = levels_.first(k + 1)[p];
    Vec least = recent[0];
    for (int i = 1; i < recent.size(); ++i) least = min(least, recent[i]);
    return least >= older_least_[p] - delta_;
  }

  Vec coefficient(Pack p, Point g, Vec squared_norm) const {
    if (coefficient_ == Coefficient::ratio)
      return sqrt(squared_norm / last_squared_norm_[p]);                               // 2.15
    if (coefficient_ == Coefficient::fr) return squared_norm / last_squared_norm_[p];  // 2.11
    Vec gy = 0.0, dy = 0.0;
    for (int i = 0; i < g.size(); ++i) {
      const Vec y = g[i] - last_gradient_[i][p];
      gy += g[i] * y;
      dy -= direction_[i][p] * y;
    }
    if (coefficient_ == Coefficient::prp) return gy / last_squared_norm_[p];  // 2.12
    return (coefficient_ == Coefficient::hs ? gy : squared_norm) / dy;        // 2.13, 2.14
  }

  // 5.10: step from the iterate with the least of the last r levels, along its gradient.
  void go_back(Pack p, Mask returning) const {
    const int n = batch_.n();
    for (const int lane : EachLane{p.lanes(returning)}) {
      const Rows levels = levels_.first(r_);
      int best = 0;
      for (int slot = 1; slot < r_; ++slot)
        if (levels[slot].lane(lane) < levels[best].lane(lane)) best = slot;
      for (int i = 0; i < n; ++i) {
        origin_[i].lane(lane) = visited_[2 * n * best + i].lane(lane);
        direction_[i].lane(lane) = visited_[2 * n * best + n + i].lane(lane);
      }
    }
  }

  Batch& batch_;
  Coefficient coefficient_;
  int r_;
  double delta_;
  std::optional<double> s_, given_ceiling_;
  Window levels_;
  Row older_least_, ceiling_, latch_, last_squared_norm_;
  Rows last_gradient_, direction_;
  Rows visited_, origin_;  // for return_to_best: x and G of the last r iterations
};

// The options of both frames, with `more`.
std::vector<OptionSpec> frame_options(std::initializer_list<OptionSpec> more = {}) {
  const auto cg = [](const char* name, const char* summary, const char* formula,
                     const std::string& equation) {
    return Choice{name, {summary, formula, "Xu and Dai (2008), " + equation}};
  };
  std::vector<OptionSpec> options{
      // In the order of Coefficient.
      choice_option(
          "cg", "conjugate-gradient coefficient",
          {cg("ratio", "Ratio of norms", "|G_k| / |G_{k-1}|", "2.15"),
           cg("fr", "Fletcher-Reeves", "|G_k|^2 / |G_{k-1}|^2", "2.11"),
           cg("prp", "Polak-Ribière-Polyak", "G_k' (G_k - G_{k-1}) / |G_{k-1}|^2", "2.12"),
           cg("hs", "Hestenes-Stiefel", "G_k' (G_k - G_{k-1}) / p_{k-1}' (G_{k-1} - G_k)", "2.13"),
           cg("dy", "Dai-Yuan", "|G_k|^2 / p_{k-1}' (G_{k-1} - G_k)", "2.14")}),
      count_option("r", "iterations over which the level must fall", "20", 1, 1e4),
      real_option("delta", "by how much the level must fall", "0.001", non_negative, positive),
      optional_option("ceiling",
                      "level from which the gradient is followed; default min(first level, 500)",
                      {}),
      flag_option("return_to_best", "on leaving the frame, go to the best of the last r iterates")};
  options.insert(options.end(), more);
  return options;
}

std::unique_ptr<Direction> make_frame2(const SolverSetup& setup, Batch& batch) {
  return std::make_unique<Frame>(setup, batch, setup.options.real("s"));
}

void check_frame(const SolverSetup& setup, SolverTraits& /*traits*/) {
  if (!setup.options.flag("return_to_best")) return;
  limit_rows("return_to_best", 2 * setup.options.integer("r") * setup.problem.facts().n,
             "remembering r iterates and gradients");
}

std::string frame_rulings() {
  return "The level is |G|, projected in a box, or the mean of the function values of a "
         "derivative-free estimate. j = k + 1, so the paper's gain a / (j + 1 + A) needs A + 1 "
         "here. The latch first moves at j = 2r. A coefficient that is not finite counts as 0.";
}

}  // namespace

DirectionEntry frame1_direction() {
  return {
      .choice = {"frame1",
                 {.summary = "Conjugate gradients until the level stops falling",
                  .formula = "p_k = G_k + cg p_{k-1} while the level is below the ceiling, else "
                             "G_k; G_k for good once the least of the last r levels is not "
                             "delta below all before",
                  .source = "Xu and Dai (2008), 2.6; derivative-free, 4.5",
                  .rulings = frame_rulings()},
                 frame_options()},
      .make = construct<Frame>,
      .check = check_frame,
      .presumes_zero = [](const Options& options) -> std::string_view {
        return options.find("ceiling") ? "" : "the frame's default ceiling on F is at most 500";
      }};
}

DirectionEntry frame2_direction() {
  return {
      .choice = {"frame2",
                 {.summary = "Conjugate gradients until the level is below a rising line",
                  .formula = "p_k = G_k + cg p_{k-1}, or G_k if the level is at the ceiling and "
                             "(from j = 2r) has stopped falling; G_k for good once the level "
                             "is below j s",
                  .source = "Xu and Dai (2008), 2.8; derivative-free, 4.8",
                  .rulings = frame_rulings() +
                             " The latch follows formula 2.9; the prose says the opposite."},
                 frame_options({real_option("s", "slope of the line that ends the frame", "0.001",
                                            non_negative, positive)})},
      .make = make_frame2,
      .check = check_frame,
      .presumes_zero = [](const Options&) -> std::string_view {
        return "the frame ends once F falls below s times the iteration";
      }};
}

}  // namespace monro::sa
