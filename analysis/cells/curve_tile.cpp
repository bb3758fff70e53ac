#include "analysis/cells/curve_tile.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "analysis/cells/rounding.hpp"

namespace monro {
namespace {

// Some runs of a tile, and the slots from which they go into each point's values. Survivors come
// first there, so that their mean needs no copy.
struct RunChunk {
  Slice runs;
  std::size_t next_survivor, next_lost;
};

class TileWork {
 public:
  explicit TileWork(const CurveTile& tile)
      : tile_(tile),
        cell_(tile.points.front().cell),
        statuses_(tile.file.statuses(cell_, tile.file.all_runs())),
        counts_(Counts::of(statuses_)),
        runs_(counts_.runs()),
        survivors_(runs_ - counts_.lost()),
        rounding_(tile.file, cell_, tile.trace) {}

  void run() {
    const std::vector<RunChunk> chunks = cut_into_chunks();
    tbb::parallel_for(std::size_t{0}, chunks.size(), [&](std::size_t i) { gather(chunks[i]); });
    for (std::size_t i = 1; i < tile_.points.size(); ++i)
      tile_.points[i].counts += tile_.points[i - 1].counts;
    tbb::parallel_for(std::size_t{0}, tile_.points.size(), [&](std::size_t i) { describe(i); });
  }

 private:
  std::int64_t rows_spanned() const {
    if (tile_.by_evaluations)
      return std::min(tile_.file.group_of(cell_).rows, tile_.trace.rows_at_once());
    return tile_.points.back().row - tile_.points.front().row + 1;
  }

  std::vector<RunChunk> cut_into_chunks() const {
    const std::int64_t longest = std::max<std::int64_t>(rows_spanned(), tile_.points.size());
    const std::int64_t size =
        std::clamp<std::int64_t>(2 * tile_.trace.rows_at_once() / longest, 8, 4096);
    std::vector<RunChunk> chunks;
    std::size_t next_survivor = 0, next_lost = survivors_;
    for (std::int64_t first = 0; first < std::ssize(statuses_); first += size) {
      const Slice runs{first, std::min(size, std::ssize(statuses_) - first)};
      const Counts counts = Counts::of(std::span(statuses_).subspan(first, runs.count));
      if (counts.runs() > 0) chunks.push_back({runs, next_survivor, next_lost});
      next_survivor += counts.runs() - counts.lost();
      next_lost += counts.lost();
    }
    return chunks;
  }

  // These two give the first `count` points, run by run.
  void sample_rows(Slice runs, std::size_t count, std::vector<double>& sampled) const {
    const auto points = tile_.points.first(count);
    const Slice rows{points.front().row, points.back().row - points.front().row + 1};
    tile_.trace.read(runs, rows, sampled);
    if (rows.count == std::ssize(points)) return;
    std::size_t kept = 0;
    for (std::int64_t run = 0; run < runs.count; ++run)
      for (const CurvePoint& point : points)
        sampled[kept++] = sampled[run * rows.count + point.row - rows.first];
  }

  // The value at a budget is that of the last row that was reached within it.
  void sample_budgets(Slice runs, std::size_t count, std::vector<double>& sampled) const {
    sampled.resize(runs.count * count);
    std::vector<std::size_t> next(runs.count);
    std::vector<double> latest(runs.count), spent, values;
    const std::int64_t all_rows = tile_.file.group_of(cell_).rows, step = rows_spanned();
    bool more = true;
    for (std::int64_t first = 0; first < all_rows && more; first += step) {
      const Slice rows{first, std::min(step, all_rows - first)};
      tile_.file.read_trajectory(Quantity::evaluations, cell_, runs, rows, spent);
      tile_.trace.read(runs, rows, values);
      more = false;
      for (std::int64_t run = 0; run < runs.count; ++run) {
        if (first == 0) latest[run] = values[run * rows.count];
        std::int64_t i = run * rows.count;
        for (; i < (run + 1) * rows.count && !std::isnan(spent[i]); ++i) {
          while (next[run] < count && tile_.points[next[run]].at < spent[i])
            sampled[run * count + next[run]++] = latest[run];
          latest[run] = values[i];
        }
        more = more || (i == (run + 1) * rows.count && next[run] < count);
      }
    }
    for (std::int64_t run = 0; run < runs.count; ++run)
      std::fill_n(sampled.begin() + run * count + next[run], count - next[run], latest[run]);
  }

  void gather(RunChunk chunk) {
    struct Run {
      std::size_t index, slot;
      std::size_t live_points;  // those before its end
      double final;
      Status status;
    };
    const std::vector<double> finals = tile_.trace.finals(chunk.runs);
    const std::vector<double> ends = tile_.file.results(
        tile_.by_evaluations ? ResultField::evaluations : ResultField::iterations, cell_,
        chunk.runs);
    std::vector<Run> runs;
    std::size_t count = 0;
    for (std::size_t i = 0; i < ends.size(); ++i) {
      const Status status = statuses_[chunk.runs.first + i];
      if (status == Status::pending) continue;
      const auto before_end = [&](const CurvePoint& point) { return point.at < ends[i]; };
      const std::size_t live =
          std::ranges::partition_point(tile_.points, before_end) - tile_.points.begin();
      runs.push_back({i, lost(status) ? chunk.next_lost++ : chunk.next_survivor++, live,
                      lost(status) ? tile_.trace.sense().lost_value() : finals[i], status});
      count = std::max(count, live);
    }

    thread_local std::vector<double> buffer;
    std::vector<double>& sampled = buffer;
    if (count > 0)
      tile_.by_evaluations ? sample_budgets(chunk.runs, count, sampled)
                           : sample_rows(chunk.runs, count, sampled);
    for (std::size_t point = 0; point < tile_.points.size(); ++point) {
      double* values = &tile_.room[point * runs_];
      for (const Run& run : runs)
        values[run.slot] = point < run.live_points ? sampled[run.index * count + point] : run.final;
    }

    const std::lock_guard lock(mutex_);
    for (const Run& run : runs)
      if (run.live_points < tile_.points.size())
        tile_.points[run.live_points].counts += Counts::of({&run.status, 1});
  }

  void describe(std::size_t index) const {
    CurvePoint& point = tile_.points[index];
    std::span<double> values = tile_.room.subspan(index * runs_, runs_);
    point.runs = static_cast<std::int64_t>(runs_);
    point.moments = moments_of(values.first(survivors_));
    if (point.counts.runs() < point.runs)
      point.rounding = rounding_.ruling(values.first(survivors_));

    // NaN is what a run did not measure there.
    const auto unmeasured = [](double value) { return std::isnan(value); };
    const auto first_lost = values.begin() + survivors_;
    values = {values.begin(), std::remove_if(first_lost, values.end(), unmeasured)};
    if (std::isnan(point.moments.mean)) {
      const auto end = std::remove_if(values.begin(), first_lost, unmeasured);
      point.moments = moments_of({values.begin(), end});
      point.unmeasured = first_lost - end;
      if (end != first_lost) values = {values.begin(), std::copy(first_lost, values.end(), end)};
      if (point.moments.count == 0 && survivors_ > 0) values = {};
    }
    point.quantiles.resize(tile_.probabilities.size());
    quantiles_of(values, tile_.probabilities, point.quantiles);
  }

  const CurveTile& tile_;
  const std::size_t cell_;
  const std::vector<Status> statuses_;
  const Counts counts_;
  const std::size_t runs_, survivors_;
  const RoundingJudge rounding_;
  std::mutex mutex_;
};

}  // namespace

void compute_tile(const CurveTile& tile) { TileWork(tile).run(); }

}  // namespace monro
