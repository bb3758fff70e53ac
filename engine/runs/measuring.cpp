// A measurement, step by step: charge the budget, confine the point, evaluate, add noise, check.
#include "engine/runs/live_batch.hpp"

namespace monro {
inline namespace MONRO_LANES {

void LiveBatch::measure_value(Rows at, Row value, LaneSet lanes, Rows kept_noise) {
  const Minibatch samples = minibatch(Purpose::function_sample, lanes, kept_noise);
  const LaneSet paid = charge_for(samples, 1, lanes);
  if (paid == 0) return;
  if (const LaneSet lost = noisy_value(at, value, paid, samples, kept_noise))
    stop(lost, Status::diverged);
  if ((paid & ~live_) != 0) notice_lost_outside_box(at, paid & ~live_);
}

void LiveBatch::measure_trial(Rows at, Row value, LaneSet lanes) {
  const Minibatch samples = minibatch(Purpose::function_sample, lanes);
  const LaneSet paid = charge_for(samples, 1, lanes);
  if (paid == 0) return;
  for (const int lane : EachLane{noisy_value(at, value, paid, samples)}) {
    if (value.lane(lane) == -infinity) outcomes_.notice(Notice::unbounded_trial, run_in(lane));
    value.lane(lane) = infinity;
  }
}

inline LaneSet LiveBatch::noisy_value(Rows at, Row value, LaneSet paid, const Minibatch& samples,
                                      Rows kept_noise) {
  const Rows point = confine(at);
  const Row exact = evaluator_.value(point, value, paid, samples);
  const LaneSet lanes = paid & live_;
  if (lanes == 0) return 0;
  const Perturbation noise = value_noise_.next(lanes, live_);
  if (kept_noise) noise.keep(kept_noise.slice(0, 1), lanes);
  return value_noise_.make_value(noise, {point, k_, lanes, as_rows(exact), as_rows(value)});
}

void LiveBatch::remeasure_value(Rows at, Row value, Rows kept_noise, LaneSet lanes) {
  const Minibatch samples = kept_minibatch(Purpose::function_sample, lanes, kept_noise);
  const LaneSet paid = charge_for(samples, 1, lanes);
  if (paid == 0) return;
  const Rows point = confine(at);
  const Row exact = evaluator_.value(point, value, paid, samples);
  if ((lanes = paid & live_) != 0) {
    const Measurement of{point, k_, lanes, as_rows(exact), as_rows(value)};
    stop(value_noise_.make_value(value_noise_.again(kept_noise), of), Status::diverged);
  }
  if ((paid & ~live_) != 0) notice_lost_outside_box(at, paid & ~live_);
}

void LiveBatch::measure_gradient(Rows at, Rows gradient, Row squared_norm, LaneSet lanes,
                                 Rows kept_noise) {
  const Minibatch samples = minibatch(Purpose::gradient_sample, lanes, kept_noise);
  const LaneSet paid = charge_for(samples, n(), lanes);
  if (paid == 0) return;
  const Rows point = confine(at);
  const Rows exact = evaluator_.gradient(point, gradient, paid, samples);
  if ((lanes = paid & live_) != 0) {
    if (k_ == 0 && at.data == x_.data) notice_flat_start(exact, lanes);
    const Perturbation noise = gradient_noise_.next(lanes, live_);
    if (kept_noise) noise.keep(kept_noise.slice(0, n()), lanes);
    const LaneSet suspects =
        gradient_noise_.make_gradient(noise, {point, k_, lanes, exact, gradient}, squared_norm);
    if (suspects != 0) stop_if_not_finite(gradient, suspects);
  }
  if ((paid & ~live_) != 0) notice_lost_outside_box(at, paid & ~live_);
}

void LiveBatch::remeasure_gradient(Rows at, Rows gradient, Rows kept_noise, LaneSet lanes) {
  const Minibatch samples = kept_minibatch(Purpose::gradient_sample, lanes, kept_noise);
  lanes = charge_for(samples, n(), lanes);
  if (lanes == 0) return;
  const Rows point = confine(at);
  const Rows exact = evaluator_.gradient(point, gradient, lanes, samples);
  if ((lanes &= live_) == 0) return;
  const LaneSet suspects = gradient_noise_.make_gradient(
      gradient_noise_.again(kept_noise), {point, k_, lanes, exact, gradient}, spare_);
  if (suspects != 0) stop_if_not_finite(gradient, suspects);
}

void LiveBatch::measure_full_gradient(Rows at, Rows gradient, LaneSet lanes) {
  lanes = charge(population_of(problem_) * n(), lanes);
  if (lanes == 0) return;
  problem_.gradient({confine(at), lanes_spanned(lanes), lanes}, gradient);
  stop_if_not_finite(gradient, lanes & lanes_not_finite(gradient, lanes_spanned(lanes)));
}

void LiveBatch::report_gradient(Rows gradient, Row squared_norm, LaneSet lanes) {
  lanes &= live_;
  note(Quantity::measured_gradient, gradient, lanes);
  if (k_ == 0 && cell_.tests_gradient) notice_flat_start(gradient, lanes);
  const Row last = outcomes_.last_squared_norm();
  const Vec tolerance = outcomes_.squared_tolerance();
  const bool for_all = lanes == live_;
  LaneSet notable = 0;
  for (const Pack p : packs()) {
    const Vec norm = squared_norm[p];
    last[p] = for_all ? norm : select(p.mask(lanes), norm, last[p]);
    notable |= p.lanes(!((norm > tolerance) & (norm < infinity)));
  }
  if ((notable &= lanes) == 0) return;

  LaneSet converged = 0;
  for (const Pack p : packs()) converged |= p.lanes(squared_norm[p] <= tolerance);
  stop(converged & notable, Status::converged);
  stop_if_not_finite(gradient, notable);
}

LaneSet LiveBatch::charge(std::int64_t cost, LaneSet lanes) {
  if (const LaneSet broke = budget_.short_of(cost, packs())) stop(broke & lanes, Status::exhausted);
  if ((lanes &= live_) == 0) return 0;
  if (lanes == (live_ | ending_)) {
    budget_.charge_all(cost);
  } else {
    budget_.charge(cost, lanes, packs());
  }
  return lanes;
}

inline LaneSet LiveBatch::charge_for(const Minibatch& samples, int each, LaneSet lanes) {
  if (!sizes_.differ()) return charge(each * sizes_.usual, lanes);
  const LaneSet cut = evaluator_.minibatches()->cut_short(samples, lanes & live_);
  const LaneSet paid = charge(each * sizes_.last, cut);
  return paid | charge(each * sizes_.usual, lanes & ~cut);
}

std::int64_t LiveBatch::size_of_next(Purpose purpose) const {
  if (!sizes_.differ()) return sizes_.usual;
  return sizes_.of(minibatch(purpose, live_).number_in(std::countr_zero(live_)));
}

Rows LiveBatch::confine(Rows at) {
  if (!confined_ || at.data == x_.data) return at;
  feasible().confine(packs(), at, confined_);
  return confined_;
}

// Each measurement of a run has a minibatch of its own, unless the cell asks for the same sample.
// The last row of any kept noise gets its number.
Minibatch LiveBatch::minibatch(Purpose purpose, LaneSet lanes, Rows kept_noise) const {
  if (!evaluator_.sampled()) return {};
  const Noise& noise = purpose == Purpose::gradient_sample ? gradient_noise_ : value_noise_;
  const Row numbers = kept_noise ? kept_noise[kept_noise.size() - 1] : spare_;
  if (cell_.same_sample || noise.in_step()) {
    const std::uint64_t number = cell_.same_sample ? sample_ : noise.measurements(0);
    if (kept_noise) numbers.fill(static_cast<double>(number));
    return {cell_.same_sample ? Purpose::function_sample : purpose, number};
  }
  for (const int lane : EachLane{lanes & live_})
    numbers.lane(lane) = static_cast<double>(noise.measurements(lane));
  return Minibatch::by_lane(purpose, numbers, lanes & live_);
}

Minibatch LiveBatch::kept_minibatch(Purpose purpose, LaneSet lanes, Rows kept_noise) const {
  if (!evaluator_.sampled()) return {};
  return Minibatch::by_lane(cell_.same_sample ? Purpose::function_sample : purpose,
                            kept_noise[kept_noise.size() - 1], lanes & live_);
}

StreamKey LiveBatch::stream_key(int lane, Purpose purpose, std::uint64_t substream) const {
  StreamKey key = first_stream_;
  key.replication += run_in(lane);
  key.purpose = purpose;
  key.substream = substream;
  return key;
}

// A minibatch may have no slope by chance.
[[gnu::noinline]] void LiveBatch::notice_flat_start(Rows gradient, LaneSet lanes) {
  if (evaluator_.sampled() || stepped_) return;
  for (int i = 0; i < n() && lanes != 0; ++i) {
    for (const Pack p : packs()) lanes &= ~p.lanes(gradient[i][p] != 0.0);
  }
  for (const int lane : EachLane{lanes}) outcomes_.notice(Notice::flat_start, run_in(lane));
}

[[gnu::noinline]] void LiveBatch::notice_lost_outside_box(Rows at, LaneSet lost) {
  for (const int lane : EachLane{lost & feasible().measured_outside(packs(), at)})
    outcomes_.notice(Notice::lost_outside_box, run_in(lane));
}

}  // namespace MONRO_LANES
}  // namespace monro
