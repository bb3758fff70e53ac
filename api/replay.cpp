#include "api/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <set>

#include "analysis/cells/quantity_columns.hpp"
#include "analysis/cells/selection.hpp"
#include "api/stored_plan.hpp"
#include "engine/execution/execute.hpp"
#include "engine/version.hpp"
#include "io/amounts.hpp"
#include "io/results/copying/identity.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

// Passes on the steps of one run, and holds them against the file as they go by.
class ReplaySink : public Sink {
 public:
  ReplaySink(const ResultReader& file, const Plan& plan, const ReplayOptions& options,
             TableSink steps)
      : file_(file),
        cell_(options.cell),
        replication_(options.replication),
        run_{file.run_of(replication_), 1},
        group_(file.group_of(cell_)),
        stored_status_(file.statuses(cell_, run_).front()),
        measures_(plan.record.measures),
        judge_(plan),
        same_f_star_(have_same_f_star(file.identities()[cell_], identity_of(plan.cells[cell_]))),
        steps_(std::move(steps)),
        columns_(plan.record.trajectory, group_.n) {}

  LaneSet pending(std::size_t cell, std::int64_t first_replication, int count) override {
    const std::int64_t lane = replication_ - first_replication;
    return cell == cell_ && lane >= 0 && lane < count ? one_lane(static_cast<int>(lane)) : 0;
  }

  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks) {
      const auto lane = static_cast<int>(replication_ - block.first_replication);
      const bool ends = (block.finished & one_lane(lane)) != 0;
      if (stored()) check_rows(block, lane);
      if (stored() && ends) check_end(block, lane);
      if (ends) describe_end(block, lane);
      pass_on(block, lane,
              ends ? std::min(block.row_count, block.iterations[lane] + 1 - block.first_row)
                   : block.row_count);
    }
  }

  bool stored() const { return stored_status_ != Status::pending; }
  bool judged_anew() const { return judged_anew_; }
  const std::string& end() const { return end_; }
  const std::vector<std::string>& differences() const { return differences_; }

 private:
  static std::vector<double> row_of(const Segment& segment, int lane, std::int64_t row) {
    std::vector<double> values(segment.row_bytes / sizeof(double));
    std::memcpy(values.data(), segment.data + lane * segment.run_stride + row * segment.row_bytes,
                segment.row_bytes);
    return values;
  }

  void pass_on(const Block& block, int lane, std::int64_t rows) {
    Column::Integers iterations;
    for (std::int64_t row = 0; row < rows; ++row) {
      iterations.push_back(block.first_row + row);
      for (std::size_t i = 0; i < block.segments.size(); ++i)
        columns_.add(i, row_of(block.segments[i], lane, row));
    }
    Table piece{.columns = {{"iteration", Role::main, std::move(iterations)}}};
    columns_.move_to(piece);
    steps_(piece);
  }

  // Keeps the first difference in each quantity.
  void check(std::string_view name, double stored, double now, std::int64_t iteration = -1) {
    const bool same = std::bit_cast<std::uint64_t>(stored) == std::bit_cast<std::uint64_t>(now) ||
                      (std::isnan(stored) && std::isnan(now));
    if (name == "error" && !same_f_star_) return;
    if (same || !differing_.emplace(name, iteration >= 0).second) return;
    differences_.push_back(
        fmt::format("{}{} is {} in the file and {} now", name,
                    iteration >= 0 ? fmt::format(" at iteration {}", iteration) : "", stored, now));
  }

  void check_rows(const Block& block, int lane) {
    std::vector<std::int64_t> iterations =
        file_.iterations(group_, {next_row_, std::min(block.row_count, group_.rows - next_row_)});
    std::erase_if(iterations, [&](std::int64_t k) {
      return k < block.first_row || k >= block.first_row + block.row_count;
    });
    const Slice rows{next_row_, std::ssize(iterations)};
    next_row_ = rows.end();
    std::vector<double> stored;
    for (const Segment& segment : block.segments) {
      if (!group_.has(segment.quantity)) continue;
      const bool rounded = column_of(segment.quantity, file_.facts()).type == NumberType::float32;
      file_.read_trajectory(segment.quantity, cell_, run_, rows, stored);
      auto next = stored.begin();
      for (const std::int64_t k : iterations)
        for (const double now : row_of(segment, lane, k - block.first_row))
          check(segment.quantity.name, *next++, rounded ? static_cast<float>(now) : now, k);
    }
  }

  void check_end(Block now, int lane) {
    pick_measures(now, measures_, file_.facts().measures);
    Block stored;
    judge_.read_ends(file_, cell_, cell_, run_, {&stored, 1});
    judged_anew_ = stored.status[0] != stored_status_;
    if (now.status[lane] != stored.status[0])
      differences_.push_back(fmt::format("the run is {} in the file and {} now",
                                         status_names[static_cast<int>(stored_status_)],
                                         status_names[static_cast<int>(now.status[lane])]));
    for (const StoredColumn& column : columns_of(file_.facts(), group_)) {
      // Runs that were copied from an earlier release's file have no parts.
      const bool lacking = column.per_part && std::isnan(stored.f_parts[0]);
      if (column.per_iteration || column.name == status_column.name || lacking) continue;
      const auto value = [&](const Block& block, int run, std::size_t at) {
        std::int64_t bits = 0;
        std::memcpy(&bits, column.values_in(block, group_, run) + at, sizeof bits);
        return column.type == NumberType::int64 ? static_cast<double>(bits)
                                                : std::bit_cast<double>(bits);
      };
      for (std::size_t at = 0; at < column.run_bytes(group_); at += sizeof(double))
        check(column.name, value(stored, 0, at), value(now, lane, at));
    }
  }

  void describe_end(const Block& block, int lane) {
    end_ = fmt::format("{} after {} and {}, with f = {}{}",
                       status_names[static_cast<int>(block.status[lane])],
                       count_text(block.iterations[lane], "iteration"),
                       count_text(block.evaluations[lane], "evaluation"), block.f[lane],
                       block.failure.empty() ? "" : " (" + block.failure + ")");
  }

  const ResultReader& file_;
  const std::size_t cell_;
  const std::int64_t replication_;
  const Slice run_;
  const StoredGroup& group_;
  const Status stored_status_;
  const std::vector<Measure>& measures_;  // of the study, of which a copy may have dropped some
  const BlowUpJudge judge_;
  const bool same_f_star_;  // another build may have rounded it, and so every error, differently
  bool judged_anew_ = false;
  const TableSink steps_;
  QuantityColumns columns_;
  std::int64_t next_row_ = 0;  // of the stored trajectory
  std::string end_;
  std::set<std::pair<std::string_view, bool>> differing_;
  std::vector<std::string> differences_;
};

// What is recorded changes no run.
void record_every_step(Plan& plan) {
  plan.record = {.trajectory = {quantities.begin(), quantities.end()},
                 .measures = plan.record.measures};
  for (const Measure& measure : plan.record.measures)
    plan.record.trajectory.push_back(quantity_of(measure));
  for (Group& group : plan.groups) group.iterations = {plan.record, group.iterations.last()};
}

}  // namespace

Replay replay(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
              const ReplayOptions& options, const TableSink& sink) {
  const ResultFacts& facts = file.facts();
  if (options.cell < 0 || options.cell >= static_cast<std::int64_t>(facts.cells))
    throw InputError(fmt::format("--cell {}: {} has cells 0 to {}", options.cell,
                                 facts.path.string(), facts.cells - 1));
  const Slice run{file.run_of(options.replication), 1};
  Plan plan = stored_plan(file, std::move(catalog), options.folder);
  check_identity(file, plan, options.cell);
  if (file.statuses(options.cell, run).front() == Status::diverged &&
      has_outdated_losses(facts, file.identities()[options.cell])) {
    throw InputError(
        fmt::format("{0}: replication {1} of cell {2} diverged, and may not today, because {3}; "
                    "`monro run STUDY --reuse {0} -o NEW.h5` computes such runs again",
                    facts.path.string(), options.replication, options.cell, outdated_loss_reason));
  }
  record_every_step(plan);

  Replay result;
  const TableSink steps = sink ? sink : result.steps.appender();
  ReplaySink replayed(file, plan, options, steps);
  constexpr std::int64_t values_at_once = 1 << 18;
  execute(plan, replayed,
          {.threads = 1,
           .first_replication = options.replication,
           .end_replication = options.replication + 1,
           .segment_rows = 1 + values_at_once / (10 + 2 * file.group_of(options.cell).n)});
  result.stored = replayed.stored();
  result.differences = replayed.differences();

  Table& remarks = result.steps;
  remarks.notes.push_back(fmt::format("Replication {} of {}: {}.", options.replication,
                                      describe_cell(file, options.cell), replayed.end()));
  if (!result.stored) {
    remarks.notes.emplace_back("It is pending in the file, so there is nothing to compare.");
  } else if (result.differences.empty()) {
    remarks.notes.emplace_back("It matches what is stored, bit for bit.");
  }
  if (replayed.judged_anew())
    remarks.notes.emplace_back("The file is from before blow_up, and does not call it diverged.");
  remarks.warnings = result.differences;
  if (facts.numerics_version != numerics_version)
    remarks.warnings.push_back(
        fmt::format("Monro {} made the file, and its numerics differ from {}'s.",
                    facts.monro_version, version()));
  Selection(file, {}).add_warnings(remarks);
  return result;
}

}  // namespace monro
