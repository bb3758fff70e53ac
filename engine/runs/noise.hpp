// The [noise] of a batch's measurements.
#pragma once

#include <memory>

#include "engine/lanes/unroll.hpp"
#include "engine/noise_model.hpp"
#include "engine/runs/draw_reader.hpp"
#include "engine/runs/memory.hpp"

namespace monro {
inline namespace MONRO_LANES {

// The noise of one measurement, for each run.
struct Perturbation {
  Draws draws;  // none without noise
  double scale = 1;
  bool multiplicative = false;

  // Calls use(perturb), where perturb(value, draw index, pack) is the noisy value. The choice of
  // noise model is thereby made outside the loops.
  template <class Use>
  LaneSet apply(Use use) const {
    const Draws e = draws;
    const double s = scale;
    if (!e) return use([](Vec value, int, Pack) { return value; });
    if (multiplicative) {
      return use([=](Vec value, int i, Pack p) { return value * (1 + s * e(i, p)); });
    }
    if (s == 1) return use([=](Vec value, int i, Pack p) { return value + e(i, p); });
    return use([=](Vec value, int i, Pack p) { return value + s * e(i, p); });
  }

  // Returns the lanes that are not finite.
  [[gnu::flatten]] LaneSet add_to_value(Row exact, Row noisy, LaneSet lanes) const {
    return apply([=](auto perturb) {
      return sum_over_rows(
          1, lanes_spanned(lanes), [=](int, Pack p) { return perturb(exact[p], 0, p); },
          [=](Pack p, Vec value) { noisy[p] = value; });
    });
  }

  // Returns the lanes whose squared norm is not finite.
  [[gnu::flatten]] LaneSet add_to_gradient(Rows exact, Rows noisy, Row squared_norm,
                                           LaneSet lanes) const {
    return apply([=](auto perturb) {
      return sum_over_rows(
          noisy.size(), lanes_spanned(lanes),
          [=](int i, Pack p) { return square(noisy[i][p] = perturb(exact[i][p], i, p)); },
          [=](Pack p, Vec sum) { squared_norm[p] = sum; });
    });
  }

  void keep(Rows kept, LaneSet lanes) const {
    if (!draws) return;
    const Draws e = draws;
    const Vec s = scale;
    for (int i = 0; i < kept.size(); ++i)
      for_each_pack(lanes_spanned(lanes), [=](Pack p) { kept[i][p] = s * e(i, p); });
  }
};

// A value or a gradient on its way from the problem to the solver.
struct Measurement {
  Rows at;
  std::int64_t k;
  LaneSet lanes;
  Rows exact, measured;  // which may be the same rows
};

// The noise of values, or of gradients. It counts measurements even where there is no noise.
class Noise {
 public:
  Noise(const NoiseModel& model, Purpose purpose, int draws_each, const StreamKey& first,
        Tile& tile, const Seating& seating, BatchMemory& memory);
  ~Noise();

  Perturbation next(LaneSet lanes, LaneSet live) {
    const Draws draws = noisy_ ? reader_.peek(draws_each_, lanes) : Draws{};
    reader_.advance(draws_each_, lanes, live);
    if (carried_) return {correlate(draws, lanes, lanes == live), 1, multiplicative_};
    return {draws, reader_.scale_left(), multiplicative_};
  }
  Perturbation again(Rows kept) const {
    return {noisy_ ? Draws{kept.data, batch_capacity} : Draws{}, 1, multiplicative_};
  }

  // Runs the study's formula, if it has one. Gives the noise that is still to be added.
  Perturbation after_formula(const Perturbation& noise, const Measurement& of) {
    if (!formula_) return noise;
    run(*formula_, noise, of, {});
    return {};
  }
  // With a formula, this moves the point by -step times the measured gradient, and gives true.
  bool descend_by_formula(const Perturbation& noise, const Measurement& of, Row step) {
    if (descent_) run(*descent_, noise, of, step);
    return descent_ != nullptr;
  }
  // Both complete a measurement, and return what those of Perturbation do.
  LaneSet make_value(const Perturbation& noise, const Measurement& of) {
    return after_formula(noise, of).add_to_value(so_far(of)[0], of.measured[0], of.lanes) &
           of.lanes;
  }
  LaneSet make_gradient(const Perturbation& noise, const Measurement& of, Row squared_norm) {
    return after_formula(noise, of).add_to_gradient(so_far(of), of.measured, squared_norm,
                                                    of.lanes) &
           of.lanes;
  }

  bool in_step() const { return reader_.in_step(); }
  std::uint64_t measurements(int lane) const { return reader_.position(lane) / draws_each_; }
  // Whoever takes measurements back must also restore these state rows.
  Rows carried() const { return carried_; }
  void take_back(std::int64_t measurements) { reader_.go_back(measurements * draws_each_); }
  DrawReader& reader() { return reader_; }

 private:
  class Formula;

  Draws correlate(Draws e, LaneSet lanes, bool for_all);
  static void run(Formula& formula, const Perturbation& noise, const Measurement& of, Row step);
  Rows so_far(const Measurement& of) const { return formula_ ? of.measured : of.exact; }

  DrawReader reader_;
  int draws_each_;
  bool noisy_, multiplicative_;
  double autocorrelation_;
  Rows carried_;  // with autocorrelation: the last z, and the weight of the next draw
  std::unique_ptr<Formula> formula_, descent_;
};

}  // namespace MONRO_LANES
}  // namespace monro
