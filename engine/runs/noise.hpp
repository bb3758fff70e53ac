// The [noise] of a batch's measurements.
#pragma once

#include <cmath>

#include "engine/lanes/unroll.hpp"
#include "engine/runs/draw_reader.hpp"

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
    for (const Pack p : Packs{lanes_spanned(lanes)}) {
      for (int i = 0; i < kept.size(); ++i) kept[i][p] = scale * draws(i, p);
    }
  }
};

// The noise of values, or of gradients. It counts measurements even where there is no noise.
class Noise {
 public:
  Noise(const NoiseModel& model, int draws_each, const StreamKey& first, Purpose purpose,
        Tile& tile, const Seating& seating)
      : reader_(first, purpose, drawn(model.distribution), scale_of(model), tile, seating),
        draws_each_(draws_each),
        noisy_(scale_of(model) > 0),
        multiplicative_(model.multiplicative) {}

  Perturbation next(LaneSet lanes, LaneSet live) {
    const Draws draws = noisy_ ? reader_.peek(draws_each_, lanes) : Draws{};
    reader_.advance(draws_each_, lanes, live);
    return {draws, reader_.scale_left(), multiplicative_};
  }
  Perturbation again(Rows kept) const {
    return {noisy_ ? Draws{kept.data, batch_capacity} : Draws{}, 1, multiplicative_};
  }

  bool in_step() const { return reader_.in_step(); }
  std::uint64_t measurements(int lane) const { return reader_.position(lane) / draws_each_; }
  void take_back(std::int64_t measurements) { reader_.go_back(measurements * draws_each_); }
  DrawReader& reader() { return reader_; }

 private:
  // The mean of m normal draws is one normal draw over sqrt(m), and of Cauchy draws one such draw.
  static Distribution drawn(Distribution mean) {
    if (mean.law == Law::normal || mean.law == Law::cauchy) mean.samples = 1;
    return mean;
  }
  static double scale_of(const NoiseModel& model) {
    const auto samples = static_cast<double>(model.distribution.samples);
    return model.distribution.law == Law::normal ? model.sigma / std::sqrt(samples) : model.sigma;
  }

  DrawReader reader_;
  int draws_each_;
  bool noisy_, multiplicative_;
};

}  // namespace MONRO_LANES
}  // namespace monro
