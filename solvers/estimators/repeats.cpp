#include "solvers/estimators/repeats.hpp"

namespace monro::sa {
namespace {

class Repeats final : public Estimator {
 public:
  Repeats(std::unique_ptr<Estimator> single, int repeats, Batch& batch)
      : single_(std::move(single)),
        repeats_(repeats),
        batch_(batch),
        gradient_(batch.scratch(batch.n())),
        value_(batch.scratch(1)) {}

  void estimate(const Estimate& out) override {
    Estimate one = out;
    one.gradient = gradient_;
    if (out.mean_value) one.mean_value = value_[0];
    for (int j = 0; j < repeats_ && batch_.live() != 0; ++j) {
      if (j > 0) batch_.draw_new_samples();
      if (out.noise) one.noise = noise_of(j, out.noise);
      single_->estimate(one);
      accumulate(j, gradient_, out.gradient);
      if (out.mean_value) accumulate(j, value_, {out.mean_value.data, 1});
    }
    for (const Pack p : batch_.packs()) out.squared_norm[p] = dot(out.gradient[p], out.gradient[p]);
  }

  void estimate_again(Rows gradient, Rows noise, LaneSet lanes) override {
    for (int j = 0; j < repeats_; ++j) {
      single_->estimate_again(gradient_, noise_of(j, noise), lanes);
      accumulate(j, gradient_, gradient);
    }
  }

  Mask blind_to(double slope, const Estimate& estimate, Pack p) override {
    return single_->blind_to(slope, estimate, p);
  }

 private:
  Rows noise_of(int j, Rows noise) const {
    return noise.slice(j * (batch_.n() + 1), batch_.n() + 1);
  }

  void accumulate(int j, Rows term, Rows mean) const {
    for (const Pack p : batch_.packs()) {
      for (int i = 0; i < term.size(); ++i) {
        const Vec sum = j == 0 ? term[i][p] : mean[i][p] + term[i][p];
        mean[i][p] = j + 1 == repeats_ ? sum / repeats_ : sum;
      }
    }
  }

  std::unique_ptr<Estimator> single_;
  int repeats_;
  Batch& batch_;
  Rows gradient_, value_;
};

}  // namespace

std::unique_ptr<Estimator> with_repeats(std::unique_ptr<Estimator> single, const SolverSetup& setup,
                                        Batch& batch) {
  const int repeats = static_cast<int>(setup.options.integer("repeats"));
  if (repeats == 1) return single;
  return std::make_unique<Repeats>(std::move(single), repeats, batch);
}

}  // namespace monro::sa
