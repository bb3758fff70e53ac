#pragma once

#include <optional>

#include "engine/batch.hpp"
#include "engine/runs/minibatches.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Asks the problem for what a batch measures, before any [noise]. A run whose call throws fails.
// What a pure problem gave at x_k is remembered, so a result may lie elsewhere than in `room`.
class Evaluator {
 public:
  Evaluator(const Problem& problem, Batch& batch, const StreamKey& first, Tile& tile,
            const Seating& seating);

  bool sampled() const { return minibatches_.has_value(); }
  Minibatches* minibatches() { return minibatches_ ? &*minibatches_ : nullptr; }
  void work_out_value_with_gradient() {
    if (problem_.is_pure()) value_at_x_ = batch_.state_row();
  }
  void begin_iteration() { value_known_ = 0; }

  Row value(Rows at, Row room, LaneSet lanes, const Minibatch& minibatch);
  Rows gradient(Rows at, Rows room, LaneSet lanes, const Minibatch& minibatch);

 private:
  bool is_x(Rows at) const { return at.data == batch_.x().data; }
  Rows gradient_at_next_x();
  template <class Call>
  void call(Rows at, Rows out, LaneSet lanes, Call problem);

  const Problem& problem_;
  Batch& batch_;
  std::optional<Minibatches> minibatches_;
  Row value_at_x_;  // f(x_k), for the lanes value_known_
  LaneSet value_known_ = 0;
  Rows kept_gradient_;  // at x_k for k = kept_for_, which value_at_x_ then matches
  std::int64_t kept_for_ = -1;
};

}  // namespace MONRO_LANES
}  // namespace monro
