#include "solvers/directions/frame.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Frame2 final : public Frame {
 public:
  Frame2(const SolverSetup& setup, Batch& batch)
      : Frame(setup, batch), s_(setup.options.real("s")) {}

 private:
  // 2.8 and 2.9
  Verdict criterion(const Signs& signs) const override {
    return {.keeps_latch = signs.level >= signs.j * s_,
            .conjugate = !(signs.too_high & signs.stalled)};
  }

  double s_;
};

}  // namespace

DirectionEntry frame2_direction() {
  return {
      .choice = {"frame2",
                 {.summary = "Conjugate gradients until the level is below a rising line",
                  .formula = "p_k = G_k + cg p_{k-1}, or G_k if the level is at the ceiling and "
                             "(from j = 2r) has stopped falling; G_k for good once the level "
                             "is below j s",
                  .source = "Xu and Dai (2008), 2.8; derivative-free, 4.8",
                  .rulings = frame_rulings() +
                             " The latch follows formula 2.9; the prose says the opposite."},
                 frame_options({real_option("s", "slope of the line that ends the frame", "0.001",
                                            non_negative, positive)})},
      .make = construct<Frame2>,
      .check = check_frame,
      .presumes_zero = [](const Options&) -> std::string_view {
        return "the frame ends once F falls below s times the iteration";
      }};
}

}  // namespace monro::sa
