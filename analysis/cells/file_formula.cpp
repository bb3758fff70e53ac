#include "analysis/cells/file_formula.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "analysis/cells/reference.hpp"
#include "analysis/cells/trace.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

// Of an input that changes along a run. The f and the error can stand for each other.
Quantity quantity_behind(const ResultReader& file, std::size_t cell, const std::string& input) {
  if (input == "f" || input == "error") return Trace(file, cell, input).stored();
  const auto* const known = std::ranges::find(quantities, input, &Quantity::name);
  return known != quantities.end() ? *known : quantity_of(*file.facts().find_measure(input));
}

// Lost runs count only where none survived.
bool no_run_has(const ResultReader& file, std::size_t cell, const Measure& measure) {
  Counts all, known;
  for_each_piece(file, [&](Slice runs) {
    if (known.runs() > known.lost()) return;
    const std::vector<Status> statuses = file.statuses(cell, runs);
    const std::vector<double> values = file.measure(measure.name, cell, runs);
    all += Counts::of(statuses);
    for (std::int64_t run = 0; run < runs.count; ++run)
      if (!std::isnan(values[run])) known += Counts::of({&statuses[run], 1});
  });
  return all.runs() > all.lost() ? known.runs() == known.lost()
                                 : all.runs() > 0 && known.runs() == 0;
}

}  // namespace

FileFormula::FileFormula(const Selection& selection, std::string_view text, Place place)
    : RunFormula(
          text, selection.file().facts().measures,
          [&](const std::string& name) { return selection.file().find_column(name) != nullptr; }),
      selection_(selection),
      file_(selection.file()),
      place_(place) {
  if (place == Place::ends) require_ends();
  if (needs("x_star")) check_optima(file_);
  Cells having;
  for (const std::size_t cell : selection.cells()) {
    if (std::string lack = lack_of(cell); lack.empty()) {
      having.push_back(cell);
    } else {
      lacking_.emplace(cell, std::move(lack));
    }
  }
  if (having.empty())
    throw NotAvailable(fmt::format("--of {}: {}", this->text(), lacking_.begin()->second));
  if (place == Place::trajectories) require_trajectories(having);
  if (needs("x")) require_sound(file_, having, std::array{x_final_column.name});
}

std::string FileFormula::lack_of(std::size_t cell) const {
  const StoredGroup& group = file_.group_of(cell);
  if (std::string why = lack_in(group.problem, group.n, !std::isnan(file_.f_star(cell)),
                                !needs("x_star") || !file_.x_star(cell).empty());
      !why.empty())
    return why;
  if (needs("f_start") && !file_.has(ResultField::f_start) && !group.has(Quantity::f) &&
      !group.has(Quantity::error))
    return "the file is from before f_start was stored; run the study again";
  for (const Measure& measure : measures())
    if (no_run_has(file_, cell, measure))
      return fmt::format("{} is NaN in all runs, as it is where they lack one of its names",
                         measure.name);
  return {};
}

void FileFormula::require_trajectories(const Cells& cells) {
  if (needs("gradient_norm"))
    throw NotAvailable(
        fmt::format("--of {}: gradient_norm is only kept at a run's end; add slope = "
                    "\"norm(true_gradient)\" to "
                    "measures and \"slope\" to trajectory in [record], and run the study again",
                    text()));
  std::set<std::string_view> parts;
  for (const std::size_t cell : cells) {
    for (const std::string& input : inputs()) {
      if (is_same_along_run(input) || input == "iterations") continue;
      const Quantity quantity = quantity_behind(file_, cell, input);
      require_recorded(file_, cell, quantity);
      parts.insert(quantity.name);
      rounded_ = rounded_ || is_rounded(file_, file_.group_of(cell), quantity);
    }
  }
  require_sound(file_, cells, std::vector(parts.begin(), parts.end()));
  for (const Cells& group : selection_.groups())
    check_iterations(file_, file_.group_of(group.front()));
}

std::vector<double> FileFormula::of_whole_run(const std::string& input, std::size_t cell,
                                              Slice runs) const {
  if (input == "x") return file_.x_final(cell, runs);
  if (input == "x_star") return file_.x_star(cell);
  if (input == "f_star") return {file_.f_star(cell)};
  if (input == "f_start") return starts_of(file_, cell, runs, file_.statuses(cell, runs));
  if (belongs_to_step(input)) return {not_a_number};
  const auto* const field = std::ranges::find(field_columns, input, &StoredColumn::name);
  if (field == field_columns.end()) return file_.measure(input, cell, runs);
  return file_.results(static_cast<ResultField>(field - field_columns.begin()), cell, runs);
}

std::vector<double> FileFormula::at_ends(std::size_t cell, Slice runs,
                                         std::span<const double> f) const {
  std::vector<double> values(runs.count, not_a_number);
  if (is_lacking(cell)) return values;
  const int n = file_.group_of(cell).n;
  const std::int64_t step = std::max(batch_capacity, (1 << 18) / n);
  for (std::int64_t first = 0; first < runs.count; first += step) {
    const Slice some{runs.first + first, std::min(step, runs.count - first)};
    const std::vector<Status> statuses = file_.statuses(cell, some);
    const std::vector<double> found = evaluate(n, some.count, [&](const std::string& input) {
      if (f.empty() || (input != "f" && input != "error")) return of_whole_run(input, cell, some);
      std::vector<double> given(&f[first], &f[first] + some.count);
      const Sense sense{file_.maximizes(cell)};
      if (input == "error")
        for (double& value : given) value = sense.loss(value - file_.f_star(cell));
      return given;
    });
    for (std::int64_t i = 0; i < some.count; ++i) {
      if (statuses[i] == Status::pending) continue;
      const bool gone = f.empty() ? lost(statuses[i]) : std::isinf(f[first + i]);
      values[first + i] = gone ? infinity : found[i];
    }
  }
  return values;
}

void FileFormula::along(std::size_t cell, Slice runs, Slice rows,
                        std::vector<double>& values) const {
  const std::size_t points = runs.count * rows.count;
  if (is_lacking(cell)) return values.assign(points, not_a_number);
  const StoredGroup& group = file_.group_of(cell);
  const std::vector<std::int64_t> scale = file_.iterations(group, rows);
  values = evaluate(group.n, points, [&](const std::string& input) {
    std::vector<double> found;
    if (input == "f_start") {
      for (const double start : of_whole_run(input, cell, runs))
        found.insert(found.end(), rows.count, start);
    } else if (is_same_along_run(input)) {
      found = of_whole_run(input, cell, runs);
    } else if (input == "iterations") {
      for (std::int64_t run = 0; run < runs.count; ++run)
        found.insert(found.end(), scale.begin(), scale.end());
    } else if (input == "f" || input == "error") {
      Trace(file_, cell, input).read(runs, rows, found);
    } else {
      file_.read_trajectory(quantity_behind(file_, cell, input), cell, runs, rows, found);
    }
    return found;
  });
  const std::vector<double> ends = file_.results(ResultField::iterations, cell, runs);
  for (std::int64_t run = 0; run < runs.count; ++run) {
    for (std::int64_t row = rows.count - 1; row >= 0 && scale[row] > ends[run]; --row)
      values[run * rows.count + row] = not_a_number;
  }
}

void FileFormula::add_warnings(Table& table) const {
  if (!lacking_.empty())
    table.warnings.push_back(fmt::format(
        "{} has no value in {}, such as {}: {}.", text(), count_text(std::ssize(lacking_), "cell"),
        describe_cell(file_, lacking_.begin()->first), lacking_.begin()->second));
  if (rounded_ && !is_one_measure())
    table.warnings.push_back(fmt::format(
        "{} keeps its trajectories in single precision, so {} is worked out from values with "
        "seven digits.",
        file_.facts().path.string(), text()));
  if (measures_use("f") || measures_use("error") || needs("f_start") ||
      (needs_f() && place_ == Place::trajectories))
    warn_of_estimated_trajectories(selection_, table, false);
}

}  // namespace monro
