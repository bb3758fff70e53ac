#include "engine/execution/work_cutter.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace monro {
namespace {

std::vector<double> nanoseconds_by_cell(const Plan& plan, const Work& work) {
  std::vector<double> times(work.cells);
  for (std::size_t i = 0; i < work.pending.size(); ++i)
    times[i % work.cells] += std::popcount(work.pending[i]);
  for (std::size_t cell = 0; cell < work.cells; ++cell)
    times[cell] *= nanoseconds_of_run(plan.cells[work.first_cell + cell]);
  return times;
}

// Its replications are whole blocks of the work, or lie within one.
Work part_of(const Work& work, std::size_t cell, std::size_t cells, std::int64_t offset,
             std::int64_t replications) {
  Work part = work;
  part.first_cell += cell;
  part.cells = cells;
  part.cells_per_tile = std::min(work.cells_per_tile, cells);
  part.first_replication += offset;
  part.replications = replications;
  part.width = static_cast<int>(std::min<std::int64_t>(work.width, replications));
  part.batch_bytes = work.batch_bytes / work.width * part.width;
  part.pending.clear();
  for (std::int64_t at = offset; at < offset + replications; at += part.width) {
    const LaneSet* const runs = &work.pending[at / work.width * work.cells + cell];
    for (std::size_t i = 0; i < cells; ++i)
      part.pending.push_back(runs[i] >> (at % work.width) & first_lanes(part.width));
  }
  return part;
}

std::vector<Work> halves_of(const Plan& plan, const Work& work, const std::vector<double>& times) {
  const auto by_replications = [&](std::int64_t unit) {
    const std::int64_t half = ((work.replications - 1) / unit / 2 + 1) * unit;
    return std::vector{part_of(work, 0, work.cells, 0, half),
                       part_of(work, 0, work.cells, half, work.replications - half)};
  };
  if (work.replications > work.width) return by_replications(work.width);

  // Fewer cells share less, and narrower batches take more calls. Samples are the dearest to lose.
  const Cost& cost = plan.cells[work.first_cell].cost;
  const auto cells = std::ranges::count_if(times, [](double time) { return time > 0; });
  const bool keeps_cells =
      cells == 1 || (plan.common_random_numbers && work.cells <= work.cells_per_tile &&
                     (cost.shares == Cost::Shares::samples || 8 * cells <= work.replications));
  if (keeps_cells && work.replications > cost.narrowest) return by_replications(cost.narrowest);
  if (cells == 1) return {};

  std::vector<double> sums(times.size());
  std::partial_sum(times.begin(), times.end(), sums.begin());
  const auto imbalance = [whole = sums.back()](double sum) { return std::abs(2 * sum - whole); };
  const auto half = static_cast<std::size_t>(
      std::ranges::min_element(sums.begin(), sums.end() - 1, {}, imbalance) - sums.begin() + 1);
  return {part_of(work, 0, half, 0, work.replications),
          part_of(work, half, work.cells - half, 0, work.replications)};
}

}  // namespace

double nanoseconds_of_run(const Cell& cell) {
  // The cost of a step is for one gradient, or as many values.
  const ProblemFacts& facts = cell.instance->problem->facts();
  const double gradients = static_cast<double>(cell.cost.step_evaluations) /
                           static_cast<double>(facts.n * facts.value_cost());
  return 200 + cell.cost.step_nanoseconds * std::max(gradients, 1.0) *
                   static_cast<double>(cell.most_iterations);
}

double nanoseconds_of(const Plan& plan, const Work& work) {
  const std::vector<double> times = nanoseconds_by_cell(plan, work);
  return std::accumulate(times.begin(), times.end(), 0.0);
}

std::vector<Work> cut_finer(const Plan& plan, Work work, double most_nanoseconds) {
  std::vector<Work> parts, uncut;
  uncut.push_back(std::move(work));
  while (!uncut.empty()) {
    Work next = std::move(uncut.back());
    uncut.pop_back();
    const std::vector<double> times = nanoseconds_by_cell(plan, next);
    const double time = std::accumulate(times.begin(), times.end(), 0.0);
    std::vector<Work> halves;
    if (time > most_nanoseconds) halves = halves_of(plan, next, times);
    if (halves.empty() && time > 0) parts.push_back(std::move(next));
    std::move(halves.rbegin(), halves.rend(), std::back_inserter(uncut));
  }
  return parts;
}

}  // namespace monro
