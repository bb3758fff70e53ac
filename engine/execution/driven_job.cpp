// The work of a solver that owns its loop. It cannot be made to return, so results go to the sink
// from inside its calls.
#include "engine/execution/driven_batches.hpp"
#include "engine/execution/job.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

class DrivenJob final : public Job {
 public:
  DrivenJob(const Plan& plan, Work work, Workplace place)
      : plan_(plan), work_(std::move(work)), place_(std::move(place)) {}

  bool done() const override { return done_; }
  double runs_worth() const override {
    return runs_worth_ + (under_way_ != nullptr ? under_way_->runs_worth() : 0);
  }

  void advance(std::vector<Block>& blocks, Progress& progress) override {
    Outbox outbox{blocks, progress, place_};
    std::vector<DrivenBatches::Part> parts;
    for (std::size_t index = 0; index < work_.pending.size(); ++index) {
      const auto offset = static_cast<std::int64_t>(index) * work_.width;
      const auto width =
          static_cast<int>(std::min<std::int64_t>(work_.width, work_.replications - offset));
      const TrajectoryRoom room{place_.room.data() + index * work_.batch_bytes, work_.segment_rows,
                                width};
      if (work_.pending[index] != 0)
        parts.push_back({work_.first_replication + offset, work_.pending[index], room});
    }
    if (plan_.cells[work_.first_cell].solver->drives_batches) solve(parts, outbox);

    // These are all the runs, or those of a batch whose solver threw: alone, it shows which is at
    // fault.
    for (const DrivenBatches::Part& part : parts) {
      for (const int run : EachLane{part.runs}) {
        DrivenBatches::Part alone{part.first_replication, one_lane(run), part.room};
        solve({&alone, 1}, outbox);
      }
    }
    done_ = !place_.interrupt;
  }

 private:
  // Leaves in `parts` the runs that are still to be done.
  void solve(std::span<DrivenBatches::Part> parts, Outbox& outbox) {
    if (place_.interrupt) return;
    const Cell& cell = plan_.cells[work_.first_cell];
    DrivenBatches runs(plan_, work_.first_cell, parts, outbox, work_.trial);
    under_way_ = &runs;
    const std::optional<std::string> failure = cell.solver->drive(cell.setup(), runs);
    if (place_.interrupt) {
      runs_worth_ += runs.runs_worth();
    } else if (!failure || runs.count() == 1) {
      runs.finish(failure);
      runs_worth_ += static_cast<double>(runs.count());
    }
    under_way_ = nullptr;
    // A failed batch's room is about to be used again.
    if (failure ? runs.count() > 1 : outbox.is_due()) outbox.send();
  }

  const Plan& plan_;
  const Work work_;
  const Workplace place_;
  bool done_ = false;
  double runs_worth_ = 0;
  const DrivenBatches* under_way_ = nullptr;
};

}  // namespace
}  // namespace MONRO_LANES

template <class Target>
std::unique_ptr<Job> make_driven_job(const Plan& plan, Work work, const Workplace& place) {
  static_assert(is_compiled_here<Target>);
  return std::make_unique<DrivenJob>(plan, std::move(work), place);
}

template std::unique_ptr<Job> make_driven_job<ThisTarget>(const Plan&, Work, const Workplace&);

}  // namespace monro
