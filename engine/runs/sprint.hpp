// Most iterations of a plain descent end no run. A sprint takes many of them
// in three passes each (problem, step rule, step), and looks for trouble afterwards: once x is not
// finite it stays so. If there was trouble, the batch replays the sprint from its start with the
// ordinary measurements and the steps that were chosen, and ends each run exactly as it would have.
#pragma once

#include "engine/runs/minibatches.hpp"
#include "engine/runs/noise.hpp"
#include "engine/runs/recorder.hpp"
#include "engine/solver.hpp"

namespace monro {
inline namespace MONRO_LANES {

class Sprint {
 public:
  static constexpr int shortest = 3, longest = 128;

  struct Course {
    const Problem& problem;
    Minibatches* minibatches;  // of a sampled problem
    Solver& solver;
    Noise& value_noise;
    Noise& gradient_noise;
    Recorder& recorder;
    const Budget& budget;
    bool with_value;
    double squared_tolerance;
  };

  Sprint(const Course& course, const Points& at, Tile& tile);

  // Advances x and k, and returns whether no run would have ended. It may give up once one would.
  bool dash(int length, std::int64_t& k);
  void go_back(std::int64_t taken);  // x, the noise and the record, to where they were

  // These rows last until the tile's next sprint.
  Row step(int iteration) const { return steps_[iteration]; }
  Rows gradient() const { return gradient_; }
  Row value() const { return value_; }
  Row squared_norm() const { return squared_norm_; }  // of the last iteration

 private:
  template <bool WithValue>
  bool take(int length, std::int64_t& k);

  Course course_;
  Points at_;
  Rows start_, gradient_, steps_;
  Row value_, squared_norm_;
};

}  // namespace MONRO_LANES
}  // namespace monro
