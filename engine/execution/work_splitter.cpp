#include "engine/execution/work_splitter.hpp"

#include <algorithm>
#include <cmath>

#include "engine/sampled_problem.hpp"

namespace monro {
namespace {

constexpr double trajectory_bytes_per_piece = 16 << 20;
constexpr double least_segment_bytes = 128 << 10;  // of one run: smaller writes slow the file
constexpr double runs_per_gang = 2048;
constexpr double most_batches_per_piece = 256;
constexpr double most_cells_per_tile = 128;
constexpr double pieces_per_thread = 12;
constexpr double shortest_piece = 1e6;  // nanoseconds, as are the next two
constexpr double usual_piece = 3e7;
constexpr double longest_tile = 1e10;  // about what a kill may lose on each thread

// The size of equal parts of `total` that are at most `most`, and at least 1.
std::int64_t even_share(std::int64_t total, double most) {
  const auto limit = static_cast<std::int64_t>(std::clamp(most, 1.0, static_cast<double>(total)));
  const std::int64_t parts = (total + limit - 1) / limit;
  return (total + parts - 1) / parts;
}

}  // namespace

WorkSplitter::WorkSplitter(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads)
    : plan_(plan),
      sink_(sink),
      options_(options),
      threads_(threads),
      first_(options.first_replication),
      end_(options.end_replication.value_or(plan.replications)),
      replication_(first_) {
  for (const Group& group : plan.groups) add(family_of(group));
  double total = 0;
  for (const Family& family : families_) total += family.nanoseconds * (end_ - first_);
  piece_nanoseconds_ = std::max(shortest_piece, total / (pieces_per_thread * threads));
}

// The time is a rough guess, for runs that do not stop early.
WorkSplitter::Family WorkSplitter::family_of(const Group& group) const {
  const Cell& cell = plan_.cells[group.first_cell];
  const auto minibatch =
      static_cast<double>(cell.instance->problem->facts().samples_per_measurement);
  const SampledProblem* const sampled = as_sampled(*cell.instance->problem);
  const bool in_lanes = sampled != nullptr && sampled->sampling().pure && !cell.chooses_samples;
  const std::int64_t iterations = group.iterations.last();
  const double per_iteration =
      (4 + group.n) * (minibatch > 0 && !in_lanes ? 20 + minibatch : 1 + minibatch / 2);
  const double per_run = 200 + per_iteration * static_cast<double>(iterations);
  return {.first_cell = group.first_cell,
          .cell_count = group.cell_count,
          .n = group.n,
          .run_by_run = sampled != nullptr && !in_lanes,
          .sample_source = in_lanes ? sampled->sampling().source : nullptr,
          .pure = cell.instance->problem->is_pure(),
          .joins_calls = cell.instance->problem->facts().joins_calls,
          .fewest_iterations = iterations,
          .most_iterations = iterations,
          .rows = group.iterations.size(),
          .nanoseconds = per_run * static_cast<double>(group.cell_count)};
}

// Small groups join, such as the solvers of one problem, if their runs are about as long.
void WorkSplitter::add(const Family& next) {
  if (!families_.empty()) {
    Family both = families_.back();
    both.cell_count += next.cell_count;
    both.fewest_iterations = std::min(both.fewest_iterations, next.fewest_iterations);
    both.most_iterations = std::max(both.most_iterations, next.most_iterations);
    both.rows = std::max(both.rows, next.rows);
    both.nanoseconds += next.nanoseconds;
    const auto problem_of = [&](const Family& of) { return plan_.cells[of.first_cell].instance; };
    const bool same_samples =
        both.sample_source != nullptr && both.sample_source == next.sample_source;
    const bool gain = both.joins_calls ? problem_of(both) == problem_of(next)
                                       : plan_.common_random_numbers &&
                                             ((both.pure && next.pure) || same_samples);
    if (gain && !is_driven(both) && !is_driven(next) && both.n == next.n &&
        both.cell_count <= most_cells_per_tile &&
        both.most_iterations / 4 <= both.fewest_iterations) {
      families_.back() = both;
      return;
    }
  }
  families_.push_back(next);
}

// Sets the rows of a segment so that `batches` fit in a piece, and returns the most that do.
double WorkSplitter::make_room_to_record(const Family& family, Work& shape, double batches) const {
  const double final_x_bytes = 8.0 * family.n * shape.width;
  double most = std::min(most_batches_per_piece, trajectory_bytes_per_piece / final_x_bytes);
  if (const std::size_t row_bytes = plan_.record.row_bytes(family.n) * shape.width; row_bytes > 0) {
    shape.segment_rows = even_share(family.rows, trajectory_bytes_per_piece / batches / row_bytes);
    shape.segment_rows =
        std::min(shape.segment_rows, options_.segment_rows.value_or(shape.segment_rows));
    shape.batch_bytes = row_bytes * shape.segment_rows;
    most = std::min(most, trajectory_bytes_per_piece / shape.batch_bytes);
  }
  return most;
}

// Calls are as wide as they can be with every thread in use.
Work WorkSplitter::gang_for(const Family& family) const {
  const auto cells = static_cast<std::int64_t>(family.cell_count);
  const std::int64_t replications = end_ - first_;
  const double runs = std::min(runs_per_gang, std::ceil(1.0 * cells * replications / threads_));
  // A solver that chooses its samples fills a call with those of one run.
  const bool by_run = plan_.cells[family.first_cell].chooses_samples;
  Work shape{.as_gang = true};
  shape.width = options_.batch_width.value_or(by_run ? 1 : batch_capacity);
  shape.width = static_cast<int>(even_share(replications, std::min<double>(shape.width, runs)));
  double batches = std::min<double>(std::ceil(runs / shape.width), batch_capacity);
  batches = std::min(batches, make_room_to_record(family, shape, batches));
  const std::int64_t blocks = even_share((replications + shape.width - 1) / shape.width, batches);
  shape.replications = blocks * shape.width;
  shape.cells = even_share(cells, batches / blocks);
  return shape;
}

bool WorkSplitter::is_driven(const Family& family) const {
  return static_cast<bool>(plan_.cells[family.first_cell].solver->drive);
}

// Its options are single numbers, so it gets the runs of one cell. Nothing is known of its speed.
Work WorkSplitter::driven_shape_for(const Family& family) const {
  const std::int64_t replications = end_ - first_;
  const double runs_per_thread = 1.0 * family.cell_count * replications / threads_;
  const bool together = plan_.cells[family.first_cell].solver->drives_batches;
  const double runs = together
                          ? std::min(runs_per_gang, std::ceil(runs_per_thread))
                          : std::min(runs_per_thread / pieces_per_thread, most_batches_per_piece);
  Work shape{.cells = 1};
  shape.width = static_cast<int>(
      even_share(replications, together ? std::min<double>(batch_capacity, runs) : 1));
  const double batches = std::ceil(runs / shape.width);
  const double most = make_room_to_record(family, shape, together ? batches : 1);
  shape.replications = shape.width * even_share((replications + shape.width - 1) / shape.width,
                                                std::min(batches, most));
  return shape;
}

// Any run may be slow, so even two of them go to two threads.
Work WorkSplitter::run_by_run(const Family& family) const {
  const double runs = static_cast<double>(family.cell_count) * static_cast<double>(end_ - first_);
  Work shape{.cells = 1, .width = 1};
  const double wanted = std::clamp(runs / (4 * pieces_per_thread * threads_), 1.0, 16.0);
  shape.replications =
      even_share(end_ - first_, std::min(wanted, make_room_to_record(family, shape, wanted)));
  return shape;
}

Work WorkSplitter::shape_for(const Family& family) const {
  if (is_driven(family)) return driven_shape_for(family);
  if (family.joins_calls) return gang_for(family);
  if (plan_.cells[family.first_cell].instance->problem->facts().runs_alone)
    return run_by_run(family);
  const auto cells = static_cast<std::int64_t>(family.cell_count);
  const double per_run = family.nanoseconds / cells;
  const std::int64_t replications = end_ - first_;
  Work shape;

  const double sharing = plan_.common_random_numbers ? most_cells_per_tile : 1;
  const double sharers = std::min<double>({sharing, 1.0 * cells, 16});
  // Narrow batches cost speed, so they are for studies with too few runs to occupy the threads.
  // A problem that works run by run loses nothing, and cells that share samples stay together.
  const bool shares_samples = family.sample_source != nullptr;
  const int narrowest = family.run_by_run ? 1 : shares_samples ? 4 : 8;
  const double most_pieces =
      family.run_by_run ? 1 : pieces_per_thread / (shares_samples ? sharers : 1);
  while (shape.width > narrowest && std::min<std::int64_t>(shape.width, replications) * per_run >
                                        most_pieces * piece_nanoseconds_) {
    shape.width /= 2;
  }
  // Many variables push a wide batch out of the cache.
  while (!shares_samples && shape.width > 16 && shape.width * family.n > 1536) shape.width /= 2;
  // Trajectories leave room for few runs. Narrower batches then let more cells share their noise.
  const auto row_bytes = static_cast<double>(plan_.record.row_bytes(family.n));
  const double recorded_runs =
      trajectory_bytes_per_piece / std::clamp(row_bytes * family.rows, 1.0, least_segment_bytes);
  while (shape.width > 16 && shape.width * sharers > recorded_runs) shape.width /= 2;
  shape.width = static_cast<int>(
      std::min<std::int64_t>(options_.batch_width.value_or(shape.width), replications));
  double most_batches =
      make_room_to_record(family, shape, std::clamp(recorded_runs / shape.width, 1.0, sharers));

  const double per_batch = per_run * shape.width;
  // Noise costs several times what a built-in step does, so a small tile may take a longer turn.
  // Samples cost more still.
  const double tile_nanoseconds =
      shares_samples ? std::clamp(sharing * per_batch, piece_nanoseconds_,
                                  piece_nanoseconds_ * pieces_per_thread)
                     : std::clamp(family.pure ? 8 * per_batch : 0, piece_nanoseconds_,
                                  piece_nanoseconds_ * pieces_per_thread / 2);
  const std::int64_t per_tile = even_share(
      cells,
      std::min({sharing, most_batches, std::min(longest_tile, tile_nanoseconds) / per_batch}));
  most_batches = std::min(most_batches, std::min(usual_piece, piece_nanoseconds_) / per_batch);

  // A piece grows along the replications first, since those are neighbours in the file.
  const std::int64_t all_blocks = (replications + shape.width - 1) / shape.width;
  const std::int64_t blocks = even_share(all_blocks, most_batches / per_tile);
  const std::int64_t tiles =
      even_share((cells + per_tile - 1) / per_tile, most_batches / (per_tile * blocks));
  shape.cells_per_tile = per_tile;
  shape.cells = per_tile * tiles;
  shape.replications = blocks * shape.width;
  return shape;
}

void WorkSplitter::ask_sink(Work& work) {
  for (std::int64_t offset = 0; offset < work.replications; offset += work.width) {
    const auto count =
        static_cast<int>(std::min<std::int64_t>(work.width, work.replications - offset));
    for (std::size_t cell = 0; cell < work.cells; ++cell) {
      work.pending.push_back(
          sink_.pending(work.first_cell + cell, work.first_replication + offset, count));
    }
  }
}

std::vector<WorkSplitter::Sample> WorkSplitter::samples(const Plan& plan,
                                                        const ExecuteOptions& options, int threads,
                                                        std::size_t most) {
  struct : Sink {
    void write(std::span<const Block> /*blocks*/) override {}
  } nowhere;
  WorkSplitter splitter(plan, nowhere, options, threads);
  const std::span families(splitter.families_);
  const std::size_t together = (families.size() + most - 1) / most;
  std::vector<Sample> samples;
  for (std::size_t first = 0; first < families.size(); first += together) {
    const auto stretch = families.subspan(first, std::min(together, families.size() - first));
    const Family& longest = *std::ranges::max_element(stretch, {}, &Family::nanoseconds);
    double nanoseconds = 0;
    for (const Family& family : stretch) nanoseconds += family.nanoseconds;

    Work work = splitter.shape_for(longest);
    const std::int64_t replications = splitter.end_ - splitter.first_;
    const double pieces = std::ceil(1.0 * longest.cell_count / work.cells) *
                          std::ceil(1.0 * replications / work.replications);
    work.trial = true;
    work.cells = std::min(work.cells, longest.cell_count);
    work.replications = std::min(work.replications, replications);
    work.first_cell = longest.first_cell + (longest.cell_count - work.cells) / 2;
    splitter.ask_sink(work);
    samples.push_back({std::move(work), longest.first_cell, longest.cell_count, pieces,
                       nanoseconds / longest.nanoseconds});
  }
  return samples;
}

std::optional<Work> WorkSplitter::next() {
  while (family_ < families_.size() && first_ < end_) {
    const Family& family = families_[family_];
    if (cell_ == 0 && replication_ == first_) shape_ = shape_for(family);
    Work work = shape_;
    work.first_cell = family.first_cell + cell_;
    work.cells = std::min(shape_.cells, family.cell_count - cell_);
    work.first_replication = replication_;
    work.replications = std::min(shape_.replications, end_ - replication_);

    replication_ += work.replications;
    if (replication_ == end_) {
      replication_ = first_;
      cell_ = (cell_ + work.cells) % family.cell_count;
      if (cell_ == 0) ++family_;
    }
    ask_sink(work);
    if (std::ranges::any_of(work.pending, [](LaneSet runs) { return runs != 0; })) return work;
  }
  return std::nullopt;
}

}  // namespace monro
