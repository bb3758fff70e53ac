#include "engine/execution/work_splitter.hpp"

#include <algorithm>
#include <cmath>

#include "engine/execution/work_cutter.hpp"

namespace monro {
namespace {

using Shares = Cost::Shares;

constexpr double trajectory_bytes_per_piece = 16 << 20;
constexpr double least_segment_bytes = 128 << 10;  // of one run: smaller writes slow the file
constexpr double most_batches_per_piece = 256;
constexpr double most_batches_per_gang = 64;
constexpr double most_cells_per_tile = 128;
constexpr double pieces_per_thread = 12;
constexpr double shortest_piece = 1e6;  // nanoseconds, as are the next three
constexpr double usual_piece = 3e7;
constexpr double longest_last_piece = 2e8;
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
  const auto replications = static_cast<double>(end_ - first_);
  for (const Family& family : families_) nanoseconds_left_ += family.nanoseconds * replications;
  piece_nanoseconds_ = std::max(shortest_piece, nanoseconds_left_ / (pieces_per_thread * threads));
  for (std::size_t family = 0; family < families_.size() && first_ < end_; ++family)
    add_stripes(family);
  if (threads > 1) std::ranges::stable_sort(stripes_, std::greater{}, &Stripe::dearest);
}

double WorkSplitter::last_piece_nanoseconds() const {
  return std::clamp(piece_nanoseconds_ / 2, usual_piece, longest_last_piece);
}

void WorkSplitter::add_stripes(std::size_t family) {
  Family& of = families_[family];
  of.shape = shape_for(of);
  for (std::size_t first = 0; first < of.cell_count; first += of.shape.cells) {
    Stripe stripe{family, of.first_cell + first, std::min(of.shape.cells, of.cell_count - first)};
    for (const Cell& cell : std::span(plan_.cells).subspan(stripe.first_cell, stripe.cells)) {
      stripe.nanoseconds += nanoseconds_of_run(cell);
      stripe.dearest = std::max(stripe.dearest, nanoseconds_of_run(cell));
    }
    stripes_.push_back(stripe);
  }
}

WorkSplitter::Family WorkSplitter::family_of(const Group& group) const {
  const Cost& cost = plan_.cells[group.first_cell].cost;
  const std::int64_t iterations = group.iterations.last();
  double nanoseconds = 0;
  for (const Cell& cell : std::span(plan_.cells).subspan(group.first_cell, group.cell_count))
    nanoseconds += nanoseconds_of_run(cell);
  return {.first_cell = group.first_cell,
          .cell_count = group.cell_count,
          .n = group.n,
          .cost = cost,
          .fewest_iterations = iterations,
          .most_iterations = iterations,
          .rows = group.iterations.size(),
          .nanoseconds = nanoseconds};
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
    const Shares shares = both.cost.shares;
    const bool gain =
        shares == next.cost.shares && both.cost.source == next.cost.source &&
        (shares == Shares::calls || (shares != Shares::nothing && plan_.common_random_numbers));
    if (gain && both.n == next.n && both.cell_count <= most_cells_per_tile &&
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

Work WorkSplitter::shape_for(const Family& family) const {
  return family.cost.widest_call == batch_capacity ? by_time(family) : by_count(family);
}

// For a user's code, of whose speed nothing is known. Joined calls are as wide as they can be with
// every thread in use. Runs that go one by one may each be slow, so even two go to two threads.
Work WorkSplitter::by_count(const Family& family) const {
  const Cost& cost = family.cost;
  const auto cells = static_cast<std::int64_t>(family.cell_count);
  const std::int64_t replications = end_ - first_;
  const double per_thread = 1.0 * cells * replications / threads_;
  const bool joined = cost.widest_call > 1;
  const double runs = joined ? std::min<double>(cost.widest_call, std::ceil(per_thread))
                             : per_thread / (4 * pieces_per_thread);
  Work shape{.as_gang = cost.shares == Shares::calls};
  const double widest = options_.batch_width.value_or(cost.widest);
  shape.width = static_cast<int>(even_share(replications, std::min(widest, runs)));
  double batches = runs / shape.width;
  if (joined) batches = std::min(std::ceil(batches), most_batches_per_gang);
  batches = std::min(batches, make_room_to_record(family, shape, joined ? batches : 1));
  const std::int64_t blocks = even_share((replications + shape.width - 1) / shape.width, batches);
  shape.replications = blocks * shape.width;
  shape.cells = shape.as_gang ? even_share(cells, batches / blocks) : 1;
  return shape;
}

// Tiles, from the guess of their time.
Work WorkSplitter::by_time(const Family& family) const {
  const Cost& cost = family.cost;
  const auto cells = static_cast<std::int64_t>(family.cell_count);
  const double per_run = family.nanoseconds / cells;
  const std::int64_t replications = end_ - first_;
  Work shape{.width = cost.widest};

  const double sharing = plan_.common_random_numbers ? most_cells_per_tile : 1;
  const double sharers = std::min<double>({sharing, 1.0 * cells, 16});
  // Narrow batches cost speed, so they are for studies with too few runs to occupy the threads.
  // A problem that works run by run loses nothing, and cells that share samples stay together.
  const bool shares_samples = cost.shares == Shares::samples;
  const double most_pieces =
      cost.narrowest == 1 ? 1 : pieces_per_thread / (shares_samples ? sharers : 1);
  while (shape.width > cost.narrowest &&
         std::min<std::int64_t>(shape.width, replications) * per_run >
             most_pieces * piece_nanoseconds_) {
    shape.width /= 2;
  }
  // Trajectories leave room for few runs. Narrower batches then let more cells share their noise.
  const auto row_bytes = static_cast<double>(plan_.record.row_bytes(family.n));
  const double recorded_runs =
      trajectory_bytes_per_piece / std::clamp(row_bytes * family.rows, 1.0, least_segment_bytes);
  while (shape.width > 16 && shape.width * sharers > recorded_runs) shape.width /= 2;
  // So do many threads. But a batch of few numbers spends its time on calls.
  const double runs_of_thread = piece_nanoseconds_ * pieces_per_thread / per_run;
  while (cost.shares == Shares::noise && sharers > 1 && shape.width > 16 &&
         shape.width * family.n >= 256 && shape.width * sharers > runs_of_thread / 2) {
    shape.width /= 2;
  }
  shape.width = static_cast<int>(
      std::min<std::int64_t>(options_.batch_width.value_or(shape.width), replications));
  double most_batches =
      make_room_to_record(family, shape, std::clamp(recorded_runs / shape.width, 1.0, sharers));

  const double per_batch = per_run * shape.width;
  // Noise costs about four built-in steps, so c cells to a tile spend 4 / c of the work on it,
  // while each other thread idles for about half a tile at the end. This c makes the sum least.
  // Heavy tails cost four times that, and samples more still.
  const bool heavy = std::ranges::any_of(
      std::span(plan_.cells).subspan(family.first_cell, family.cell_count),
      [](const Cell& cell) { return takes_two_words(cell.noise.distribution.law); });
  const double batches = piece_nanoseconds_ * pieces_per_thread * threads_ / per_batch;
  const double best_cells =
      std::max(8.0, std::sqrt((heavy ? 32 : 8) * batches / std::max(threads_ - 1.0, 0.01)));
  const double tile_nanoseconds =
      shares_samples ? std::clamp(sharing * per_batch, piece_nanoseconds_,
                                  piece_nanoseconds_ * pieces_per_thread)
                     : std::clamp(cost.shares == Shares::noise ? best_cells * per_batch : 0,
                                  piece_nanoseconds_, piece_nanoseconds_ * pieces_per_thread / 2);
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

    Work work = longest.shape;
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
  while (stripe_ < stripes_.size()) {
    const Stripe& stripe = stripes_[stripe_];
    Work work = families_[stripe.family].shape;
    work.first_cell = stripe.first_cell;
    work.cells = stripe.cells;
    work.first_replication = replication_;
    work.replications = std::min(work.replications, end_ - replication_);
    nanoseconds_left_ -= stripe.nanoseconds * static_cast<double>(work.replications);

    replication_ += work.replications;
    if (replication_ == end_) {
      replication_ = first_;
      ++stripe_;
    }
    ask_sink(work);
    if (std::ranges::any_of(work.pending, [](LaneSet runs) { return runs != 0; })) return work;
  }
  return std::nullopt;
}

}  // namespace monro
