#include "engine/runs/outcomes.hpp"

#include <cmath>

#include "engine/runs/guarded_call.hpp"
#include "engine/runs/recorder.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The largest s with sqrt(s) <= tolerance, so that the test is exact and takes no square root.
double squared_tolerance_of(const Cell& cell) {
  if (!cell.stop.tolerance || !cell.tests_gradient) return -1;
  const double tolerance = *cell.stop.tolerance;
  double bound = tolerance * tolerance;
  while (std::sqrt(bound) > tolerance) bound = std::nextafter(bound, 0);
  while (std::sqrt(std::nextafter(bound, infinity)) <= tolerance) {
    bound = std::nextafter(bound, infinity);
  }
  return bound;
}

}  // namespace

Outcomes::Outcomes(const Cell& cell, BatchMemory& memory, Block& block)
    : cell_(cell),
      block_(block),
      squared_tolerance_(squared_tolerance_of(cell)),
      last_squared_norm_(memory.state(1)[0]),
      n_(cell.instance->problem->facts().n) {
  last_squared_norm_.fill(not_a_number);
}

void Outcomes::end(int lane, int run, Status status, std::int64_t iterations,
                   std::int64_t evaluations) {
  block_.status[run] = status;
  block_.iterations[run] = iterations;
  block_.evaluations[run] = evaluations;
  block_.gradient_norm[run] = canonical(std::sqrt(last_squared_norm_.lane(lane)));
}

void Outcomes::keep_final_x(int lane, int run, Rows x) {
  for (int i = 0; i < n_; ++i) block_.x_final[run * n_ + i] = canonical(x[i].lane(lane));
  block_.finished |= one_lane(run);
}

void Outcomes::note_failure(int run, std::string_view message) {
  block_.status[run] = Status::failed;
  if (block_.failure.empty()) block_.failure = message;
}

void Outcomes::evaluate_final_x(Rows x, Row f) {
  LaneSet sound = 0;
  for (const int run : EachLane{block_.finished}) {
    const Status status = block_.status[run];
    if (status == Status::converged || status == Status::exhausted) sound |= one_lane(run);
  }
  if (sound == 0) return;
  for (const int run : EachLane{sound}) {
    for (int i = 0; i < n_; ++i) x[i].lane(run) = block_.x_final[run * n_ + i];
  }
  const Problem& problem = *cell_.instance->problem;
  guarded_call(
      {x, lanes_spanned(sound), sound}, nullptr, as_rows(f),
      [&](const Points& at, const StreamKey*, Rows out) { problem.value(at, out[0]); },
      [&](int run, const char* message) { note_failure(run, message); });
}

void Outcomes::judge(Rows room, Notices& notices) {
  if (block_.finished == 0) return;
  if (!f_start_) f_start_ = true_value(*cell_.instance->problem, cell_.instance->x0);
  const Row final_f = room[n_];
  evaluate_final_x(room.slice(0, n_), final_f);
  const double f_star = cell_.instance->f_star.value_or(not_a_number);
  const double steepest =
      cell_.tests_gradient ? cell_.stop.diverged_above.value_or(infinity) : infinity;
  for (const int run : EachLane{block_.finished}) {
    Status& status = block_.status[run];
    const double f = final_f.lane(run);
    const bool too_steep = status == Status::exhausted && block_.gradient_norm[run] > steepest;
    const bool too_high = !std::isfinite(f) || blew_up(f, *f_start_, cell_.stop.blow_up);
    if (status != Status::failed && (too_steep || too_high)) status = Status::diverged;
    const bool lost = status == Status::diverged || status == Status::failed;
    block_.f[run] = lost ? infinity : f;
    block_.error[run] = lost ? infinity : canonical(f - f_star);
    block_.f_start[run] = *f_start_;
  }
  count_notices(notices);
}

void Outcomes::count_notices(Notices& notices) const {
  const std::optional<double> f_star = cell_.instance->f_star;
  const bool starts_at_minimum = f_star && *f_start_ <= *f_star + 1e-12 * std::abs(*f_star);
  for (int kind = 0; kind < notice_count; ++kind) {
    const auto notice = static_cast<Notice>(kind);
    if (notice == Notice::flat_start && starts_at_minimum) continue;
    notices.add(notice, block_.cell, std::popcount(noticed_[kind] & block_.finished));
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
