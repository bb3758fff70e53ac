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
        blow_up_(group_.maximize ? infinity : plan.cells[cell_].stop.blow_up),
        same_f_star_(file.identity(cell_) == identity_of(plan.cells[cell_])),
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
      for (const Segment& segment : block.segments)
        columns_.add(segment.quantity, row_of(segment, lane, row));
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
      const bool rounded = file_.facts().float32 && segment.quantity != Quantity::evaluations;
      file_.read_trajectory(segment.quantity, cell_, run_, rows, stored);
      auto next = stored.begin();
      for (const std::int64_t k : iterations)
        for (const double now : row_of(segment, lane, k - block.first_row))
          check(info(segment.quantity).name, *next++, rounded ? static_cast<float>(now) : now, k);
    }
  }

  void check_end(const Block& block, int lane) {
    const auto stored = [&](ResultField field) { return file_.results(field, cell_, run_)[0]; };
    const StartRule rule{block.f_start[lane], blow_up_};
    judged_anew_ =
        !file_.has(ResultField::f_start) && rule.ends(stored_status_, stored(ResultField::f));
    if (block.status[lane] != (judged_anew_ ? Status::diverged : stored_status_))
      differences_.push_back(fmt::format("the run is {} in the file and {} now",
                                         status_names[static_cast<int>(stored_status_)],
                                         status_names[static_cast<int>(block.status[lane])]));
    const auto check_field = [&](ResultField field, double now) {
      if (file_.has(field)) check(name_of(field), stored(field), now);
    };
    check_field(ResultField::iterations, block.iterations[lane]);
    check_field(ResultField::evaluations, block.evaluations[lane]);
    check_field(ResultField::f_start, block.f_start[lane]);
    if (!judged_anew_) {
      check_field(ResultField::f, block.f[lane]);
      check_field(ResultField::error, block.error[lane]);
    }
    check_field(ResultField::gradient_norm, block.gradient_norm[lane]);
    const std::vector<double> x = file_.x_final(cell_, run_);
    for (int i = 0; i < group_.n; ++i) check("x_final", x[i], block.x_final[lane * group_.n + i]);
    const std::vector<double> start = file_.x_start(cell_, run_);
    for (int i = 0; i < std::ssize(start); ++i)
      check("x_start", start[i], block.x_start[lane * group_.n + i]);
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
  const double blow_up_;    // for a file from before it, which never maximises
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
  plan.record = {.trajectory = {}};
  for (std::size_t i = 0; i < quantities.size(); ++i)
    plan.record.trajectory.push_back(static_cast<Quantity>(i));
  for (Group& group : plan.groups) group.iterations = {plan.record, group.iterations.last()};
}

}  // namespace

Replay replay(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
              const ReplayOptions& options, const TableSink& sink) {
  const ResultFacts& facts = file.facts();
  if (options.cell < 0 || options.cell >= static_cast<std::int64_t>(facts.cells))
    throw InputError(fmt::format("--cell {}: {} has cells 0 to {}", options.cell,
                                 facts.path.string(), facts.cells - 1));
  file.run_of(options.replication);
  Plan plan = stored_plan(file, std::move(catalog), options.folder);
  check_identity(file, plan, options.cell);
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
