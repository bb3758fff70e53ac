#include "engine/runs/evaluator.hpp"

#include <array>
#include <utility>

#include "engine/runs/guarded_call.hpp"

namespace monro {
inline namespace MONRO_LANES {

template <class Call>
void Evaluator::call(Rows at, const StreamKey* keys, Rows out, LaneSet lanes, Call problem) {
  guarded_call({{at.data, at.count}, lanes_spanned(lanes), lanes}, keys, out, problem,
               [this](int lane, const char* message) { batch_.fail(lane, message); });
}

// Kept apart, so that other problems do not pay for the keys.
template <class Call>
[[gnu::noinline]] void Evaluator::call_sampled(Rows at, Minibatch minibatch, Rows out,
                                               LaneSet lanes, Call problem) {
  std::array<StreamKey, batch_capacity> keys;
  for (const int lane : EachLane{lanes}) {
    const auto number = static_cast<std::uint64_t>(minibatch.number.lane(lane));
    keys[lane] = batch_.stream_key(lane, minibatch.purpose, number);
  }
  call(at, keys.data(), out, lanes, problem);
}

Row Evaluator::value(Rows at, Row room, LaneSet lanes, Minibatch minibatch) {
  if ((lanes & ~value_known_) == 0 && is_x(at) && !batch_.stepped()) return value_at_x_;
  if (sampled_) {
    call_sampled(at, minibatch, as_rows(room), lanes,
                 [this](const Points& x, const StreamKey* keys, Rows f) {
                   problem_.sampled_value(x, keys, f[0]);
                 });
  } else {
    call(at, nullptr, as_rows(room), lanes,
         [this](const Points& x, const StreamKey*, Rows f) { problem_.value(x, f[0]); });
  }
  return room;
}

Rows Evaluator::gradient(Rows at, Rows room, LaneSet lanes, Minibatch minibatch) {
  if (is_x(at)) {
    if (batch_.stepped()) {
      if (problem_.is_pure()) return gradient_at_next_x();
    } else if (kept_for_ == batch_.k()) {
      if (value_at_x_) value_known_ = lanes;
      return kept_gradient_;
    } else if (value_at_x_) {
      problem_.gradient_and_value({at, lanes_spanned(lanes), lanes}, room, value_at_x_);
      value_known_ = lanes;
      return room;
    }
  }
  if (sampled_) {
    call_sampled(at, minibatch, room, lanes,
                 [this](const Points& x, const StreamKey* keys, Rows g) {
                   problem_.sampled_gradient(x, keys, g);
                 });
  } else {
    call(at, nullptr, room, lanes,
         [this](const Points& x, const StreamKey*, Rows g) { problem_.gradient(x, g); });
  }
  return room;
}

// The next iteration will measure at this same point, with other noise.
Rows Evaluator::gradient_at_next_x() {
  const std::int64_t next = batch_.k() + 1;
  if (std::exchange(kept_for_, next) == next) return kept_gradient_;
  if (!kept_gradient_) kept_gradient_ = batch_.state(batch_.n());
  const Points at{batch_.x(), lanes_spanned(batch_.live()), batch_.live()};
  if (value_at_x_) {
    problem_.gradient_and_value(at, kept_gradient_, value_at_x_);
  } else {
    problem_.gradient(at, kept_gradient_);
  }
  return kept_gradient_;
}

}  // namespace MONRO_LANES
}  // namespace monro
