#pragma once

#include "engine/batch.hpp"
#include "engine/problem.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Which stream a sampled problem draws each run's minibatch from.
struct Minibatch {
  Purpose purpose;
  Row number;
};

// Asks the problem for what a batch measures, before any [noise]. A run whose call throws fails.
// What a pure problem gave at x_k is remembered, so a result may lie elsewhere than in `room`.
class Evaluator {
 public:
  Evaluator(const Problem& problem, Batch& batch)
      : problem_(problem), batch_(batch), sampled_(problem.facts().samples_per_measurement > 0) {}

  bool sampled() const { return sampled_; }
  void work_out_value_with_gradient() {
    if (problem_.is_pure()) value_at_x_ = batch_.state_row();
  }
  void begin_iteration() { value_known_ = 0; }

  Row value(Rows at, Row room, LaneSet lanes, Minibatch minibatch);
  Rows gradient(Rows at, Rows room, LaneSet lanes, Minibatch minibatch);

 private:
  bool is_x(Rows at) const { return at.data == batch_.x().data; }
  Rows gradient_at_next_x();
  template <class Call>
  void call(Rows at, const StreamKey* keys, Rows out, LaneSet lanes, Call problem);
  template <class Call>
  void call_sampled(Rows at, Minibatch minibatch, Rows out, LaneSet lanes, Call problem);

  const Problem& problem_;
  Batch& batch_;
  bool sampled_;
  Row value_at_x_;  // f(x_k), for the lanes value_known_
  LaneSet value_known_ = 0;
  Rows kept_gradient_;  // at x_k for k = kept_for_, which value_at_x_ then matches
  std::int64_t kept_for_ = -1;
};

}  // namespace MONRO_LANES
}  // namespace monro
