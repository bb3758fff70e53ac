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

// A formula, with its rows in one batch.
struct Noise::Formula {
  Formula(const NoiseFormula& formula, int draws, BatchMemory& memory)
      : program(formula.compiled->program),
        table(formula.compiled->schedule, formula.inputs),
        frame(NoiseProgram::first_room),
        z(memory.scratch(draws)) {
    frame[formula::temporary_buffer] = memory.scratch(program.code().temporary_rows).data;
    for (const formula::Code::Room& room : program.code().rooms) {
      const Rows rows = memory.scratch(room.rows);
      for (int i = 0; room.table && i < room.rows; ++i) rows[i].fill(room.table->numbers[i]);
      frame.push_back(rows.data);
    }
  }

  const formula::Program& program;
  formula::Schedule::Table table;
  std::vector<double*> frame;
  Rows z;  // for draws that are no rows as they come; it stays 0 without noise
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
  if (const auto& formula = purpose == Purpose::gradient_noise ? model.gradient : model.value)
    formula_ = std::make_unique<Formula>(*formula, draws_each, memory);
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

[[gnu::noinline]] void Noise::run_formula(const Perturbation& noise, const Measurement& of) {
  static const formula::Program::Host no_host;
  std::vector<double*>& frame = formula_->frame;
  const bool in_rows = noise.draws.stride == batch_capacity && noise.scale == 1;
  if (!in_rows) noise.keep(formula_->z, of.lanes);
  // The program only reads them.
  frame[formula::random_buffer] =
      in_rows ? const_cast<double*>(noise.draws.data) : formula_->z.data;
  frame[formula::x_buffer] = of.at.data;
  frame[formula::shared_buffer] = formula_->table.at(of.k);
  frame[NoiseProgram::exact_buffer] = of.exact.data;
  frame[NoiseProgram::measured_buffer] = of.measured.data;
  formula_->program.run(frame, lanes_spanned(of.lanes), no_host);
}

}  // namespace MONRO_LANES
}  // namespace monro
