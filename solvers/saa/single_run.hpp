// One lane of a batch during one iteration. Line searches and variable sample sizes differ from run
// to run in their control flow, so these solvers take the runs one at a time, on plain vectors.
#pragma once

#include "engine/batch.hpp"
#include "solvers/saa/vector.hpp"

namespace monro::saa {

class SingleRun {
 public:
  SingleRun(Batch& batch, int lane) : batch_(batch), lane_(lane) {}

  std::int64_t k() const { return batch_.k(); }
  Vector x() const {
    Vector x(batch_.n());
    for (int i = 0; i < batch_.n(); ++i) x[i] = batch_.x()[i].lane(lane_);
    return x;
  }
  StreamKey stream_key(Purpose purpose) const { return batch_.stream_key(lane_, purpose, k()); }

  // Once the run has ended, these do nothing. A run that cannot pay ends.
  bool live() const { return (batch_.live() & one_lane(lane_)) != 0; }
  bool charge(std::int64_t cost) { return live() && batch_.charge(cost, one_lane(lane_)) != 0; }
  void stop(Status status) { batch_.stop(one_lane(lane_), status); }
  void write(const Vector& from, Rows to) const {
    if (!live()) return;
    for (int i = 0; i < to.size(); ++i) to[i].lane(lane_) = from[i];
  }
  void write(double from, Row to) const {
    if (live()) to.lane(lane_) = from;
  }

 private:
  Batch& batch_;
  int lane_;
};

}  // namespace monro::saa
