#include "engine/runs/evaluator.hpp"

#include <utility>

#include "engine/runs/guarded_call.hpp"

namespace monro {
inline namespace MONRO_LANES {

Evaluator::Evaluator(const Problem& problem, Batch& batch, const StreamKey& first, Tile& tile,
                     const Seating& seating)
    : problem_(problem), batch_(batch) {
  if (const SampledProblem* sampled = as_sampled(problem))
    minibatches_.emplace(*sampled, first, tile, seating);
}

template <class Call>
void Evaluator::call(Rows at, Rows out, LaneSet lanes, Call problem) {
  guarded_call({{at.data, at.count}, lanes_spanned(lanes), lanes}, out, problem,
               [this](int lane, const char* message) { batch_.fail(lane, message); });
}

Row Evaluator::value(Rows at, Row room, LaneSet lanes, const Minibatch& minibatch) {
  if ((lanes & ~value_known_) == 0 && is_x(at) && !batch_.stepped()) return value_at_x_;
  call(at, as_rows(room), lanes, [&](const Points& x, Rows f) {
    minibatches_ ? minibatches_->value(x, minibatch, f[0]) : problem_.value(x, f[0]);
  });
  return room;
}

Rows Evaluator::gradient(Rows at, Rows room, LaneSet lanes, const Minibatch& minibatch) {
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
  call(at, room, lanes, [&](const Points& x, Rows g) {
    minibatches_ ? minibatches_->gradient(x, minibatch, g) : problem_.gradient(x, g);
  });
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
