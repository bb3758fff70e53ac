// Gathers what the page shows, from the same analyses that the commands print.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome.hpp"
#include "analysis/cells/sweep.hpp"
#include "analysis/report/json.hpp"
#include "analysis/report/page.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// These bound the size of the page.
constexpr std::size_t most_curves = 300, most_profiled_solvers = 16, most_profiled_noise_levels = 4;
constexpr std::size_t most_profile_steps = 2000;
constexpr std::int64_t points_per_curve = 48, report_resamples = 300;

class ReportData {
 public:
  ReportData(const ResultReader& file, const ReportOptions& options)
      : file_(file),
        options_(options),
        selection_(file, options.where),
        ranking_(compare(file, {options})),
        solvers_(split_cells(selection_.cells(), std::array{file.find_column("solver")}).size()),
        scenarios_(selection_.scenarios().size()) {}

  const std::vector<std::string>& warnings() const { return ranking_.warnings; }

  std::string json() const {
    const ResultFacts& facts = file_.facts();
    return json_object({
        {"file", json_text(facts.path.filename().string())},
        {"version", json_text(facts.monro_version)},
        {"seed", json_text(std::to_string(facts.seed))},
        {"generator", json_text(facts.generator)},
        {"paired", fmt::format("{}", facts.common_random_numbers)},
        {"replications", std::to_string(facts.replications)},
        {"study", json_text(facts.study)},
        {"where", json_texts(options_.where)},
        {"confidence", fmt::format("{}", options_.confidence)},
        {"warnings", json_texts(warnings())},
        {"groups", groups()},
        {"cells", cells()},
        {"curves", curves_by_axis()},
        {"sensitivity", sensitivities()},
        {"profiles", profiles()},
    });
  }

 private:
  std::string cells() const {
    // Values of f can differ only in their later digits.
    const int digits = Outcome(selection_, options_.of).name() == "error" ? 4 : 8;
    return json_columns(ranking_,
                        {"cell", "scenario", "runs", "converged", "diverged", "failed", "median",
                         "median_low", "median_high", "ci_low", "ci_high", "wins", "verdict"},
                        digits);
  }

  std::string groups() const {
    const Outcome outcome(selection_, options_.of);
    std::vector<std::string> all;
    for (const Cells& cells : selection_.groups()) {
      const StoredGroup& group = file_.group_of(cells.front());
      std::vector<std::string> axes;
      for (const SweepAxis& axis : sweep_axes(file_, cells))
        axes.push_back(json_object({{"name", json_text(axis.name)},
                                    {"labels", json_texts(axis.labels)},
                                    {"levels", fmt::format("[{}]", fmt::join(axis.levels, ","))},
                                    {"task", fmt::format("{}", axis.sets_scenario)}}));
      all.push_back(json_object({{"problem", json_text(group.problem)},
                                 {"solver", json_text(group.solver)},
                                 {"n", std::to_string(group.n)},
                                 {"of", json_text(name_of(outcome.field(cells.front())))},
                                 {"cells", fmt::format("[{}]", fmt::join(cells, ","))},
                                 {"axes", json_list(axes)}}));
    }
    return json_list(all);
  }

  // Each solver's best cell in each scenario, then a middling one, then the best of the rest.
  Cells cells_with_curves() const {
    const auto &cells = ranking_.integers("cell"), &ranks = ranking_.integers("rank");
    const auto& scenarios = ranking_.integers("scenario");
    std::vector<std::pair<std::int64_t, std::size_t>> by_need;
    std::set<std::pair<std::int64_t, const StoredGroup*>> seen;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      const std::int64_t size =
          ranks[std::ranges::upper_bound(scenarios, scenarios[row]) - scenarios.begin() - 1];
      const bool leads = seen.emplace(scenarios[row], &file_.group_of(cells[row])).second;
      const bool middling = ranks[row] == size / 4 + 1 || ranks[row] == size / 2 + 1;
      by_need.emplace_back(leads ? 0 : middling ? 1 : ranks[row], cells[row]);
    }
    std::ranges::sort(by_need);
    by_need.resize(std::min(by_need.size(), most_curves));
    Cells chosen;
    for (const auto& [need, cell] : by_need) chosen.push_back(cell);
    return chosen;
  }

  // A part that the file has no trajectories for is left out.
  template <class Make>
  static std::string if_recorded(const Make& make) {
    try {
      return make();
    } catch (const NotAvailable&) {
      return "null";
    }
  }

  std::string curves_by_axis() const {
    const std::string chosen = fmt::format("cell={}", fmt::join(cells_with_curves(), ","));
    const auto against = [&](const char* axis) -> std::string {
      if (!options_.of.empty() && options_.of != "error" && options_.of != "f") return "null";
      return if_recorded([&] {
        CurvesOptions options;
        options.where = {chosen};
        options.of = options_.of;
        options.against = axis;
        options.points = points_per_curve;
        const Table table = curves(file_, options);
        const bool of_f = Outcome(selection_, options_.of).name() != "error";
        return json_columns(table,
                            {"cell", axis == std::string("iterations") ? "iteration" : axis, "q05",
                             "q25", "median", "q75", "q95"},
                            of_f ? 6 : 3);
      });
    };
    return json_object({{"iterations", against("iterations")},
                        {"evaluations", solvers_ > 1 ? against("evaluations") : "null"}});
  }

  std::string sensitivities() const {
    SensitivityOptions options{options_};
    options.resamples = report_resamples;
    const Table indices = sensitivity(file_, options);
    options.effects = true;
    return json_object(
        {{"indices", json_columns(indices,
                                  {"problem", "solver", "scale", "option", "first_order",
                                   "first_low", "first_high", "total", "total_low", "total_high"},
                                  3)},
         {"effects",
          json_columns(sensitivity(file_, options),
                       {"problem", "solver", "option", "value", "effect", "ci_low", "ci_high"},
                       3)}});
  }

  // Conditions that each pick one noise level, after the empty one for all.
  std::vector<std::string> noise_levels() const {
    std::vector<std::string> conditions{""};
    const OptionColumn* sigma = file_.find_column("sigma");
    if (!sigma) return conditions;
    const std::vector<Cells> levels = split_cells(selection_.cells(), std::array{sigma});
    if (levels.size() > 1 && levels.size() <= most_profiled_noise_levels &&
        levels.size() < scenarios_)
      for (const Cells& cells : levels)
        if (const std::string value = sigma->text(cells.front()); !value.empty())
          conditions.push_back("sigma=" + value);
    return conditions;
  }

  std::string profiles() const {
    if (scenarios_ < 2 || solvers_ < 2 || solvers_ > most_profiled_solvers) return "[]";
    std::vector<std::pair<std::string, ProfileOptions>> kinds{
        {"Final error", {.measure = "error"}},
        {"Data profile, τ = 0.1", {.kind = "data", .tolerance = 0.1}},
        {"Data profile, τ = 0.001", {.kind = "data", .tolerance = 0.001}}};
    // The cost of converging leads, unless few runs do.
    const Counts& counts = selection_.counts();
    if (counts.converged > 0)
      kinds.insert(4 * counts.converged > counts.runs() ? kinds.begin() : kinds.end(),
                   {{"Evaluations to converge", {.measure = "evaluations"}},
                    {"Lužanin's measure", {.measure = "luzanin"}}});
    std::vector<std::string> all;
    for (const std::string& condition : noise_levels()) {
      for (auto [title, options] : kinds) {
        options.where = options_.where;
        if (!condition.empty()) options.where.push_back(condition);
        if (scenarios_ * solvers_ > most_profile_steps && options.kind != "data")
          for (int step = 0; step <= 100; ++step)
            options.at.push_back(std::exp2(step * step / 500.0));
        all.push_back(profile_json(title, condition, options));
      }
    }
    std::erase(all, "null");
    return json_list(all);
  }

  std::string profile_json(const std::string& title, const std::string& condition,
                           const ProfileOptions& options) const {
    return if_recorded([&]() -> std::string {
      const Table table = profile(file_, options);
      if (std::isnan(table.reals("share").front())) return "null";
      return json_object({{"title", json_text(title)},
                          {"where", json_text(condition)},
                          {"note", json_text(table.notes.front())},
                          {"rows", json_columns(table, {"solver", "ratio", "budget", "share"})}});
    });
  }

  const ResultReader& file_;
  const ReportOptions& options_;
  const Selection selection_;
  const Table ranking_;
  const std::size_t solvers_, scenarios_;
};

}  // namespace

Report report(const ResultReader& file, const ReportOptions& options) {
  check_flags(options);
  const ReportData data(file, options);
  constexpr std::string_view mark = "{{data}}";
  std::string html(report_page());
  html.replace(html.find(mark), mark.size(), data.json());
  return {html, data.warnings()};
}

}  // namespace monro
