#include "analysis/report/solutions.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

#include "analysis/cells/solution.hpp"
#include "analysis/report/json.hpp"

namespace monro {
namespace {

// These bound the size of the page, and the time that it takes.
constexpr int most_shown_variables = 200;
constexpr std::size_t most_solution_bytes = 500'000, cells_with_full_cloud = 4;
constexpr std::int64_t full_cloud = 1000, thin_cloud = 100, most_values_of_x = 10'000'000;

// Enough to draw the spread of each variable, however far from 0 it lies.
int digits_of_spread(const Solution& solution) {
  double most = 1;
  for (const SampleLaw& law : solution.variables)
    if (const double spread = law.upper_quartile.value - law.lower_quartile.value; spread > 0)
      most = std::max(most, std::abs(law.median.value) / spread);
  return static_cast<int>(std::min<double>(all_digits, 4 + std::log10(most)));
}

std::string variables_json(const ResultReader& file, const Solution& solution) {
  using L = const SampleLaw&;
  const std::vector<SampleLaw>& laws = solution.variables;
  Column::Integers numbers(laws.size());
  std::iota(numbers.begin(), numbers.end(), 1);
  Table table;
  table.add({"variable", Role::main, numbers});
  table.add("median", Role::main, laws, [](L law) { return law.median.value; });
  table.add("sd", Role::main, laws, [](L law) { return law.moments.sd; });
  table.add("q05", Role::main, laws, [](L law) { return law.quantiles.front().value; });
  table.add("q25", Role::main, laws, [](L law) { return law.lower_quartile.value; });
  table.add("q75", Role::main, laws, [](L law) { return law.upper_quartile.value; });
  table.add("q95", Role::main, laws, [](L law) { return law.quantiles.back().value; });
  const auto add_point = [&](const char* name, std::vector<double> point) {
    if (point.empty()) return;
    point.resize(laws.size(), not_a_number);
    table.add({name, Role::main, std::move(point)});
  };
  add_point("start", solution.starts);
  add_point("x_star", file.x_star(solution.cell));
  add_point("lower", stated_numbers(file, solution.cell, "problem.lower"));
  add_point("upper", stated_numbers(file, solution.cell, "problem.upper"));
  return json_columns(table, std::max(8, digits_of_spread(solution)));
}

std::string gain_json(const Solution& solution) {
  Table table;
  for (const auto& [name, value] : {std::pair{"start", solution.f_start},
                                    {"end", solution.f},
                                    {"gain", solution.gain.value},
                                    {"gain_low", solution.gain.interval.low},
                                    {"gain_high", solution.gain.interval.high}})
    table.add({name, Role::main, Column::Reals{value}});
  return json_columns(table, all_digits);
}

std::string cloud_json(const ResultReader& file, const Solution& solution, std::int64_t runs) {
  if (file.group_of(solution.cell).n != 2) return "null";
  const std::vector<double> ends = surviving_ends(file, solution.cell, runs);
  std::array<Column::Reals, 2> x;
  for (std::size_t i = 0; i < ends.size(); ++i) x[i % 2].push_back(ends[i]);
  return json_columns({.columns = {{"x1", Role::main, x[0]}, {"x2", Role::main, x[1]}}},
                      digits_of_spread(solution));
}

}  // namespace

std::string solutions_json(const ResultReader& file, const Cells& cells,
                           const Confidence& confidence) {
  std::vector<std::string> all;
  std::size_t bytes = 0;
  std::int64_t values = 0;
  for (const std::size_t cell : cells) {
    const StoredGroup& group = file.group_of(cell);
    values += file.facts().replications * (group.n + 2);  // with f at the start and the end
    if (!all.empty() && (bytes > most_solution_bytes || values > most_values_of_x)) break;
    const Solution solution =
        solution_of(file, cell, confidence, std::array{0.05, 0.95}, most_shown_variables);
    const std::int64_t cloud = all.size() < cells_with_full_cloud ? full_cloud : thin_cloud;
    all.push_back(
        json_object({{"cell", std::to_string(cell)},
                     {"runs", std::to_string(solution.counts.runs() - solution.counts.lost())},
                     {"randomStart", fmt::format("{}", group.has_x_start)},
                     {"f", gain_json(solution)},
                     {"variables", variables_json(file, solution)},
                     {"ends", cloud_json(file, solution, cloud)}}));
    bytes += all.back().size();
  }
  return json_list(all);
}

}  // namespace monro
