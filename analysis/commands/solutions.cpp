#include "analysis/commands/solutions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/cells/solution.hpp"

namespace monro {

Table solution_table(const Pool& pool, const Cells& cells, const SummaryOptions& options) {
  const Confidence confidence(options.confidence);
  const FileSet& files = pool.files();
  struct Variable {
    const Solution& of;
    std::size_t index;

    const SampleLaw& law() const { return of.variables[index]; }
  };
  std::deque<Solution> solutions;
  std::vector<Variable> rows;
  Cells row_cells;
  for (const std::size_t cell : cells) {
    const Solution& one = solutions.emplace_back(
        solution_of(files.file_of(cell), files.own(cell), confidence, options.quantiles));
    for (std::size_t i = 0; i < one.variables.size(); ++i) rows.push_back({one, i});
    row_cells.resize(rows.size(), cell);
  }

  using V = const Variable&;
  Table table = pool.label(row_cells);
  table.result = "final x";
  add_counts(table, rows, [](V v) { return v.of.counts; });
  table.add("variable", Role::main, rows, [](V v) { return fmt::format("x{}", v.index + 1); });
  table.add("start", Role::minor, rows, [](V v) { return v.of.starts[v.index]; });
  const std::vector<std::string> quantiles = quantile_names(options.quantiles);
  const bool usual = options.quantiles == usual_quantiles();
  for (std::size_t i = 0; i < quantiles.size(); ++i) {
    const Role role = quantile_role(quantiles[i]);
    table.add(quantiles[i], usual && role == Role::minor ? Role::extra : role, rows,
              [&](V v) { return v.law().quantiles[i].value; });
  }
  add_interval(table, "median", Role::extra, rows, [](V v) { return v.law().median.interval; });
  table.add("mean", Role::extra, rows, [](V v) { return v.law().moments.mean; });
  add_interval(table, "ci", Role::extra, rows, [](V v) { return v.law().mean_interval; });
  table.add("variance", Role::extra, rows, [](V v) { return v.law().moments.variance; });
  table.add("sd", Role::minor, rows, [](V v) { return v.law().moments.sd; });
  table.add("f_start", Role::minor, rows, [](V v) { return v.of.f_start; });
  table.add("f", Role::minor, rows, [](V v) { return v.of.f; });
  for (Column& column : std::span(table.columns).last(2)) column.digits = 5;  // to show the gain
  table.add("gain", Role::main, rows, [](V v) { return v.of.gain.value; });
  add_interval(table, "gain", Role::extra, rows, [](V v) { return v.of.gain.interval; });
  files.add_file_column(table, row_cells);

  const bool residuals = std::ranges::all_of(cells, [&](std::size_t cell) {
    return files.file_of(cell).group_of(files.own(cell)).residual;
  });
  table.notes.push_back(
      std::string(
          "The final x of the runs that were not lost; gain is the median of how much their ") +
      (residuals ? "squared residual fell." : "f improved."));
  pool.remark_on_parts(table, [](const Pool::Part& part, Table& remarks) {
    part.selection.add_warnings(remarks);
    warn_of_estimated_trajectories(part.selection, remarks, false);
  });
  return table;
}

}  // namespace monro
