#include <algorithm>
#include <chrono>
#include <deque>

#include "engine/execution/gang.hpp"
#include "engine/execution/job.hpp"
#include "engine/runs/live_batch.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto longest_slice = std::chrono::milliseconds(50);
constexpr std::size_t most_tile_memory = 32 << 20;

class TiledJob final : public Job {
 public:
  TiledJob(const Plan& plan, Work work, const Workplace& place)
      : plan_(plan),
        work_(std::move(work)),
        n_(plan.groups[plan.cells[work_.first_cell].group].n),
        room_(place.room),
        rows_(place.rows),
        interrupt_(place.interrupt),
        longest_advance_(place.longest_advance) {}

  bool done() const override { return batches_.empty() && next_ == work_.pending.size(); }

  double runs_worth() const override {
    auto runs = static_cast<double>(runs_started_);
    for (const auto& batch : batches_) runs -= batch->runs_worth_left();
    return runs;
  }

  std::optional<Work> rest() const override {
    double lost = 0;
    for (const auto& batch : batches_)
      lost += std::popcount(batch->live()) - batch->runs_worth_left();
    if (has_given_rows_ || lost > work_.runs() / 4) return std::nullopt;
    return work_;
  }

  void advance(std::vector<Block>& blocks, Progress& progress) override {
    const Clock::time_point deadline = Clock::now() + longest_advance_;
    if (batches_.empty()) room_used_ = 0;
    blocks.reserve(work_.pending.size());
    while (!batches_.empty() || start_batches()) {
      const Clock::time_point start = Clock::now();
      run_slice(blocks, progress);
      const Clock::time_point end = Clock::now();
      // The minibatches of one turn should stay in the cache, too.
      const double fitting = std::max(1.0, slice_ / std::max(tiles_.front().sample_load(), 0.5));
      const auto longest = static_cast<std::int64_t>(std::min<double>(longest_turn(n_), fitting));
      tiles_.front().slide();
      slice_ = end - start < longest_slice ? std::min(2 * slice_, longest) : (slice_ + 1) / 2;
      const bool full = std::ranges::any_of(batches_, &LiveBatch::needs_room);
      if (full || end > deadline || interrupt_) break;
    }
    for (const auto& batch : batches_) blocks.push_back(batch->take_block(progress));
    for (const Block& block : blocks) strike_off(block);
  }

 private:
  void strike_off(const Block& block) {
    const auto row = (block.first_replication - work_.first_replication) / work_.width;
    work_.pending[row * work_.cells + block.cell - work_.first_cell] &= ~block.finished;
    has_given_rows_ |= block.row_count > 0 && block.present != block.finished;
  }

  bool start_batches() {
    has_given_rows_ = false;
    tiles_.clear();
    rows_.clear();
    while (start_tile() && work_.as_gang) continue;
    return !batches_.empty();
  }

  bool start_tile() {
    while (next_ < work_.pending.size() && work_.pending[next_] == 0) ++next_;
    const std::size_t wanted = std::min(work_.cells_per_tile, work_.cells - next_ % work_.cells);
    if (next_ == work_.pending.size() || room_used_ + wanted * work_.batch_bytes > room_.size()) {
      return false;
    }
    const auto offset = static_cast<std::int64_t>(next_ / work_.cells) * work_.width;
    const std::int64_t first = work_.first_replication + offset;
    const auto width =
        static_cast<int>(std::min<std::int64_t>(work_.width, work_.replications - offset));
    Tile& tile =
        tiles_.emplace_back(first_stream(plan_, work_.first_cell, first), width, n_, rows_);

    const auto cells =
        std::span(plan_.cells).subspan(work_.first_cell + next_ % work_.cells, wanted);
    const bool one_sigma = std::ranges::all_of(cells, [&](const Cell& cell) {
      return cell.noise.sigma == cells[0].noise.sigma &&
             cell.noise.distribution.samples == cells[0].noise.distribution.samples;
    });

    std::size_t memory = 0;
    for (const std::size_t end = next_ + wanted; next_ < end && memory < most_tile_memory;
         ++next_) {
      if (work_.pending[next_] == 0) continue;
      const TrajectoryRoom room{room_.data() + room_used_, work_.segment_rows, width};
      room_used_ += work_.batch_bytes;
      batches_.push_back(std::make_unique<LiveBatch>(plan_, work_.first_cell + next_ % work_.cells,
                                                     first, work_.pending[next_], room, tile));
      if (work_.trial) batches_.back()->leave_out_true_f();
      runs_started_ += std::popcount(work_.pending[next_]);
      memory += batches_.back()->memory();
    }
    if (plan_.common_random_numbers && !work_.as_gang && batches_.size() > 1) tile.share(one_sigma);
    return true;
  }

  void run_slice(std::vector<Block>& blocks, Progress& progress) {
    const std::int64_t end = batches_.front()->k() + slice_;
    const auto take_turn = [&](std::size_t index) {
      LiveBatch& batch = *batches_[index];
      batch.run_until(end, interrupt_, progress);
      if (!batch.done()) return batch.announce_draws();
      Block block = batch.take_block(progress);
      blocks.push_back(std::move(block));
    };
    if (work_.as_gang) {
      gang_.run(batches_.size(), take_turn);
    } else {
      for (std::size_t index = 0; index < batches_.size(); ++index) take_turn(index);
    }
    std::erase_if(batches_, [](const auto& batch) { return batch->done(); });
    std::ranges::reverse(batches_);  // the last to run are still in the cache
  }

  const Plan& plan_;
  Work work_;  // less the runs that it has handed over
  const int n_;
  const std::span<std::byte> room_;
  RowArena& rows_;
  const std::atomic<bool>& interrupt_;
  const std::chrono::microseconds longest_advance_;
  bool has_given_rows_ = false;  // of runs under way, which a sink must not get twice
  std::int64_t runs_started_ = 0;
  std::size_t room_used_ = 0;
  std::size_t next_ = 0;    // in work_.pending
  std::int64_t slice_ = 1;  // iterations that a batch takes in one turn
  std::deque<Tile> tiles_;  // one, unless the batches are a gang
  Gang gang_;
  std::vector<std::unique_ptr<LiveBatch>> batches_;
};

}  // namespace
}  // namespace MONRO_LANES

template <class Target>
std::unique_ptr<Job> make_tiled_job(const Plan& plan, Work work, const Workplace& place) {
  static_assert(is_compiled_here<Target>);
  return std::make_unique<TiledJob>(plan, std::move(work), place);
}

template std::unique_ptr<Job> make_tiled_job<ThisTarget>(const Plan&, Work, const Workplace&);

}  // namespace monro
