#include "engine/run_solver.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace monro {
namespace {

// Shows the lanes of a batch to their solvers, one after the other.
class RunByRun final : public Solver, private SingleRun {
 public:
  RunByRun(Batch& batch, std::function<std::unique_ptr<RunSolver>()> make)
      : batch_(batch),
        make_(std::move(make)),
        point_(batch.scratch(batch.n())),
        gradient_(batch.scratch(batch.n())),
        value_(batch.scratch_row()),
        sample_size_(batch.scratch_row()),
        step_size_(batch.scratch_row()),
        spare_(batch.scratch_row()),
        x_(batch.n()) {}

  void iterate() override {
    if (lower_.empty()) {
      lower_ = corner(-infinity);
      upper_ = corner(infinity);
    }
    value_.fill(not_a_number);
    sample_size_.fill(not_a_number);
    with_gradient_ = 0;
    for_each_run(&RunSolver::measure);
    batch_.report_value(value_);
    batch_.report_sample_size(sample_size_);
    for (const Pack p : batch_.packs()) spare_[p] = dot(gradient_[p], gradient_[p]);
    batch_.report_gradient(gradient_, spare_, with_gradient_);

    step_size_.fill(0);
    for_each_run(&RunSolver::step);
    batch_.finish_step(step_size_);
  }

 private:
  void for_each_run(void (RunSolver::*phase)(SingleRun&)) {
    for (const int lane : EachLane{batch_.live()}) {
      lane_ = lane;
      read(batch_.x(), x_);
      try {
        std::unique_ptr<RunSolver>& solver = solvers_[batch_.run_in(lane)];
        if (!solver) solver = make_();
        (*solver.*phase)(*this);
      } catch (const std::exception& error) {
        batch_.fail(lane, error.what());
      }
    }
  }

  std::vector<double> corner(double far) {
    for (int i = 0; i < point_.size(); ++i) point_[i].fill(far);
    batch_.project(point_);
    std::vector<double> bounds(x_.size());
    read(point_, bounds);
    return bounds;
  }

  void read(Rows from, std::span<double> to) const {
    for (int i = 0; i < from.size(); ++i) to[i] = from[i].lane(lane_);
  }
  void write(std::span<const double> from, Rows to) const {
    for (int i = 0; i < to.size(); ++i) to[i].lane(lane_) = from[i];
  }

  std::int64_t k() const override { return batch_.k(); }
  std::span<const double> x() const override { return x_; }
  std::span<const double> lower() const override { return lower_; }
  std::span<const double> upper() const override { return upper_; }
  bool live() const override { return (batch_.live() & one_lane(lane_)) != 0; }

  double measure_value(std::span<const double> at) override {
    write(at, point_);
    batch_.measure_value(point_, spare_, one_lane(lane_));
    return live() ? spare_.lane(lane_) : not_a_number;
  }
  void measure_gradient(std::span<const double> at, std::span<double> gradient) override {
    if (!measured_) measured_ = std::make_unique<RowBuffer>(point_.size());
    write(at, point_);
    batch_.measure_gradient(point_, measured_->rows(), spare_, one_lane(lane_));
    read(measured_->rows(), gradient);
    if (!live()) std::ranges::fill(gradient, not_a_number);
  }

  StreamKey stream_key(Purpose purpose, std::uint64_t substream) const override {
    return batch_.stream_key(lane_, purpose, substream);
  }
  bool charge(std::int64_t cost) override {
    return live() && batch_.charge(cost, one_lane(lane_)) != 0;
  }
  void stop(Status status) override {
    if (live()) batch_.stop(one_lane(lane_), status);
  }

  void report_gradient(std::span<const double> gradient) override {
    write(gradient, gradient_);
    with_gradient_ |= one_lane(lane_);
  }
  void report_value(double value) override { value_.lane(lane_) = value; }
  void report_sample_size(std::int64_t size) override {
    sample_size_.lane(lane_) = static_cast<double>(size);
  }
  void step_to(std::span<const double> x, double step_size) override {
    if (!live()) return;
    write(x, batch_.x());
    step_size_.lane(lane_) = step_size;
  }

  Batch& batch_;
  std::function<std::unique_ptr<RunSolver>()> make_;
  std::array<std::unique_ptr<RunSolver>, batch_capacity> solvers_;  // by run, which keeps its index
  Rows point_, gradient_;
  Row value_, sample_size_, step_size_, spare_;
  std::unique_ptr<RowBuffer> measured_;  // a measurement may overwrite the other lanes' reports
  LaneSet with_gradient_ = 0;
  int lane_ = 0;
  std::vector<double> x_, lower_, upper_;
};

}  // namespace

std::unique_ptr<Solver> run_by_run(Batch& batch, std::function<std::unique_ptr<RunSolver>()> make) {
  return std::make_unique<RunByRun>(batch, std::move(make));
}

}  // namespace monro
