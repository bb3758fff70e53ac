#include "analysis/report/profiles.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/report/json.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

// These bound the size of the page.
constexpr std::size_t most_profiled_solvers = 16, most_profiled_noise_levels = 4,
                      most_profile_steps = 2000;

// Conditions that each pick one noise level, after the empty one for all.
std::vector<std::string> noise_levels(const Selection& selection, std::size_t scenarios) {
  std::vector<std::string> conditions{""};
  const OptionColumn* sigma = selection.file().find_column("sigma");
  if (!sigma) return conditions;
  const std::vector<Cells> levels = split_cells(selection.cells(), std::array{sigma});
  if (levels.size() > 1 && levels.size() <= most_profiled_noise_levels && levels.size() < scenarios)
    for (const Cells& cells : levels)
      if (const std::string value = sigma->text(cells.front()); !value.empty())
        conditions.push_back("sigma=" + value);
  return conditions;
}

std::string profile_json(const ResultReader& file, const std::string& title,
                         const std::string& condition, const ProfileOptions& options) {
  return if_recorded([&]() -> std::string {
    const Table table = profile(file, options);
    if (std::isnan(table.reals("share").front())) return "null";
    return json_object({{"title", json_text(title)},
                        {"where", json_text(condition)},
                        {"note", json_text(table.notes.front())},
                        {"warnings", json_texts(table.warnings)},
                        {"rows", json_columns(table, {"solver", "ratio", "budget", "share"})}});
  });
}

}  // namespace

std::string profiles_json(const Selection& selection, const ReportOptions& report) {
  const ResultReader& file = selection.file();
  const std::size_t scenarios = selection.scenarios().size();
  const std::size_t solvers =
      split_cells(selection.cells(), std::array{file.find_column("solver")}).size();
  if (scenarios < 2 || solvers < 2 || solvers > most_profiled_solvers) return "[]";
  std::vector<std::pair<std::string, ProfileOptions>> kinds{
      {"Final " + quantity_words(file, selection.cells(), "error"), {.measure = "error"}},
      {"Data profile, τ = 0.1", {.kind = "data", .tolerance = 0.1}},
      {"Data profile, τ = 0.001", {.kind = "data", .tolerance = 0.001}}};
  // The cost of converging leads, unless few runs do.
  const Counts& counts = selection.counts();
  if (counts.converged > 0)
    kinds.insert(4 * counts.converged > counts.runs() ? kinds.begin() : kinds.end(),
                 {{"Evaluations to converge", {.measure = "evaluations"}},
                  {"Lužanin's measure", {.measure = "luzanin"}}});
  std::vector<std::string> all;
  for (const std::string& condition : noise_levels(selection, scenarios)) {
    for (auto [title, options] : kinds) {
      options.where = report.where;
      options.max_lost = report.max_lost;
      if (!condition.empty()) options.where.push_back(condition);
      if (scenarios * solvers > most_profile_steps && options.kind != "data")
        for (int step = 0; step <= 100; ++step)
          options.at.push_back(std::exp2(step * step / 500.0));
      all.push_back(profile_json(file, title, condition, options));
    }
  }
  std::erase(all, "null");
  return json_list(all);
}

}  // namespace monro
