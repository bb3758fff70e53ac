#include "engine/execution/work_splitter.hpp"

#include <algorithm>

namespace monro {
namespace {

constexpr double trajectory_bytes_per_piece = 8 << 20;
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
  const std::int64_t iterations = group.iterations.last();
  const double per_iteration = (4 + group.n) * (minibatch > 0 ? 20 + minibatch : 1);
  const double per_run = 200 + per_iteration * static_cast<double>(iterations);
  return {.first_cell = group.first_cell,
          .cell_count = group.cell_count,
          .n = group.n,
          .sampled = minibatch > 0,
          .pure = cell.instance->problem->is_pure(),
          .fewest_iterations = iterations,
          .most_iterations = iterations,
          .rows = group.iterations.size(),
          .nanoseconds = per_run * static_cast<double>(group.cell_count)};
}

// Small groups join, such as the solvers of one problem, if their runs are about as long.
void WorkSplitter::add(const Family& next) {
  if (!families_.empty() && plan_.common_random_numbers) {
    Family both = families_.back();
    both.cell_count += next.cell_count;
    both.fewest_iterations = std::min(both.fewest_iterations, next.fewest_iterations);
    both.most_iterations = std::max(both.most_iterations, next.most_iterations);
    both.rows = std::max(both.rows, next.rows);
    both.nanoseconds += next.nanoseconds;
    if (both.n == next.n && both.pure && next.pure && both.cell_count <= most_cells_per_tile &&
        both.most_iterations / 4 <= both.fewest_iterations) {
      families_.back() = both;
      return;
    }
  }
  families_.push_back(next);
}

Work WorkSplitter::shape_for(const Family& family) const {
  const auto cells = static_cast<std::int64_t>(family.cell_count);
  const double per_run = family.nanoseconds / cells;
  const std::int64_t replications = end_ - first_;
  Work shape;

  // Narrow batches cost speed, so they are for studies with too few runs to occupy the threads.
  // A sampled problem works run by run, and loses nothing.
  while (shape.width > (family.sampled ? 1 : 8) &&
         std::min<std::int64_t>(shape.width, replications) * per_run >
             (family.sampled ? 1 : pieces_per_thread) * piece_nanoseconds_) {
    shape.width /= 2;
  }
  shape.width = static_cast<int>(
      std::min<std::int64_t>(options_.batch_width.value_or(shape.width), replications));

  double most_batches = most_batches_per_piece;
  if (const std::size_t row_bytes = plan_.record.row_bytes(family.n) * shape.width; row_bytes > 0) {
    shape.segment_rows = even_share(family.rows, trajectory_bytes_per_piece / row_bytes);
    shape.segment_rows =
        std::min(shape.segment_rows, options_.segment_rows.value_or(shape.segment_rows));
    shape.batch_bytes = row_bytes * shape.segment_rows;
    most_batches = std::min(most_batches, trajectory_bytes_per_piece / shape.batch_bytes);
  }
  const double final_x_bytes = 8.0 * family.n * shape.width;
  most_batches = std::min(most_batches, trajectory_bytes_per_piece / final_x_bytes);

  const double per_batch = per_run * shape.width;
  const double sharing = plan_.common_random_numbers ? most_cells_per_tile : 1;
  // Noise costs several times what a built-in step does, so a small tile may take a longer turn.
  const double tile_nanoseconds = std::clamp(family.pure ? 8 * per_batch : 0, piece_nanoseconds_,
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
