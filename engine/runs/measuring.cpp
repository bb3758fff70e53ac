#include <array>
#include <cmath>
#include <utility>

#include "engine/lanes/unroll.hpp"
#include "engine/random/perturb.hpp"
#include "engine/runs/guarded_call.hpp"
#include "engine/runs/live_batch.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The keys of a sampled problem's measurement. Kept apart, so that other problems do not pay for
// it.
template <class KeyOf, class Use>
[[gnu::noinline]] LaneSet with_keys(LaneSet lanes, KeyOf key_of, Use use) {
  std::array<StreamKey, batch_capacity> keys;
  for (const int lane : EachLane{lanes}) keys[lane] = key_of(lane);
  return use(keys.data());
}

}  // namespace

LaneSet LiveBatch::charge(std::int64_t cost, LaneSet lanes) {
  lanes &= live_;
  if (cost > budget_ - spent_by_all_ - most_spent_alone_) {
    const auto affordable = static_cast<double>(budget_ - spent_by_all_ - cost);
    LaneSet broke = 0;
    for (const Pack p : packs()) broke |= p.lanes(spent_alone_[p] > affordable);
    stop(broke & lanes, Status::exhausted);
    lanes &= live_;
  }
  if (lanes == 0) return 0;
  if (lanes == (live_ | ending_)) {
    spent_by_all_ += cost;
  } else {
    const Vec charged = static_cast<double>(cost);
    for (const Pack p : packs()) spent_alone_[p] += select(p.mask(lanes), charged, 0.0);
    most_spent_alone_ = std::min(most_spent_alone_ + cost, budget_);
  }
  return lanes;
}

StreamKey LiveBatch::stream_key(int lane, Purpose purpose, std::uint64_t substream) const {
  StreamKey key = first_stream_;
  key.replication += run_in(lane);
  key.purpose = purpose;
  key.substream = substream;
  return key;
}

// Returns the lanes that did not fail.
template <class Call>
LaneSet LiveBatch::evaluate(Rows at, const StreamKey* keys, Rows out, LaneSet lanes, Call call) {
  guarded_call({{at.data, at.count}, lanes_spanned(lanes), lanes}, keys, out, call,
               [this](int lane, const char* message) { fail(lane, message); });
  return lanes & live_;
}

LaneSet LiveBatch::evaluate_value(Rows at, Row value, LaneSet lanes) {
  if (minibatch_ == 0) {
    return evaluate(at, nullptr, as_rows(value), lanes,
                    [this](const Points& x, const StreamKey*, Rows f) { problem_.value(x, f[0]); });
  }
  const auto key_of = [this](int lane) {
    return stream_key(lane, Purpose::function_sample, function_noise_.position(lane));
  };
  return with_keys(lanes, key_of, [&](const StreamKey* lane_keys) {
    return evaluate(at, lane_keys, as_rows(value), lanes,
                    [this](const Points& x, const StreamKey* keys, Rows f) {
                      problem_.sampled_value(x, keys, f[0]);
                    });
  });
}

void LiveBatch::measure_value(Rows at, Row value, LaneSet lanes) {
  lanes = charge(value_cost_, lanes);
  if (lanes == 0) return;
  const bool known = (lanes & ~value_known_) == 0 && is_x_k(at);
  if (!known) lanes = evaluate_value(at, value, lanes);
  if (lanes == 0) return;

  const Draws noise = take_noise(function_noise_, 1, lanes);
  const LaneSet lost =
      add_value_noise(known ? value_at_x_ : value, noise, function_noise_.scale_left(),
                      cell_.noise.multiplicative, value, lanes);
  if ((lost & lanes) != 0) stop(lost & lanes, Status::diverged);
}

// A sampled problem's minibatch is fixed by the number of the measurement.
LaneSet LiveBatch::evaluate_gradient(Rows at, Rows gradient, LaneSet lanes,
                                     Row measurement_number) {
  if (minibatch_ == 0) {
    if (value_at_x_ && is_x_k(at)) {
      problem_.gradient_and_value({x_, lanes_spanned(lanes), lanes}, gradient, value_at_x_);
      return value_known_ = lanes;
    }
    return evaluate(at, nullptr, gradient, lanes,
                    [this](const Points& x, const StreamKey*, Rows g) { problem_.gradient(x, g); });
  }
  const auto key_of = [&](int lane) {
    const auto number = static_cast<std::uint64_t>(measurement_number.lane(lane));
    return stream_key(lane, Purpose::gradient_sample, number);
  };
  return with_keys(lanes, key_of, [&](const StreamKey* lane_keys) {
    return evaluate(at, lane_keys, gradient, lanes,
                    [this](const Points& x, const StreamKey* keys, Rows g) {
                      problem_.sampled_gradient(x, keys, g);
                    });
  });
}

void LiveBatch::measure_gradient(Rows at, Rows gradient, Row squared_norm, LaneSet lanes,
                                 Rows kept_noise) {
  lanes = charge(value_cost_ * n(), lanes);
  if (lanes == 0) return;
  const Row measurement_number = kept_noise ? kept_noise[n()] : temporary_;
  if (minibatch_ > 0) {
    for (const int lane : EachLane{lanes}) {
      const std::uint64_t number = gradient_noise_.position(lane) / n();
      measurement_number.lane(lane) = static_cast<double>(number);
    }
  }
  const bool known = kept_for_ == k_ && is_x_k(at);
  if (!known) lanes = evaluate_gradient(at, gradient, lanes, measurement_number);
  if (lanes == 0) return;
  if (known && value_at_x_) value_known_ = lanes;

  const Draws noise = take_noise(gradient_noise_, n(), lanes);
  const double scale = gradient_noise_.scale_left();
  if (kept_noise && noise) {
    for (const Pack p : Packs{lanes_spanned(lanes)}) {
      for (int i = 0; i < gradient.size(); ++i) kept_noise[i][p] = scale * noise(i, p);
    }
  }
  add_gradient_noise(known ? kept_gradient_ : gradient, noise, scale, gradient, squared_norm,
                     lanes);
}

void LiveBatch::remeasure_gradient(Rows at, Rows gradient, Rows kept_noise, LaneSet lanes) {
  lanes = charge(value_cost_ * n(), lanes);
  if (lanes == 0) return;
  const bool keeps = stepped_ && at.data == x_.data && problem_.is_pure();
  if (keeps) {
    evaluate_at_next_x();
  } else {
    lanes = evaluate_gradient(at, gradient, lanes, kept_noise[n()]);
    if (lanes == 0) return;
  }
  const Draws noise = noisy_ ? Draws{kept_noise.data, batch_capacity} : Draws{};
  add_gradient_noise(keeps ? kept_gradient_ : gradient, noise, 1, gradient, temporary_, lanes);
}

// The next iteration will measure at this same point, with other noise.
void LiveBatch::evaluate_at_next_x() {
  if (std::exchange(kept_for_, k_ + 1) == k_ + 1) return;
  if (!kept_gradient_) kept_gradient_ = state(n());
  const Points at{x_, lanes_spanned(live_), live_};
  if (value_at_x_) return problem_.gradient_and_value(at, kept_gradient_, value_at_x_);
  problem_.gradient(at, kept_gradient_);
}

[[gnu::flatten]] void LiveBatch::add_gradient_noise(Rows exact, Draws noise, double scale,
                                                    Rows gradient, Row squared_norm,
                                                    LaneSet lanes) {
  const auto used = lanes_spanned(lanes);
  const LaneSet suspects = with_noise(noise, scale, cell_.noise.multiplicative, [=](auto perturb) {
    return sum_over_rows(
        gradient.size(), used,
        [=](int i, Pack p) { return square(gradient[i][p] = perturb(exact[i][p], i, p)); },
        [=](Pack p, Vec sum) { squared_norm[p] = sum; });
  });
  if ((suspects & lanes) != 0) stop_if_not_finite(gradient, suspects & lanes);
}

// A sum over a vector finds the suspects cheaply, but may overflow while every entry is finite.
void LiveBatch::stop_if_not_finite(Rows values, LaneSet suspects) {
  LaneSet lost = 0;
  for (const int lane : EachLane{suspects & live_}) {
    for (int i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i].lane(lane))) lost |= one_lane(lane);
    }
  }
  stop(lost, Status::diverged);
}

void LiveBatch::report_gradient(Rows gradient, Row squared_norm, LaneSet lanes) {
  lanes &= live_;
  note(Quantity::measured_gradient, gradient, lanes);
  const Row last = last_squared_norm_;
  const Vec tolerance = squared_tolerance_;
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

void LiveBatch::copy_draws(DrawReader& reader, Rows draws) {
  if (live_ == 0) return;
  const Draws next = reader.peek(draws.size(), live_);
  reader.advance(draws.size(), live_, live_);
  for (const Pack p : packs()) {
    for (int i = 0; i < draws.size(); ++i) draws[i][p] = next(i, p);
  }
}

// The signs are the leading binary digits of uniform draws, 32 from each: 1 gives +1.
void LiveBatch::draw_signs(Rows draws) {
  constexpr int signs_per_draw = 32;
  if (live_ == 0) return;
  const int count = (draws.size() + signs_per_draw - 1) / signs_per_draw;
  const Draws uniforms = solver_uniform_.peek(count, live_);
  solver_uniform_.advance(count, live_, live_);
  for (int j = 0; j < count; ++j) {
    const int end = std::min(draws.size(), (j + 1) * signs_per_draw);
    for (const Pack p : packs()) {
      // In 1 + u, the digits of u are those of the significand.
      RawWords digits = reinterpret_cast<RawWords>((uniforms(j, p) + (1 - 0x1p-53)).raw) << 12;
      for (int i = j * signs_per_draw; i < end; ++i, digits <<= 1) {
        const auto minus_one = reinterpret_cast<RawWords>(Vec(-1.0).raw);
        draws[i][p] = reinterpret_cast<RawVec>(minus_one ^ (digits & std::uint64_t{1} << 63));
      }
    }
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
