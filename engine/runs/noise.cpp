#include "engine/runs/noise.hpp"

#include <cmath>

#include "engine/noise_formula.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The mean of m normal draws is one normal draw over sqrt(m), and of Cauchy draws one such draw.
Distribution drawn_for(Distribution mean) {
  if (mean.law == Law::normal || mean.law == Law::cauchy) mean.samples = 1;
  return mean;
}

double scale_of(const NoiseModel& model) {
  const auto samples = static_cast<double>(model.distribution.samples);
  return model.distribution.law == Law::normal ? model.sigma / std::sqrt(samples) : model.sigma;
}

}  // namespace

// A formula's program, with its rows in one batch.
class Noise::Formula {
 public:
  // The rows `z` are for draws that are no rows as they come. They stay 0 without noise.
  Formula(const NoiseCode& code, std::span<const double> inputs, Rows z, BatchMemory& memory)
      : program_(code.program),
        table_(code.schedule, inputs),
        frame_(NoiseCode::first_room),
        z_(z) {
    frame_[formula::temporary_buffer] = memory.scratch(program_.code().temporary_rows).data;
    for (const formula::Code::Room& room : program_.code().rooms) {
      const Rows rows = memory.scratch(room.rows);
      for (int i = 0; room.table && i < room.rows; ++i) rows[i].fill(room.table->numbers[i]);
      frame_.push_back(rows.data);
    }
  }

  void run(const Perturbation& noise, const Measurement& of, Row step) {
    static const formula::Program::Host no_host;
    const bool in_rows = noise.draws.stride == batch_capacity && noise.scale == 1;
    if (!in_rows) noise.keep(z_, of.lanes);
    // The program only reads them.
    frame_[formula::random_buffer] = in_rows ? const_cast<double*>(noise.draws.data) : z_.data;
    frame_[formula::x_buffer] = of.at.data;
    frame_[formula::shared_buffer] = table_.at(of.k);
    frame_[NoiseCode::exact_buffer] = of.exact.data;
    frame_[NoiseCode::measured_buffer] = of.measured.data;
    frame_[NoiseCode::step_buffer] = step.data;
    program_.run(frame_, lanes_spanned(of.lanes), no_host);
  }

 private:
  const formula::Program& program_;
  formula::Schedule::Table table_;
  std::vector<double*> frame_;
  Rows z_;
};

Noise::Noise(const NoiseModel& model, Purpose purpose, int draws_each, const StreamKey& first,
             Tile& tile, const Seating& seating, BatchMemory& memory)
    : reader_(first, purpose, drawn_for(model.distribution), scale_of(model), tile, seating),
      draws_each_(draws_each),
      noisy_(scale_of(model) > 0),
      multiplicative_(model.multiplicative),
      autocorrelation_(model.autocorrelation) {
  if (noisy_ && autocorrelation_ != 0) {
    carried_ = memory.state(draws_each + 1);
    carried_[draws_each].fill(1);
  }
  const auto& written = purpose == Purpose::gradient_noise ? model.gradient : model.value;
  if (!written) return;
  const NoiseProgram& compiled = *written->compiled;
  const Rows z = memory.scratch(draws_each);
  formula_ = std::make_unique<Formula>(compiled.measure, written->inputs, z, memory);
  if (compiled.descend)
    descent_ = std::make_unique<Formula>(*compiled.descend, written->inputs, z, memory);
}

Noise::~Noise() = default;

// z = rho z + weight e. From z = 0 and a weight of 1, each run's first z is e.
[[gnu::flatten, gnu::noinline]] Draws Noise::correlate(Draws e, LaneSet lanes, bool for_all) {
  const Rows z = carried_;
  const Row weight = carried_[draws_each_];
  const Vec rho = autocorrelation_, scale = reader_.scale_left();
  const auto advance = [&](auto where_measured) {
    scale_rows(draws_each_, lanes_spanned(lanes), weight, [=](int i, Pack p, Vec share) {
      z[i][p] = where_measured(p, rho * z[i][p] + share * (scale * e(i, p)), z[i][p]);
    });
    const Vec later = std::sqrt((1 - autocorrelation_) * (1 + autocorrelation_));
    for (const Pack p : Packs{lanes_spanned(lanes)})
      weight[p] = where_measured(p, later, weight[p]);
  };
  if (for_all) {
    advance([](Pack, Vec next, Vec) { return next; });
  } else {
    advance([=](Pack p, Vec next, Vec old) { return select(p.mask(lanes), next, old); });
  }
  return {z.data, batch_capacity};
}

[[gnu::noinline]] void Noise::run(Formula& formula, const Perturbation& noise,
                                  const Measurement& of, Row step) {
  formula.run(noise, of, step);
}

}  // namespace MONRO_LANES
}  // namespace monro
