// Serves a method's value, gradient and again: means of several, and the samples that they share.
#pragma once

#include <algorithm>

#include "solvers/equations/method.hpp"
#include "solvers/support.hpp"

namespace monro::equations {
inline namespace MONRO_LANES {

class Measurer {
 public:
  Measurer(const SolverSetup& setup, Batch& batch, bool start_moves_x)
      : batch_(batch),
        slope_(batch.scratch_row()),
        first_value_(batch.scratch_row()),
        projects_slope_(setup.feasible.constrains() && setup.stop.test_gradient()),
        start_moves_x_(start_moves_x) {}

  bool projects_slope() const { return projects_slope_; }

  // With same_sample, the j-th term of every mean of a block has the same samples.
  void end_block() {
    first_sample_ += std::exchange(samples_used_, 0);
    have_gradient_ = have_value_ = 0;
  }

  // Of the noise that `again` needs, for each term of a mean.
  int kept_rows(const Request& request) const {
    if (!request.repeated) return 0;
    return request.kind == Request::Kind::gradient ? batch_.n() + 1 : 2;
  }

  // A gradient gets its squared norm in a further row.
  void measure(const Request& request, Rows at, std::int64_t count, Row step_size, LaneSet lanes,
               Rows result) {
    is_gradient_ = request.kind == Request::Kind::gradient;
    count_ = count;
    each_ = kept_rows(request);
    samples_used_ = std::max(samples_used_, count);
    if (kept_.rows().size() < each_ * count)
      kept_ = RowBuffer(static_cast<int>(each_ * count * 9 / 8));
    average(lanes, result, [&](std::int64_t j, Rows term, Rows kept) {
      batch_.use_samples(first_sample_ + j);
      is_gradient_ ? batch_.measure_gradient(at, term, result[batch_.n()], lanes, kept)
                   : batch_.measure_value(at, term[0], lanes, kept);
    });
    if (is_gradient_ && count > 1)
      for (const Pack p : batch_.packs()) result[batch_.n()][p] = dot(result[p], result[p]);
    // The record of iteration 0 is of the start that the study gave.
    if (request.reported && !(start_moves_x_ && batch_.k() == 0))
      is_gradient_ ? report_gradient(result, step_size, lanes) : report_value(result[0], lanes);
  }

  void again(Rows at, LaneSet lanes, Rows result) {
    average(lanes, result, [&](std::int64_t, Rows term, Rows kept) {
      is_gradient_ ? batch_.remeasure_gradient(at, term, kept, lanes)
                   : batch_.remeasure_value(at, term[0], kept, lanes);
    });
  }

 private:
  template <class Measure>
  void average(LaneSet lanes, Rows mean, Measure measure) {
    if (count_ > 1 && !term_) term_ = batch_.scratch(batch_.n());
    for (std::int64_t j = 0; j < count_ && (lanes & batch_.live()) != 0; ++j) {
      const Rows term = j == 0 ? mean : term_.slice(0, mean.size());
      measure(j, term, each_ > 0 ? kept_.rows().slice(static_cast<int>(j * each_), each_) : Rows{});
      if (j == 0) continue;
      for (const Pack p : batch_.packs()) {
        for (int i = 0; i < mean.size(); ++i) {
          const Vec sum = mean[i][p] + term[i][p];
          mean[i][p] = j + 1 == count_ ? sum / static_cast<double>(count_) : sum;
        }
      }
    }
  }

  void report_gradient(Rows gradient, Row step_size, LaneSet lanes) {
    if (projects_slope_)
      batch_.feasible().stationarity(batch_.packs(), batch_.x(), gradient, step_size, slope_);
    batch_.report_gradient(gradient, projects_slope_ ? slope_ : gradient[batch_.n()],
                           lanes & ~have_gradient_);
    have_gradient_ |= lanes;
  }

  void report_value(Row value, LaneSet lanes) {
    for (const Pack p : batch_.packs()) {
      first_value_[p] = select(p.mask(have_value_), first_value_[p],
                               select(p.mask(lanes), value[p], not_a_number));
    }
    have_value_ |= lanes;
    batch_.report_value(first_value_);
  }

  Batch& batch_;
  Row slope_, first_value_;
  LaneSet have_gradient_ = 0, have_value_ = 0;  // at x_k
  bool projects_slope_, start_moves_x_;
  Rows term_;
  std::int64_t first_sample_ = 0, samples_used_ = 0;

  // Of the last value or gradient.
  bool is_gradient_ = false;
  std::int64_t count_ = 1;
  int each_ = 0;
  RowBuffer kept_;
};

}  // namespace MONRO_LANES
}  // namespace monro::equations
