#include "api/rerun.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <cstring>

#include "analysis/cells/recomputation.hpp"
#include "analysis/statistics/descriptive.hpp"
#include "api/catalog.hpp"
#include "api/stored_plan.hpp"
#include "engine/execution/execute.hpp"

namespace monro {
namespace {

// Passes on every iterate, and holds each run's end against the file.
class RerunSink : public Sink {
 public:
  RerunSink(const ResultReader& file, const Cells& cells, const Recomputation::Visit& visit)
      : file_(file), visit_(visit) {
    for (const std::size_t cell : cells) {
      CellRuns& stored = stored_[cell] = runs_without_values(file, cell);
      stored.values = file.results(ResultField::f, cell, file.all_runs());
    }
  }

  LaneSet pending(std::size_t cell, std::int64_t first_replication, int count) override {
    const auto found = stored_.find(cell);
    LaneSet lanes = 0;
    for (int lane = 0; lane < count && found != stored_.end(); ++lane) {
      const auto run = file_.facts().find_run(first_replication + lane);
      if (run && found->second.statuses[*run] != Status::pending) lanes |= one_lane(lane);
    }
    return lanes;
  }

  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks)
      for (int lane = 0; lane < batch_capacity; ++lane)
        if (((block.present | block.finished) & one_lane(lane)) != 0) pass_on(block, lane);
  }

  bool matches() const { return matches_; }

 private:
  void pass_on(const Block& block, int lane) {
    const std::size_t run = file_.run_of(block.first_replication + lane);
    const bool ends = (block.finished & one_lane(lane)) != 0;
    const auto value = [&](const Segment& segment, std::int64_t row) {
      double found = 0;
      std::memcpy(&found, segment.data + lane * segment.run_stride + row * segment.row_bytes,
                  sizeof found);
      return found;
    };
    const std::int64_t rows =
        ends ? std::min(block.row_count, block.iterations[lane] + 1 - block.first_row)
             : block.row_count;
    for (std::int64_t row = 0; row < rows; ++row)
      visit_(block.cell, run,
             {1.0 * (block.first_row + row), value(block.segments[1], row),
              value(block.segments[0], row)});
    if (!ends) return;
    visit_(block.cell, run,
           {1.0 * block.iterations[lane], 1.0 * block.evaluations[lane], block.f[lane], true});
    matches_ = matches_ && block.f[lane] == stored_.at(block.cell).values[run];
  }

  const ResultReader& file_;
  const Recomputation::Visit& visit_;
  std::map<std::size_t, CellRuns> stored_;
  bool matches_ = true;
};

// By counts and not by the clock, so that the same file always gives the same figures. The true f
// of a problem that is not pure can cost any amount.
bool is_quick_to_rerun(const ResultReader& file, const Plan& plan, const Cells& cells) {
  constexpr double most_work = 4e9, work_of_a_row = 50;
  double work = 0;
  for (const std::size_t cell : cells) {
    if (!plan.cells[cell].instance->problem->is_pure()) return false;
    const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
    const auto spent = file.results(ResultField::evaluations, cell, file.all_runs());
    const auto rows = file.results(ResultField::iterations, cell, file.all_runs());
    for (std::size_t run = 0; run < statuses.size(); ++run)
      if (statuses[run] != Status::pending)
        work += spent[run] * file.group_of(cell).n + rows[run] * work_of_a_row;
  }
  return work <= most_work;
}

std::optional<Plan> plan_as_stored(const ResultReader& file, const Cells& cells) {
  try {
    Plan plan = stored_plan(file, builtin_catalog(choose_simd()));
    for (const std::size_t cell : cells) check_identity(file, plan, cell);
    return plan;
  } catch (const InputError&) {
    return std::nullopt;  // as with a user's own code, or a method that has been corrected since
  }
}

bool rerun_cells(const ResultReader& file, const Cells& cells, const Recomputation::Visit& visit) {
  std::optional<Plan> stored = plan_as_stored(file, cells);
  if (!stored || !is_quick_to_rerun(file, *stored, cells)) return false;
  Plan& plan = *stored;
  plan.record = {.trajectory = {Quantity::f, Quantity::evaluations}};
  for (Group& group : plan.groups) group.iterations = {plan.record, group.iterations.last()};
  RerunSink sink(file, cells, visit);
  execute(plan, sink,
          {.threads = tbb::this_task_arena::max_concurrency(),
           .first_replication = file.facts().first_replication,
           .end_replication = file.facts().end_replication()});
  return sink.matches();
}

// Over the first surviving runs. Where a box holds variables, the file has the norm of the gradient
// or of its projection, and the first is hardly ever measured below its true value.
double true_norm(const ResultReader& file, std::size_t index, const Cell& cell, double measured) {
  const ProblemInstance& instance = *cell.instance;
  const ProblemFacts& facts = instance.problem->facts();
  const bool exact = cell.noise.sigma == 0 && !cell.noise_options.find("gradient");
  if (exact && facts.samples_per_measurement == 0) return measured;
  if (!facts.has_gradient) return not_a_number;
  constexpr int most_runs = 15;
  const RowBuffer buffer(2 * facts.n);
  const Rows x = buffer.rows().slice(0, facts.n), slope = buffer.rows().slice(facts.n, facts.n);
  const std::vector<Status> statuses = file.statuses(index, file.all_runs());
  int lanes = 0;
  for (std::int64_t run = 0; run < std::ssize(statuses) && lanes < most_runs; ++run) {
    if (!survived(statuses[run])) continue;
    const std::vector<double> end = instance.stated.to_solver(file.x_final(index, {run, 1}));
    for (int i = 0; i < facts.n; ++i) x[i].lane(lanes) = end[i];
    ++lanes;
  }
  instance.problem->gradient({x, lanes, first_lanes(lanes)}, slope);
  const RowBuffer squares(2);
  for (const Pack p : Packs{lanes}) squares.rows()[0][p] = dot(slope[p], slope[p]);
  instance.feasible.stationarity({lanes}, x, slope, {}, squares.rows()[1]);
  const auto median_norm = [&](int row) {
    std::vector<double> values(squares.rows()[row].data, squares.rows()[row].data + lanes);
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return std::sqrt(quantile_of(values, 0.5));
  };
  return measured < 0.8 * median_norm(0) ? median_norm(1) : median_norm(0);
}

std::vector<double> true_norms(const ResultReader& file, const Cells& cells,
                               std::span<const double> measured) {
  std::vector<double> norms(cells.size(), not_a_number);
  const std::optional<Plan> plan = plan_as_stored(file, cells);
  for (std::size_t i = 0; plan && i < cells.size(); ++i)
    norms[i] = true_norm(file, cells[i], plan->cells[cells[i]], measured[i]);
  return norms;
}

}  // namespace

std::shared_ptr<Recomputation> recomputation() {
  return std::make_shared<Recomputation>(rerun_cells, true_norms);
}

}  // namespace monro
