#include "solvers/directions/frame.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Frame1 final : public Frame {
 public:
  using Frame::Frame;

 private:
  // 2.6 and 2.7
  Verdict criterion(const Signs& signs) const override {
    return {.keeps_latch = !signs.stalled, .conjugate = !signs.too_high};
  }
};

}  // namespace

DirectionEntry frame1_direction() {
  return {
      .choice = {"frame1",
                 {.summary = "Conjugate gradients until the level stops falling",
                  .formula = "p_k = G_k + cg p_{k-1} while the level is below the ceiling, else "
                             "G_k; G_k for good once the least of the last r levels is not "
                             "delta below all before",
                  .source = "Xu and Dai (2008), 2.6; derivative-free, 4.5",
                  .rulings = frame_rulings()},
                 frame_options()},
      .make = construct<Frame1>,
      .check = check_frame,
      .presumes_zero = [](const Options& options) -> std::string_view {
        return options.find("ceiling") ? "" : "the frame's default ceiling on F is at most 500";
      }};
}

}  // namespace monro::sa
