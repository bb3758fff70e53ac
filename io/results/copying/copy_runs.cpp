#include "io/results/copying/copy_runs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/options.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/copying/cell_matcher.hpp"
#include "io/results/copying/row_picker.hpp"

namespace monro {
namespace {

// Copies a stretch of a cell's runs at a time, as blocks like the engine's.
class RunCopier {
 public:
  RunCopier(const RunSource& source, ResultWriter& target, FailedRuns failed,
            const BlowUpJudge& judge, const std::function<bool(std::int64_t)>& go_on)
      : source_(source.file),
        target_(target),
        from_(source.layout),
        to_(target.layout()),
        failed_(failed),
        judge_(judge),
        go_on_(go_on) {}

  CopyCounts copy_all() {
    CellMatcher stored(source_);
    counts_.damaged_cells = stored.damaged_cells();
    for (cell_ = 0; cell_ < to_.cells && !stopped_; ++cell_) {
      const std::string identity = identity_in(from_, to_.identities[cell_]);
      const auto match = stored.find(identity);
      if (!match) {
        stored.count_if_retired(identity, counts_.retired);
        continue;
      }
      ++counts_.shared_cells;
      source_cell_ = *match;
      leaves_diverged_ =
          has_outdated_losses(from_, identity) && !has_outdated_losses(to_, identity);
      // Another build may have rounded f_star differently.
      const bool same_f_star = have_same_f_star(from_.identities[source_cell_], identity);
      error_shift_ = same_f_star ? 0 : error_of(source_.f_star(source_cell_));
      pair_groups();
      for (runs_ = {}; !stopped_ && next_stretch();) copy_stretch();
    }
    return counts_;
  }

 private:
  double error_of(double f) const {
    const double f_star = to_.find_column("f_star")->values[cell_];
    return source_.maximizes(source_cell_) ? f_star - f : f - f_star;
  }

  void pair_groups() {
    const std::pair groups{from_.group_of(source_cell_), to_.group_of(cell_)};
    if (rows_ && groups == groups_) return;
    groups_ = groups;
    rows_.emplace(source_, from_, groups.first, to_, groups.second);
    const StoredGroup& group = source_.group_of(source_cell_);
    const std::vector<RunPart> kept = parts_of(to_, to_.groups[groups.second]);
    std::vector<RunPart> parts = parts_of(from_, group);
    std::erase_if(parts, [&](const RunPart& part) {
      return std::ranges::count(kept, part.name, &RunPart::name) == 0;
    });
    check_.emplace(source_, group, std::move(parts));
  }

  // Moves on to the next runs of the source that are neighbours in the target too.
  bool next_stretch() {
    runs_ = {runs_.end(), 0};
    while (runs_.first < from_.replications && !to_.find_run(from_.replication_of(runs_.first)))
      ++runs_.first;
    if (runs_.first == from_.replications) return false;
    const std::int64_t first = from_.replication_of(runs_.first);
    const std::int64_t most =
        std::min({std::max<std::int64_t>(batch_capacity, 4 * check_->runs_at_once()),
                  from_.replications - runs_.first, to_.end_replication() - first});
    while (runs_.count < most && from_.replication_of(runs_.end()) == first + runs_.count)
      ++runs_.count;
    return true;
  }

  // Reads the ends into the blocks, and leaves those runs present that are to be copied.
  bool choose_runs() {
    const std::int64_t first = from_.replication_of(runs_.first);
    blocks_.resize((runs_.count + batch_capacity - 1) / batch_capacity);
    for (std::int64_t done = 0; Block & block : blocks_) {
      const auto count =
          static_cast<int>(std::min<std::int64_t>(batch_capacity, runs_.count - done));
      block.cell = cell_;
      block.first_replication = first + done;
      block.present = target_.pending(cell_, first + done, count);
      done += count;
    }
    if (std::ranges::none_of(blocks_, &Block::present)) return false;
    judge_.read_ends(source_, source_cell_, cell_, runs_, blocks_);
    for (const DamagedRun& run : check_->find({&source_cell_, 1}, runs_)) {
      LaneSet& present = blocks_[(run.replication - first) / batch_capacity].present;
      const LaneSet lane = one_lane(static_cast<int>((run.replication - first) % batch_capacity));
      counts_.damaged += std::popcount(present & lane);
      present &= ~lane;
    }
    for (Block& block : blocks_) {
      for (const int lane : EachLane{block.present}) {
        const Status status = block.status[lane];
        const bool outdated = status == Status::diverged && leaves_diverged_;
        const bool wanted = status != Status::pending && !outdated &&
                            (status != Status::failed || failed_ == FailedRuns::copy);
        if (wanted && rows_->serves(block.iterations[lane])) {
          counts_.diverged += status == Status::diverged ? 1 : 0;
          continue;
        }
        counts_.outdated += outdated ? 1 : 0;
        counts_.too_thin += wanted ? 1 : 0;
        block.present &= ~one_lane(lane);
      }
    }
    return std::ranges::any_of(blocks_, &Block::present);
  }

  void copy_stretch() {
    if (!choose_runs()) return;
    for (Block& block : blocks_) {
      for (const int lane : EachLane{error_shift_ != 0 ? block.present : 0})
        if (std::isfinite(block.error[lane])) block.error[lane] = error_of(block.f[lane]);
      const StoredGroup& group = to_.groups[groups_.second];
      if (group.has_x_start) block.x_start.resize(block.x_final.size(), not_a_number);
      if (group.has_f_parts) block.f_parts.resize(batch_capacity * reference_parts, not_a_number);
    }
    bool last = false;
    for (std::int64_t row = 0; !last && !stopped_; row += blocks_.front().row_count) {
      last = rows_->read(source_cell_, runs_, row, error_shift_, blocks_);
      for (Block& block : blocks_) {
        block.finished = last ? block.present : 0;
        counts_.copied += std::popcount(block.finished);
      }
      target_.write(blocks_);
      stopped_ = !go_on_(counts_.copied);
    }
  }

  const ResultReader& source_;
  ResultWriter& target_;
  const ResultLayout &from_, &to_;
  FailedRuns failed_;
  const BlowUpJudge& judge_;
  const std::function<bool(std::int64_t)>& go_on_;
  CopyCounts counts_;
  bool stopped_ = false;

  std::size_t cell_ = 0, source_cell_ = 0;
  bool leaves_diverged_ = false;
  double error_shift_ = 0;                      // what the target's f_star adds to each error
  std::pair<std::size_t, std::size_t> groups_;  // of the source and the target
  std::optional<RowPicker> rows_;
  std::optional<RunCheck> check_;
  Slice runs_;  // of the source
  std::vector<Block> blocks_;
};

}  // namespace

CopyCounts copy_runs(const RunSource& source, ResultWriter& target, FailedRuns failed,
                     const BlowUpJudge& judge, const std::function<bool(std::int64_t)>& go_on) {
  CopyCounts counts = RunCopier(source, target, failed, judge, go_on).copy_all();
  target.flush();
  return counts;
}

}  // namespace monro
