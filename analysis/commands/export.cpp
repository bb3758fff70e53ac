#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "analysis/analyses.hpp"
#include "analysis/cells/quantity_columns.hpp"
#include "analysis/cells/selection.hpp"
#include "engine/error.hpp"
#include "engine/options.hpp"
#include "io/results/checking/damage.hpp"

namespace monro {
namespace {

int most_variables(const Selection& selection) {
  int n = 0;
  for (const std::size_t cell : selection.cells())
    n = std::max(n, selection.file().group_of(cell).n);
  return n;
}

void warn_of_names_that_differ_in_case(Table& table) {
  std::map<std::string, std::string_view> first_spellings;
  for (const Column& column : table.columns) {
    std::string lower = column.name;
    for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    const auto [first, is_new] = first_spellings.try_emplace(lower, column.name);
    if (is_new) continue;
    table.warnings.push_back(fmt::format(
        "The columns {0} and {1} differ only in case: in DuckDB `select {1}` gives {0}, and {1} is "
        "called {1}_1.",
        first->second, column.name));
  }
}

class Exporter {
 public:
  Exporter(const ResultReader& file, const ExportOptions& options, const TableSink& sink)
      : file_(file),
        options_(options),
        sink_(sink),
        selection_(file, options.where),
        quantities_(options.trajectories ? file.facts().groups.front().trajectory
                                         : std::vector{Quantity::x}),
        columns_(quantities_, most_variables(selection_)),
        rows_per_piece_(1 + (1 << 19) / (30 + most_variables(selection_))) {
    if (quantities_.empty())
      throw InputError(fmt::format(
          "{}: no trajectories were recorded; `monro replay` recomputes that of any run",
          file.facts().path.string()));
    const auto is_random = [&](std::size_t cell) { return file.group_of(cell).has_x_start; };
    if (!options.trajectories && std::ranges::any_of(selection_.cells(), is_random))
      starts_.resize(1 + most_variables(selection_));
    if (!options.trajectories) measures_.resize(file.facts().measures.size());
  }

  void run() {
    std::vector<Slice> wanted;
    for (const std::int64_t replication : options_.replications)
      wanted.push_back({file_.run_of(replication), 1});
    std::vector<std::string_view> parts;
    for (const Quantity& quantity : quantities_)
      parts.push_back(options_.trajectories ? quantity.name : x_final_column.name);
    if (wanted.empty()) require_sound(file_, selection_.cells(), parts);
    for (const Slice run : wanted) require_sound(file_, selection_.cells(), parts, run);
    const std::int64_t all = file_.facts().replications;
    for (std::int64_t first = 0; first < all && options_.replications.empty();
         first += rows_per_piece_)
      wanted.push_back({first, std::min(rows_per_piece_, all - first)});

    for (const std::size_t cell : selection_.cells())
      for (const Slice runs : wanted)
        options_.trajectories ? add_trajectories(cell, runs) : add_runs(cell, runs);
    Table last = take_piece();
    if (options_.trajectories && file_.facts().float32)
      last.notes.emplace_back("The file keeps them in single precision, good to seven digits.");
    warn_of_names_that_differ_in_case(last);
    selection_.add_warnings(last);
    sink_(last);
  }

 private:
  struct Row {
    std::size_t cell;
    std::int64_t run;
    Status status;
    std::int64_t iteration;
    std::array<double, end_field_count> results;
  };

  void add_runs(std::size_t cell, Slice runs) {
    const std::vector<Status> statuses = file_.statuses(cell, runs);
    std::array<std::vector<double>, end_field_count> results;
    for (std::size_t field = 0; field < results.size(); ++field)
      results[field] = file_.results(static_cast<ResultField>(field), cell, runs);
    const std::vector<double> x = file_.x_final(cell, runs);
    const int n = file_.group_of(cell).n;
    if (!starts_.empty()) add_starts(cell, runs, statuses);
    for (std::size_t i = 0; i < measures_.size(); ++i) {
      const std::vector<double> last = file_.measure(file_.facts().measures[i].name, cell, runs);
      for (std::size_t run = 0; run < last.size(); ++run)
        if (statuses[run] != Status::pending) measures_[i].push_back(last[run]);
    }
    for (std::int64_t i = 0; i < runs.count; ++i) {
      if (statuses[i] == Status::pending) continue;
      Row row{cell, runs.first + i, statuses[i]};
      for (std::size_t field = 0; field < results.size(); ++field)
        row.results[field] = results[field][i];
      columns_.add(0, std::span(x).subspan(i * n, n));
      add_row(row);
    }
  }

  void add_starts(std::size_t cell, Slice runs, std::span<const Status> statuses) {
    const std::vector<double> f = file_.results(ResultField::f_start, cell, runs);
    const std::vector<double> x = file_.x_start(cell, runs);
    const std::size_t n = x.size() / f.size();
    for (std::size_t run = 0; run < f.size(); ++run) {
      if (statuses[run] == Status::pending) continue;
      starts_[0].push_back(f[run]);
      for (std::size_t i = 0; i + 1 < starts_.size(); ++i)
        starts_[i + 1].push_back(i < n ? x[run * n + i] : not_a_number);
    }
  }

  void add_trajectories(std::size_t cell, Slice runs) {
    const StoredGroup& group = file_.group_of(cell);
    const std::vector<Status> statuses = file_.statuses(cell, runs);
    const std::vector<double> ends = file_.results(ResultField::iterations, cell, runs);
    const auto scale_from = [&](std::int64_t row) {
      return file_.iterations(group, {row, std::min(rows_per_piece_, group.rows - row)});
    };
    const std::vector<std::int64_t> start_of_scale = scale_from(0);
    std::vector<std::vector<double>> values(quantities_.size());
    for (std::int64_t i = 0; i < runs.count; ++i) {
      if (statuses[i] == Status::pending) continue;
      for (std::int64_t first = 0; first < group.rows; first += rows_per_piece_) {
        const std::vector<std::int64_t> scale = first == 0 ? start_of_scale : scale_from(first);
        const std::int64_t count = std::ranges::upper_bound(scale, ends[i]) - scale.begin();
        for (std::size_t q = 0; q < values.size(); ++q)
          file_.read_trajectory(quantities_[q], cell, {runs.first + i, 1}, {first, count},
                                values[q]);
        for (std::int64_t row = 0; row < count; ++row) {
          for (std::size_t q = 0; q < values.size(); ++q) {
            const std::size_t width = values[q].size() / count;
            columns_.add(q, std::span(values[q]).subspan(row * width, width));
          }
          add_row({cell, runs.first + i, statuses[i], scale[row]});
        }
        if (count < std::ssize(scale)) break;
      }
    }
  }

  void add_row(const Row& row) {
    rows_.push_back(row);
    if (std::ssize(rows_) >= rows_per_piece_) sink_(take_piece());
  }

  Table take_piece() {
    using R = const Row&;
    Table table = selection_.label(rows_, &Row::cell);
    table.add("replication", Role::key, rows_,
              [&](R row) { return file_.facts().replication_of(row.run); });
    table.add("status", Role::key, rows_,
              [](R row) { return status_names[static_cast<std::size_t>(row.status)]; });
    if (options_.trajectories) table.add("iteration", Role::main, rows_, &Row::iteration);
    for (std::size_t field = 0; field < end_field_count && !options_.trajectories; ++field) {
      const std::string name(field_columns[field].name);
      if (field_columns[field].type == NumberType::int64) {
        table.add(name, Role::main, rows_,
                  [&](R row) { return static_cast<std::int64_t>(row.results[field]); });
      } else {
        table.add(name, Role::detail, rows_, [&](R row) { return row.results[field]; });
      }
    }
    columns_.move_to(table);
    const auto move_column = [&](std::string name, Role role, Column::Reals& values) {
      const auto end = values.begin() + std::ssize(rows_);
      table.add(Column{std::move(name), role, Column::Reals(values.begin(), end)});
      values.erase(values.begin(), end);
    };
    for (std::size_t i = 0; i < starts_.size(); ++i)
      move_column(i == 0 ? "f_start" : fmt::format("x_start{}", i), Role::minor, starts_[i]);
    for (std::size_t i = 0; i < measures_.size(); ++i)
      move_column(file_.facts().measures[i].name, Role::main, measures_[i]);
    rows_.clear();
    return table;
  }

  const ResultReader& file_;
  const ExportOptions& options_;
  const TableSink& sink_;
  const Selection selection_;
  const std::vector<Quantity> quantities_;
  QuantityColumns columns_;
  const std::int64_t rows_per_piece_;
  std::vector<Row> rows_;
  // These may run ahead of rows_. The first has f and each variable, if some start is random.
  std::vector<Column::Reals> starts_, measures_;
};

}  // namespace

void export_runs(const ResultReader& file, const ExportOptions& options, const TableSink& sink) {
  Exporter(file, options, sink).run();
}

Table export_runs(const ResultReader& file, const ExportOptions& options) {
  Table table;
  export_runs(file, options, table.appender());
  return table;
}

}  // namespace monro
