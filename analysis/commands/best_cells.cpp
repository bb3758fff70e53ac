#include <fmt/format.h>

#include <algorithm>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome.hpp"
#include "analysis/tables/output.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::size_t most_best_cells = 5, most_best_scenarios = 12;

// "" unless a cell that lost runs has a lower median than the first of `ranked`.
std::string riskier_cell_note(std::span<const CellStatistics> ranked) {
  const CellStatistics* lowest = &ranked.front();
  for (const CellStatistics& one : ranked)
    if (one.median < lowest->median) lowest = &one;
  if (lowest == &ranked.front()) return {};
  return fmt::format("Cell {} has a lower median, {}, but lost {} of its {}.", lowest->cell,
                     short_number(lowest->median), lowest->counts.lost(),
                     count_text(lowest->counts.runs(), "run"));
}

}  // namespace

std::string best_cells_text(const ResultReader& file, std::size_t width) {
  const Selection selection(file, {});
  if (selection.counts().runs() == 0) return {};
  if (selection.counts().lost() == selection.counts().runs())
    return "Every run diverged or failed, so no cell is best.\n";
  const Outcome outcome(selection, "");
  const Confidence confidence(0.95);
  const std::vector<Cells> scenarios = selection.scenarios();
  const std::size_t each = std::max<std::size_t>(1, most_best_cells / scenarios.size());

  std::vector<CellStatistics> best;
  Table remarks;
  std::size_t shown = 0;
  for (const Cells& cells : scenarios) {
    if (shown == most_best_scenarios) break;
    auto ranked = cell_statistics(outcome, cells, confidence, std::array{0.05, 0.95});
    std::ranges::stable_sort(ranked, {}, [](const CellStatistics& one) {
      return standing_by_quantile(one.counts, one.median);
    });
    if (ranked.front().counts.lost() == ranked.front().counts.runs()) continue;
    ++shown;
    if (const std::string note = riskier_cell_note(ranked); !note.empty() && scenarios.size() <= 2)
      remarks.notes.push_back(note);
    best.insert(best.end(), ranked.begin(), ranked.begin() + std::min(each, ranked.size()));
  }

  using S = const CellStatistics&;
  Table table = selection.label(best, &CellStatistics::cell);
  add_counts(table, best, &CellStatistics::counts);
  table.add("converged", Role::alarm, best, [](S s) { return s.counts.converged; });
  table.add("median", Role::main, best, &CellStatistics::median);
  const int digits = digits_for(best);
  table.add("95% interval", Role::detail, best, [&](S s) -> std::string {
    if (s.median_interval.low == -infinity) return "";
    return short_number(s.median_interval.low, digits) + " to " +
           short_number(s.median_interval.high, digits);
  });
  table.add("q05", Role::minor, best, [](S s) { return s.quantiles[0]; });
  table.add("q95", Role::minor, best, [](S s) { return s.quantiles[1]; });

  table.set_digits("median", "q95", digits);

  if (scenarios.size() > shown)
    remarks.notes.push_back(fmt::format("Shown are {} of {}; `monro compare --top 1` has all.",
                                        shown, count_text(scenarios.size(), "scenario")));
  const std::string title =
      file.facts().cells == scenarios.size()
          ? fmt::format("Final {}:", outcome.name())
          : fmt::format("Best {} by median final {}:",
                        scenarios.size() == 1 ? "cells" : "of each scenario", outcome.name());
  return wrapped(title, width) + aligned_text(table, width, false) + remarks_text(remarks, width);
}

}  // namespace monro
