// Most iterations of a plain descent end no run and are not recorded. A sprint takes many of them
// in three passes each (problem, step rule, step), and looks for trouble afterwards: once x is not
// finite it stays so. If there was trouble, the ordinary measurements replay the sprint from its
// start, with the steps that were chosen, and end each run exactly as they would have.
#include <algorithm>

#include "engine/random/perturb.hpp"
#include "engine/runs/live_batch.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

constexpr int shortest_sprint = 3, longest_sprint = 128;

// x -= step * (gradient + noise)
void step_along(Rows x, Row step, Rows gradient, auto perturb, int lanes) {
  scale_rows(x.size(), lanes, step,
             [=](int i, Pack p, Vec length) { x[i][p] -= length * perturb(gradient[i][p], i, p); });
}

// The same, with the squared norm of the noisy gradient. Returns the lanes where that is at most
// `tolerance`.
LaneSet step_with_norm(Rows x, Row step, Rows gradient, auto perturb, int lanes, Row squared_norm,
                       Vec tolerance) {
  LaneSet small = 0;
  const auto move_and_square = [=](int i, Pack p) {
    const Vec measured = perturb(gradient[i][p], i, p);
    x[i][p] -= step[p] * measured;
    return square(measured);
  };
  sum_over_rows(x.size(), lanes, move_and_square, [&](Pack p, Vec sum) {
    squared_norm[p] = sum;
    small |= p.lanes(sum <= tolerance);
  });
  return small;
}

}  // namespace

// Where a sprint works.
struct LiveBatch::Track {
  Rows start, gradient;
  Row value, squared_norm;
  Rows steps;  // one row for each iteration

  static int rows(int n) { return 2 * n + 2 + longest_sprint; }
  Track(Rows room, int n)
      : start(room.slice(0, n)),
        gradient(room.slice(n, n)),
        value(room[2 * n]),
        squared_norm(room[2 * n + 1]),
        steps(room.slice(2 * n + 2, longest_sprint)) {}
};

// A box would hide an infinite step.
Solver::Descent LiveBatch::descent_to_sprint() const {
  const bool allowed = problem_.is_pure() && cell_.instance->lower.empty();
  return allowed ? solver_->descent() : Solver::Descent::other;
}

bool LiveBatch::sprint(std::int64_t end, Progress& progress) {
  const bool with_value = descent_ == Solver::Descent::plain_with_value;
  // Runs tend to end at about the same time, so a sprint is no longer than the calm before it.
  // Every iteration costs the least that one can, so the budget pays for most_iterations.
  const auto length = static_cast<int>(
      std::min<std::int64_t>({longest_sprint, k_ - last_stop_, end - k_,
                              recorder_.iterations_to_next_row(k_), cell_.most_iterations - k_}));
  if (length < shortest_sprint) return false;

  const Track track(tile_.room_for_sprint(Track::rows(n())), n());
  const std::int64_t first = k_;
  copy_rows(packs(), x_, track.start);
  const bool calm = with_value ? dash<true>(track, length) : dash<false>(track, length);
  const std::int64_t taken = k_ - first;
  progress.lane_iterations += taken * whole_vectors(lanes_);
  if (calm) {
    progress.run_iterations += taken * lanes_;
    spent_by_all_ += taken * (n() + (with_value ? 1 : 0));
    copy_rows(packs(), as_rows(track.squared_norm), as_rows(last_squared_norm_));
    return true;
  }

  copy_rows(packs(), track.start, x_);
  gradient_noise_.go_back(taken * n());
  if (with_value) function_noise_.go_back(taken);
  k_ = first;
  replay(track, taken, progress);
  return true;
}

// Returns whether no run would have ended. It may give up early once one would.
template <bool WithValue>
[[gnu::flatten]] bool LiveBatch::dash(const Track& track, int length) {
  const Points at{x_, lanes_, live_};
  const bool multiplicative = cell_.noise.multiplicative;
  LaneSet trouble = 0;
  for (int j = 0; j < length && (trouble & at.wanted) == 0; ++j, ++k_) {
    if constexpr (WithValue) {
      problem_.gradient_and_value(at, track.gradient, track.value);
      const Draws noise = take_noise(function_noise_, 1, at.wanted);
      trouble |= add_value_noise(track.value, noise, function_noise_.scale_left(), multiplicative,
                                 track.value, at.wanted);
    } else {
      problem_.gradient(at, track.gradient);
    }

    const Row step = track.steps[j];
    solver_->choose_step(track.value, step);

    const Draws noise = take_noise(gradient_noise_, n(), at.wanted);
    const bool needs_norm = j == length - 1 || squared_tolerance_ >= 0;
    trouble |= with_noise(noise, gradient_noise_.scale_left(), multiplicative, [&](auto perturb) {
      if (needs_norm) {
        return step_with_norm(at.x, step, track.gradient, perturb, at.lanes, track.squared_norm,
                              squared_tolerance_);
      }
      step_along(at.x, step, track.gradient, perturb, at.lanes);
      return LaneSet{0};
    });
  }
  return ((trouble | lanes_of_unsound_x()) & at.wanted) == 0;
}

// Runs keep their lanes until the end, since the steps are by lane.
void LiveBatch::replay(const Track& track, std::int64_t length, Progress& progress) {
  recording_ = false;
  for (int j = 0; j < length && live_ != 0; ++j, ++k_) {
    begin_iteration();
    progress.run_iterations += std::popcount(live_);
    measure_gradient(x_, track.gradient, track.squared_norm, all_lanes, {});
    report_gradient(track.gradient, track.squared_norm, all_lanes);
    if (descent_ == Solver::Descent::plain_with_value) measure_value(x_, track.value, all_lanes);
    if (live_ != 0) descend(x_, track.steps[j], track.gradient);
  }
  last_stop_ = k_;
  close_ranks();
}

}  // namespace MONRO_LANES
}  // namespace monro
