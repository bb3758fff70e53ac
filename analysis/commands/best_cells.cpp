#include <fmt/format.h>

#include <algorithm>

#include "analysis/analyses.hpp"
#include "analysis/cells/advice.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/tables/digits.hpp"
#include "analysis/tables/output.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::size_t most_best_cells = 5, most_best_scenarios = 12;

// "" unless a cell that lost too many runs has a better median than the first of `ranked`.
std::string riskier_cell_note(const Cells& cells, std::span<const Standing> ranked, Sense sense) {
  const Standing* lowest = &ranked.front();
  for (const Standing& one : ranked)
    if (sense.loss(one.value) < sense.loss(lowest->value)) lowest = &one;
  if (lowest == &ranked.front()) return {};
  const int digits = digits_between(lowest->value, ranked.front().value);
  return fmt::format("Cell {} has a better median, {}, but lost {} of its {}.",
                     cells[lowest->candidate], short_number(lowest->value, digits), lowest->lost,
                     count_text(lowest->law.runs, "run"));
}

}  // namespace

std::string best_cells_text(const ResultReader& file, std::size_t width) {
  const Selection selection(file, {});
  if (selection.counts().runs() == 0) return {};
  if (selection.counts().lost() == selection.counts().runs())
    return "Every run diverged or failed, so no cell is best.\n";
  const Outcome outcome(selection);
  const Confidence confidence(usual_confidence);
  const std::vector<Cells> scenarios = selection.scenarios();
  const std::size_t each = std::max<std::size_t>(1, most_best_cells / scenarios.size());

  Cells leaders;
  std::vector<Findings> findings;
  Table remarks;
  std::size_t shown = 0;
  for (const Cells& cells : scenarios) {
    if (shown == most_best_scenarios) break;
    const RankingRules rules{.sense = outcome.sense(cells.front())};
    std::vector<Standing> ranked;
    within_memory(file, [&] {
      ranked = rank_candidates(cells.size(), outcome.samples(cells), rules, confidence);
    });
    if (ranked.front().lost == ranked.front().law.runs) continue;
    ++shown;
    if (const std::string note = riskier_cell_note(cells, ranked, rules.sense);
        !note.empty() && scenarios.size() <= 2)
      remarks.notes.push_back(note);
    std::vector<Entrant> entrants;
    for (const std::size_t cell : cells) entrants.push_back({&outcome, cell});
    if (cells.size() > 1) findings.push_back(findings_of(entrants, rules, ranked));
    for (const Standing& one : std::span(ranked).first(std::min(each, ranked.size())))
      leaders.push_back(cells[one.candidate]);
  }
  const auto best = cell_statistics(outcome, leaders, confidence, std::array{0.05, 0.95});
  warn_of_ruled_intervals(remarks, file, best);
  warn_of_missing_parts(selection, remarks);
  warn_of_implausible_ends(selection, remarks);
  warn_of_findings(remarks, file, findings);

  using S = const CellStatistics&;
  Table table = selection.label(best, &CellStatistics::cell);
  add_counts(table, best, &CellStatistics::counts);
  table.add("converged", Role::alarm, best, [](S s) { return s.counts.converged; });
  table.add("median", Role::main, best, [](S s) { return s.law.median.value; });
  add_interval(table, "median", Role::extra, best, [](S s) { return s.law.median.interval; });
  table.add("95% interval", Role::detail, best, [&](S s) -> std::string {
    const auto [low, high] = s.law.median.interval;
    const int digits = digits_between(low, high);
    return low == -infinity ? "" : short_number(low, digits) + " to " + short_number(high, digits);
  });
  table.add("q05", Role::minor, best, [](S s) { return s.law.quantiles[0].value; });
  table.add("q95", Role::minor, best, [](S s) { return s.law.quantiles[1].value; });

  if (scenarios.size() > shown)
    remarks.notes.push_back(fmt::format("Shown are {} of {}; `monro compare --top 1` has all.",
                                        shown, count_text(scenarios.size(), "scenario")));
  const std::string title =
      file.facts().cells == scenarios.size()
          ? capitalised(outcome.name()) + ":"
          : fmt::format("Best {} by median {}:",
                        scenarios.size() == 1 ? "cells" : "of each scenario", outcome.name());
  return wrapped(title, width) + aligned_text(table, width, false) + remarks_text(remarks, width);
}

}  // namespace monro
