#include "io/results/copying/copy_runs.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "engine/options.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/copying/cell_matcher.hpp"
#include "io/results/copying/difference.hpp"
#include "io/results/copying/row_picker.hpp"

namespace monro {
namespace {

// Copies a stretch of a cell's runs at a time, as blocks like the engine's.
class RunCopier {
 public:
  RunCopier(const RunSource& source, Sink& target, const ResultLayout& layout, FailedRuns failed,
            const BlowUpJudge& judge, const std::function<bool(std::int64_t)>& go_on)
      : source_(source.file),
        target_(target),
        from_(source.layout),
        to_(layout),
        failed_(failed),
        judge_(judge),
        go_on_(go_on) {}

  CopyCounts copy_all(bool with_rows) {
    CellMatcher stored(source_);
    counts_.damaged_cells = stored.damaged_cells();
    for (cell_ = 0; cell_ < to_.cells && !stopped_; ++cell_) {
      const std::string identity = identity_in(from_, to_.identities[cell_]);
      const auto match = stored.find(identity, to_, cell_);
      if (!match) {
        stored.count_if_retired(identity, counts_.retired);
        continue;
      }
      ++counts_.shared_cells;
      source_cell_ = *match;
      leaves_diverged_ =
          has_outdated_losses(from_, identity) && !has_outdated_losses(to_, identity);
      errors_ = error_change(identity);
      has_measures_ = has_measures_of(from_, source_cell_, to_, cell_, errors_.close);
      pair_groups();
      for (runs_ = {}; !stopped_ && next_stretch();)
        if (choose_runs()) copy_stretch(with_rows);
    }
    return counts_;
  }

 private:
  ErrorChange error_change(const std::string& identity) const {
    const std::string stored = from_.identities[source_cell_];
    const bool same = have_same_f_star(stored, identity);
    return {.f_star = to_.find_column("f_star")->values[cell_],
            .stored_f_star = source_.f_star(source_cell_),
            .maximize = source_.maximizes(source_cell_),
            .same = same,
            .close = same || !identity_difference(stored, identity)};
  }

  void pair_groups() {
    const std::size_t from = from_.group_of(source_cell_), to = to_.group_of(cell_);
    const std::tuple pairing{from, to, errors_.same, errors_.close};
    if (rows_ && pairing == pairing_) return;
    pairing_ = pairing;
    rows_.emplace(source_, from_, from, to_, to, errors_);
    const StoredGroup& group = source_.group_of(source_cell_);
    const std::vector<RunPart> kept = parts_of(to_, to_.groups[to]);
    std::vector<RunPart> parts = parts_of(from_, group);
    std::erase_if(parts, [&](const RunPart& part) {
      return std::ranges::count(kept, part.name, &RunPart::name) == 0 &&
             !(part.name == Quantity::f.name && rows_->takes_errors_from_f());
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
        if (wanted && has_measures_ && rows_->serves(block.iterations[lane])) {
          counts_.diverged += status == Status::diverged ? 1 : 0;
          continue;
        }
        counts_.outdated += outdated ? 1 : 0;
        (has_measures_ ? counts_.too_thin : counts_.unmeasured) += wanted ? 1 : 0;
        block.present &= ~one_lane(lane);
      }
    }
    return std::ranges::any_of(blocks_, &Block::present);
  }

  void copy_stretch(bool with_rows) {
    const StoredGroup& group = to_.groups[to_.group_of(cell_)];
    for (Block& block : blocks_) {
      for (const int lane : EachLane{errors_.same ? 0 : block.present}) {
        const Status status = block.status[lane];
        if (status != Status::diverged && status != Status::failed)
          block.error[lane] = errors_.error_of(block.f[lane]);
      }
      pick_measures(block, from_.measures, to_.measures);
      if (group.has_x_start) block.x_start.resize(block.x_final.size(), not_a_number);
      if (group.has_f_parts) block.f_parts.resize(batch_capacity * reference_parts, not_a_number);
    }
    bool last = false;
    for (std::int64_t row = 0; !last && !stopped_; row += blocks_.front().row_count) {
      last = !with_rows || rows_->read(source_cell_, runs_, row, errors_, blocks_);
      for (Block& block : blocks_) {
        block.finished = last ? block.present : 0;
        counts_.copied += std::popcount(block.finished);
      }
      target_.write(blocks_);
      stopped_ = !go_on_(counts_.copied);
    }
  }

  const ResultReader& source_;
  Sink& target_;
  const ResultLayout &from_, &to_;
  FailedRuns failed_;
  const BlowUpJudge& judge_;
  const std::function<bool(std::int64_t)>& go_on_;
  CopyCounts counts_;
  bool stopped_ = false;

  std::size_t cell_ = 0, source_cell_ = 0;
  bool leaves_diverged_ = false, has_measures_ = true;
  ErrorChange errors_;
  std::tuple<std::size_t, std::size_t, bool, bool> pairing_;  // that the next two are made for
  std::optional<RowPicker> rows_;
  std::optional<RunCheck> check_;
  Slice runs_;  // of the source
  std::vector<Block> blocks_;
};

}  // namespace

CopyCounts copy_runs(const RunSource& source, ResultWriter& target, FailedRuns failed,
                     const BlowUpJudge& judge, const std::function<bool(std::int64_t)>& go_on) {
  CopyCounts counts =
      RunCopier(source, target, target.layout(), failed, judge, go_on).copy_all(true);
  target.flush();
  return counts;
}

CopyCounts rehearse_copy(const RunSource& source, Sink& target, const ResultLayout& layout,
                         FailedRuns failed, const BlowUpJudge& judge,
                         const std::function<bool(std::int64_t)>& go_on) {
  return RunCopier(source, target, layout, failed, judge, go_on).copy_all(false);
}

}  // namespace monro
