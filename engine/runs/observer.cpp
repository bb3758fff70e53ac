#include "engine/runs/observer.hpp"

#include "engine/runs/guarded_call.hpp"
#include "engine/runs/recorder.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

void fill_all(Rows rows, double value) {
  for (int i = 0; i < rows.size(); ++i) rows[i].fill(value);
}

// What is measured must not change a run, so a throw gives NaN and fails nothing.
template <class Call>
void call_or_nan(bool calls, const Points& at, Rows out, Call call) {
  const auto give_up = [&](int lane, const char* /*message*/) {
    for (int i = 0; i < out.size(); ++i) out[i].lane(lane) = not_a_number;
  };
  calls ? guarded_call(at, out, call, give_up) : fill_all(out, not_a_number);
}

}  // namespace

Observer::Observer(const Cell& cell, const RecordRules& rules, const Seating& seating,
                   BatchMemory& memory)
    : cell_(cell),
      stated_(cell.instance->stated),
      measures_(*cell.measures),
      rounds_(measures_.rounds(rules)),
      count_(rules.measures.size()),
      seating_(seating),
      // A run's last value is that of its last iterate, whatever the run has spent since.
      watches_(!rounds_.each.programs.empty() || rounds_.end.needs.has(Kind::evaluations)),
      frame_(formula::first_host_buffer),
      lacking_(memory.scratch(1)[0]) {
  const int n = stated_.problem->facts().n;
  lacking_.fill(not_a_number);
  if (!stated_.scale.empty()) scaled_x_ = memory.scratch(n);
  if (count_ > 0) final_x_ = memory.scratch(n);
  frame_[formula::temporary_buffer] = memory.scratch(measures_.temporary_rows).data;
  for (const MeasureSlot& slot : measures_.slots) {
    const int buffer = static_cast<int>(frame_.size());
    frame_.push_back(make_slot(slot, buffer, memory).data);
    const bool lasts =
        slot.kind == Kind::evaluations || slot.kind == Kind::state || slot.kind == Kind::running;
    if (lasts && rounds_.end.needs.has(slot.kind))
      kept_.push_back({buffer, memory.scratch(slot.rows)});
  }
}

Rows Observer::make_slot(const MeasureSlot& slot, int buffer, BatchMemory& memory) {
  if (slot.kind == Kind::x) {
    x_buffer_ = buffer;
    return {};
  }
  const bool moves = slot.kind == Kind::evaluations || slot.kind == Kind::running;
  const Rows rows = moves ? memory.state(slot.rows) : memory.scratch(slot.rows);
  if (slot.kind == Kind::f) {
    f_buffer_ = buffer;
    f_ = rows[0];
  } else if (slot.kind == Kind::gradient) {
    gradient_buffer_ = buffer;
    gradient_ = rows;
  } else if (slot.kind == Kind::running) {
    running_.push_back({rows, memory.scratch(slot.rows), slot.start});
    fill_all(rows, slot.start);
  }
  if (slot.kind == Kind::of_problem) of_problem_.emplace_back(slot.index, rows[0]);
  if (slot.kind == Kind::k) k_ = rows[0];
  if (slot.kind == Kind::evaluations) evaluations_ = rows[0];
  if (slot.kind == Kind::state) fill_all(rows, not_a_number);  // until `start` has run
  if (slot.kind == Kind::variable) rows[0].fill(cell_.variables->at(slot.name));
  for (int i = 0; (slot.kind == Kind::x_star || slot.table) && i < slot.rows; ++i)
    rows[i].fill(slot.table ? slot.table->numbers[i] : stated_.x_star[i]);
  return rows;
}

Rows Observer::in_users_terms(const Points& at) const {
  if (!scaled_x_) return at.x;
  scale_to_user(stated_, at.packs(), at.x, scaled_x_);
  return scaled_x_;
}

void Observer::evaluate_f(const Points& at, Row f) const {
  call_or_nan(has_true_f_, at, as_rows(f),
              [&](const Points& x, Rows out) { cell_.instance->problem->value(x, out[0]); });
}

void Observer::evaluate_gradient(const Points& in_users_terms) const {
  call_or_nan(has_true_f_, in_users_terms, gradient_,
              [&](const Points& x, Rows out) { stated_.problem->gradient(x, out); });
}

void Observer::evaluate_problems_measures(MeasureNeeds needs, const Points& in_users_terms) const {
  for (const auto& [index, row] : of_problem_) {
    if ((needs.of_problem >> index & 1) != 0)
      stated_.problem->facts().measures[index].problem->value(in_users_terms, row);
  }
}

void Observer::run(const MeasureRound& round, std::vector<double*>& frame, int lanes) const {
  static const formula::Program::Host no_host;
  for (const MeasureProgram* each : round.programs) each->program.run(frame, lanes, no_host);
}

LaneSet Observer::look(const Iterate& at, bool has_row) {
  const MeasureRound& round = has_row ? rounds_.row : rounds_.each;
  const Points& points = at.points;
  true_f_ = at.f;
  if (round.needs.has(Kind::f)) {
    if (!true_f_) evaluate_f(points, true_f_ = f_);
    frame_[f_buffer_] = true_f_.data;
  }
  if (round.needs.has(Kind::x) || round.needs.has(Kind::gradient) ||
      round.needs.has(Kind::of_problem)) {
    const Rows x = in_users_terms(points);
    frame_[x_buffer_] = x.data;
    evaluate_problems_measures(round.needs, {x, points.lanes, points.wanted});
    if (round.needs.has(Kind::gradient)) {
      const bool at_hand = at.gradient && !stated_.changes_terms();
      if (!at_hand) evaluate_gradient({x, points.lanes, points.wanted});
      frame_[gradient_buffer_] = (at_hand ? at.gradient : gradient_).data;
    }
  }
  if (round.needs.has(Kind::k))
    for (const Pack p : points.packs()) k_[p] = static_cast<double>(at.k);
  if (evaluations_ && at.budget != nullptr) at.count_evaluations(evaluations_);
  run(round, frame_, points.lanes);

  if (!measures_.when) return 0;
  const Row condition = result_of(*measures_.when);
  LaneSet met = 0;
  for (const Pack p : points.packs()) met |= p.lanes(abs(condition[p]) > 0.0);
  return met & points.wanted;
}

Row Observer::value(std::size_t measure) const {
  const std::optional<MeasureProgram>& program = measures_.values[measure];
  return program ? result_of(*program) : lacking_;
}

bool Observer::learn_state(std::span<const Rows> state) {
  for (int buffer = formula::first_host_buffer; const MeasureSlot& slot : measures_.slots) {
    if (slot.kind == Kind::state) frame_[buffer] = state[slot.index].data;
    ++buffer;
  }
  if (!rounds_.row.needs.has(Kind::state)) return false;
  for (const Running& each : running_) fill_all(each.rows, each.start);
  return true;
}

void Observer::mark() const {
  for (const Running& each : running_) copy_rows({seating_.lanes}, each.rows, each.marked);
}

void Observer::take_back() const {
  for (const Running& each : running_) copy_rows({seating_.lanes}, each.marked, each.rows);
}

void Observer::keep_end(LaneSet lanes, Rows x) {
  const auto keep = [&](Rows from, Rows ends) {
    for (const int lane : EachLane{lanes}) {
      const auto run = static_cast<int>(seating_.run[lane]);
      for (int i = 0; i < ends.size(); ++i) ends[i].lane(run) = from[i].lane(lane);
    }
  };
  keep(x, final_x_);
  for (const Kept& kept : kept_) keep({frame_[kept.buffer], kept.ends.count}, kept.ends);
}

void Observer::finish(Block& block) {
  if (count_ == 0 || block.finished == 0) return;
  const MeasureNeeds needs = rounds_.end.needs;
  const Points ends{final_x_, lanes_spanned(block.finished), block.finished};
  const Points users{in_users_terms(ends), ends.lanes, ends.wanted};
  if (needs.has(Kind::f)) {
    LaneSet lost = 0;  // whose stored f is infinite
    for (const int run : EachLane{block.finished})
      if (!std::isfinite(block.f[run])) lost |= one_lane(run);
    if (lost != 0) evaluate_f({final_x_, lanes_spanned(lost), lost}, f_);
    for (const int run : EachLane{block.finished & ~lost})
      f_.lane(run) = stated_.flipped(block.f[run]);
  }
  if (needs.has(Kind::gradient)) evaluate_gradient(users);
  evaluate_problems_measures(needs, users);
  for (const int run : EachLane{k_ ? block.finished : 0})
    k_.lane(run) = static_cast<double>(block.iterations[run]);

  std::vector<double*> frame = frame_;
  frame[x_buffer_] = users.x.data;
  frame[f_buffer_] = f_.data;
  frame[gradient_buffer_] = gradient_.data;
  for (const Kept& kept : kept_) frame[kept.buffer] = kept.ends.data;
  run(rounds_.end, frame, ends.lanes);
  for (std::size_t i = 0; i < count_; ++i) {
    for (const int run : EachLane{block.finished})
      block.measures[i * batch_capacity + run] = canonical(value(i).lane(run));
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
