#include "engine/execution/driven_batches.hpp"

#include <algorithm>

namespace monro {
inline namespace MONRO_LANES {

DrivenBatches::Member::Member(const Plan& plan, std::size_t cell, Part& part, std::size_t first_row,
                              RowArena& rows)
    : part(part),
      tile(first_stream(plan, cell, part.first_replication), part.room.runs,
           plan.groups[plan.cells[cell].group].n, rows),
      batch(plan, cell, part.first_replication, part.runs, part.room, tile),
      point(batch.scratch(batch.n())),
      result(batch.scratch(batch.n())),
      number(batch.scratch_row()),
      value_at_x(batch.scratch_row()) {
  for (const int run : EachLane{part.runs}) row_of_run[run] = first_row++;
}

LaneSet DrivenBatches::Member::load(const double* x) {
  const int n = batch.n();
  LaneSet at_x = batch.live();
  for (const int lane : EachLane{at_x}) {
    const double* const row = x + row_of_run[batch.run_in(lane)] * n;
    for (int i = 0; i < n; ++i) point[i].lane(lane) = row[i];
  }
  for (int i = 0; i < n && at_x != 0; ++i) {
    for (const Pack p : batch.packs()) at_x &= ~p.lanes(point[i][p] != batch.x()[i][p]);
  }
  return at_x;
}

void DrivenBatches::Member::step_to_point() {
  copy_rows(batch.packs(), point, batch.x());
  number.fill(not_a_number);  // the step size is the solver's secret
  batch.finish_step(number);
}

void DrivenBatches::Member::store(Rows from, double* to) const {
  for (const int lane : EachLane{batch.live()}) {
    double* const row = to + row_of_run[batch.run_in(lane)] * from.size();
    for (int i = 0; i < from.size(); ++i) row[i] = from[i].lane(lane);
  }
}

DrivenBatches::DrivenBatches(const Plan& plan, std::size_t cell, std::span<Part> parts,
                             Outbox& outbox, bool trial)
    : cell_(plan.cells[cell]), outbox_(outbox), n_(plan.groups[cell_.group].n) {
  outbox.place.rows.clear();
  for (Part& part : parts) {
    Member& member = members_.emplace_back(plan, cell, part, count(), outbox.place.rows);
    if (trial) member.batch.leave_out_true_f();
    for (const int lane : EachLane{member.batch.live()}) {
      keys_.push_back(member.batch.stream_key(lane, Purpose::solver_sample, 0));
    }
    start_.resize(count() * n_);
    member.store(member.batch.x(), start_.data());
  }
  open_iteration();
}

StreamKey DrivenBatches::stream_key(std::size_t run, std::uint64_t substream) const {
  StreamKey key = keys_[run];
  key.substream = substream;
  return key;
}

std::optional<std::int64_t> DrivenBatches::evaluations_left() const {
  if (!cell_.stop.max_evaluations) return std::nullopt;
  return *cell_.stop.max_evaluations - spent_;
}

double DrivenBatches::runs_worth() const {
  auto runs = static_cast<double>(count());
  for (const Member& member : members_) runs -= member.batch.runs_worth_left();
  return runs;
}

bool DrivenBatches::goes_on() const {
  return !outbox_.place.interrupt &&
         std::ranges::any_of(members_, [](const Member& of) { return of.batch.live() != 0; });
}

// Runs that cannot pay are ended only in finish(), so the solver may still name its last point.
bool DrivenBatches::pays_for(Purpose purpose) {
  if (outbox_.is_due()) outbox_.send();  // a solver need never step
  const auto live = std::ranges::find_if(members_, [](auto& of) { return of.batch.live() != 0; });
  if (live == members_.end()) return false;
  const std::int64_t cost =
      (purpose == Purpose::gradient_sample ? n_ : 1) * live->batch.size_of_next(purpose);
  out_of_budget_ = out_of_budget_ || cost > evaluations_left().value_or(cost);
  if (out_of_budget_ || !goes_on()) return false;
  spent_ += cost;
  return true;
}

template <class Action>
void DrivenBatches::for_each_live(Action action) {
  const auto act = [&](std::size_t index) {
    if (!members_[index].batch.done()) action(members_[index]);
  };
  if (cell_.instance->problem->facts().joins_calls()) return gang_.run(members_.size(), act);
  for (std::size_t index = 0; index < members_.size(); ++index) act(index);
}

bool DrivenBatches::value(const double* x, double* f) {
  if (!pays_for(Purpose::function_sample)) return false;
  std::fill_n(f, count(), not_a_number);
  const bool has_no_values = cell_.instance->problem->facts().f_is_residual;
  for_each_live([&](Member& member) {
    LiveBatch& batch = member.batch;
    for (const int lane : EachLane{has_no_values ? batch.live() : 0})
      batch.fail(lane, "the solver measured a value of f, and the problem has only a field");
    const LaneSet at_x = member.load(x);
    batch.measure_value(member.point, member.number, all_lanes);
    member.store(as_rows(member.number), f);
    if (at_x == 0) return;
    for (const Pack p : batch.packs()) {
      member.value_at_x[p] = select(p.mask(at_x), member.number[p], member.value_at_x[p]);
    }
    batch.report_value(member.value_at_x);
  });
  return goes_on();
}

bool DrivenBatches::gradient(const double* x, double* g) {
  if (!pays_for(Purpose::gradient_sample)) return false;
  std::fill_n(g, count() * n_, not_a_number);
  for_each_live([&](Member& member) {
    LiveBatch& batch = member.batch;
    const LaneSet at_x = member.load(x);
    batch.measure_gradient(member.point, member.result, member.number, all_lanes, {});
    if (batch.feasible().constrains() && cell_.stop.test_gradient())
      batch.feasible().stationarity(batch.packs(), batch.x(), member.result, {}, member.number);
    if (at_x != 0) batch.report_gradient(member.result, member.number, at_x);
    member.store(member.result, g);
  });
  return goes_on();
}

bool DrivenBatches::step(double* x) {
  if (!goes_on()) return false;
  for (Member& member : members_) {
    if (member.batch.live() == 0) continue;
    member.load(x);
    member.step_to_point();
    member.store(member.batch.x(), x);
  }
  next_iteration();
  return goes_on();
}

bool DrivenBatches::end_at(const double* x) {
  if (!goes_on()) return false;
  const Status status = out_of_budget_ ? Status::exhausted : Status::converged;
  for (Member& member : members_) {
    member.batch.stop(member.load(x), status);
    if (member.batch.live() == 0) continue;
    member.step_to_point();
    member.batch.stop(all_lanes, status);
  }
  return false;
}

void DrivenBatches::finish(const std::optional<std::string>& failure) {
  for (Member& member : members_) {
    for (const int lane : EachLane{failure ? member.batch.live() : 0})
      member.batch.fail(lane, *failure);
    member.batch.stop(all_lanes, out_of_budget_ ? Status::exhausted : Status::converged);
  }
  next_iteration();
}

void DrivenBatches::next_iteration() {
  bool full = false;
  for (Member& member : members_) {
    if (member.batch.done()) continue;
    member.batch.close_iteration();
    full = full || member.batch.needs_room();
    if (member.batch.done()) take_block(member);
  }
  ++k_;
  if (!outbox_.place.interrupt && (full || outbox_.is_due())) {
    for (Member& member : members_) {
      if (!member.batch.done()) take_block(member);
    }
    outbox_.send();
  }
  open_iteration();
}

// A step need cost nothing, so the trajectory's length is a limit too.
void DrivenBatches::open_iteration() {
  for_each_live([&](Member& member) {
    member.value_at_x.fill(not_a_number);
    member.batch.open_iteration(cell_.most_iterations, outbox_.progress);
    if (member.batch.done()) take_block(member);
  });
}

// An interrupt may have reached into a user's function, and must not count as a run's failure.
void DrivenBatches::take_block(Member& member) {
  Block block = member.batch.take_block(outbox_.progress);
  if (outbox_.place.interrupt) return;
  member.part.runs &= ~block.finished;
  outbox_.blocks.push_back(std::move(block));
}

}  // namespace MONRO_LANES
}  // namespace monro
