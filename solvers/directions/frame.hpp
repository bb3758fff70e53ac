// What the two frames of Xu and Dai (2008) share. Each goes along a noisy conjugate gradient while
// its criterion holds, and along the gradient otherwise. They count from j = k + 1.
#pragma once

#include "solvers/sa/parts.hpp"
#include "solvers/sa/window.hpp"

namespace monro::sa {

class Frame : public Direction {
 public:
  Frame(const SolverSetup& setup, Batch& batch);
  Ray choose(const Estimate& estimate) final;

 protected:
  struct Signs {
    double j;
    Vec level;
    Mask too_high;  // t_j of 2.4
    Mask stalled;   // q_j of 2.5
  };
  struct Verdict {
    Mask keeps_latch;  // once it does not, the run follows the gradient for good
    Mask conjugate;
  };

  virtual Verdict criterion(const Signs& signs) const = 0;  // from j = 2r

 private:
  enum class Coefficient { ratio, fr, prp, hs, dy };

  Mask record_level(Pack p, Vec level) const;
  Vec coefficient(Pack p, Point g, Vec squared_norm) const;
  void go_back(Pack p, Mask returning) const;

  Batch& batch_;
  Coefficient coefficient_;
  int r_;
  double delta_;
  std::optional<double> given_ceiling_;
  Window levels_;
  Row older_least_, ceiling_, latch_, last_squared_norm_;
  Rows last_gradient_, direction_;
  Rows visited_, origin_;  // for return_to_best: x and G of the last r iterations
};

// The options of both frames, with `more`.
std::vector<OptionSpec> frame_options(std::initializer_list<OptionSpec> more = {});
void check_frame(const SolverSetup& setup, SolverTraits& traits);
std::string frame_rulings();

}  // namespace monro::sa
