#include "engine/runs/outcomes.hpp"

#include <algorithm>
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

void Outcomes::keep_start(int run, std::span<const double> x) {
  block_.x_start.resize(block_.x_final.size());
  std::ranges::copy(x, &block_.x_start[run * n_]);
}

void Outcomes::end(int lane, int run, Status status, std::int64_t iterations,
                   std::int64_t evaluations) {
  block_.status[run] = status;
  block_.iterations[run] = iterations;
  block_.evaluations[run] = evaluations;
  block_.gradient_norm[run] = canonical(std::sqrt(last_squared_norm_.lane(lane)));
}

void Outcomes::meet_condition(int run) {
  if (block_.status[run] == Status::exhausted) block_.status[run] = Status::converged;
}

void Outcomes::keep_final_x(int lane, int run, Rows x) {
  for (int i = 0; i < n_; ++i) block_.x_final[run * n_ + i] = canonical(x[i].lane(lane));
  block_.finished |= one_lane(run);
}

void Outcomes::note_failure(int run, std::string_view message) {
  block_.status[run] = Status::failed;
  if (block_.failure.empty()) block_.failure = message;
}

// Leaves f in room[n], with a lane for each run, and fills any `parts` as value_in_parts() does.
template <class Failed>
void Outcomes::evaluate(LaneSet runs, const std::vector<double>& points, Rows room, Failed failed,
                        Rows parts) const {
  if (runs == 0) return;
  for (const int run : EachLane{runs}) {
    for (int i = 0; i < n_; ++i) room[i].lane(run) = points[run * n_ + i];
  }
  const Problem& problem = *cell_.instance->problem;
  const auto call = [&](const Points& at, Rows out) {
    parts ? problem.value_in_parts(at, out) : problem.value(at, out[0]);
  };
  guarded_call({room.slice(0, n_), lanes_spanned(runs), runs}, parts ? parts : as_rows(room[n_]),
               call, failed);
  if (parts) std::copy_n(parts[0].data, batch_capacity, room[n_].data);
}

void Outcomes::evaluate_starts(Rows room) {
  if (block_.x_start.empty()) return block_.f_start.fill(cell_.instance->f_at_x0());
  const Row f = room[n_];
  evaluate(block_.finished, block_.x_start, room,
           [&](int run, const char*) { f.lane(run) = not_a_number; });
  for (const int run : EachLane{block_.finished}) block_.f_start[run] = canonical(f.lane(run));
}

void Outcomes::judge(Rows room, Progress& progress) {
  if (block_.finished == 0) return;
  evaluate_starts(room);
  LaneSet sound = 0;
  for (const int run : EachLane{block_.finished}) {
    const Status status = block_.status[run];
    if (status == Status::converged || status == Status::exhausted) sound |= one_lane(run);
  }
  const RowBuffer parts = block_.f_parts.empty() ? RowBuffer() : RowBuffer(1 + reference_parts);
  evaluate(
      sound, block_.x_final, room,
      [&](int run, const char* message) { note_failure(run, message); }, parts.rows());

  const double f_star = cell_.instance->f_star.value_or(not_a_number);
  const double steepest =
      cell_.tests_gradient ? cell_.stop.diverged_above.value_or(infinity) : infinity;
  for (const int run : EachLane{block_.finished}) {
    Status& status = block_.status[run];
    const double f = room[n_].lane(run);
    const bool too_steep = status == Status::exhausted && block_.gradient_norm[run] > steepest;
    const bool too_high = !std::isfinite(f) || blew_up(f, block_.f_start[run], cell_.stop.blow_up);
    if (status != Status::failed && (too_steep || too_high)) status = Status::diverged;
    progress.diverged += status == Status::diverged ? 1 : 0;
    const bool lost = status == Status::diverged || status == Status::failed;
    block_.f[run] = lost ? infinity : f;
    block_.error[run] = lost ? infinity : canonical(f - f_star);
    if (parts.rows()) keep_parts(run, parts.rows().slice(1, reference_parts), lost);
  }
  count_notices(progress.notices);
  if (!cell_.instance->stated.changes_terms()) return;
  for (const int run : EachLane{block_.finished}) convert_to_user(run);
}

void Outcomes::keep_parts(int run, Rows parts, bool lost) {
  for (int part = 0; part < reference_parts; ++part) {
    block_.f_parts[run * reference_parts + part] =
        lost ? not_a_number : canonical(cell_.instance->stated.flipped(parts[part].lane(run)));
  }
}

void Outcomes::count_notices(Notices& notices) const {
  const std::optional<double> f_star = cell_.instance->f_star;
  for (int kind = 0; kind < notice_count; ++kind) {
    const auto notice = static_cast<Notice>(kind);
    LaneSet runs = noticed_[kind] & block_.finished;
    for (const int run : EachLane{notice == Notice::flat_start ? runs : 0}) {
      const bool starts_at_minimum =
          f_star && block_.f_start[run] <= *f_star + 1e-12 * std::abs(*f_star);
      if (starts_at_minimum) runs &= ~one_lane(run);
    }
    notices[kind].add({std::popcount(runs), block_.cell});
  }
}

void Outcomes::convert_to_user(int run) {
  const Statement& stated = cell_.instance->stated;
  block_.f[run] = stated.flipped(block_.f[run]);
  block_.f_start[run] = canonical(stated.flipped(block_.f_start[run]));
  for (std::vector<double>* points : {&block_.x_final, &block_.x_start}) {
    if (!points->empty()) stated.to_user(std::span(*points).subspan(run * n_, n_));
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
