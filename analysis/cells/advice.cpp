#include "analysis/cells/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/finalists.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/tables/digits.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

// The mean evaluations that the cell's runs were allowed. A run that converged chose to stop, so it
// counts only where the study sets no budget in evaluations and all runs converged.
double allowance_of(const Entrant& entrant) {
  const Outcome& outcome = *entrant.outcome;
  const std::size_t cell = entrant.cell;
  const CellRuns runs = read_cell_runs(outcome.file(), ResultField::evaluations, cell);
  const bool limited =
      outcome.budget() < infinity || !std::isnan(outcome.file().setting("max_evaluations", cell));
  const Status counted =
      limited || Counts::of(runs.statuses).exhausted > 0 ? Status::exhausted : Status::converged;
  double sum = 0, count = 0;
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    if (runs.statuses[run] != counted) continue;
    sum += std::min(runs.values[run], outcome.budget());
    ++count;
  }
  return sum / count;
}

// For a finding about `subject`.
std::string file_if_other(const Entrant& one, const Entrant& subject) {
  return one.outcome == subject.outcome ? "" : " of " + one.file().facts().path.string();
}

Finding unequal_cost_finding(std::span<const Entrant> entrants, std::span<const Standing> ranked) {
  if (entrants.front().outcome->is_cost() || ranked.size() == 1) return {};
  std::vector<std::pair<double, Entrant>> spent;  // in the order of the ranking
  for (const Standing& one : ranked)
    if (const double mean = allowance_of(entrants[one.candidate]);
        mean > 0 && std::isfinite(one.value))
      spent.emplace_back(mean, entrants[one.candidate]);
  // A cell that wins on less has won anyway, so only the reverse needs saying.
  constexpr double very_different = 1.9;
  auto cheapest = spent.begin();
  for (auto ahead = spent.begin(); ahead != spent.end(); ++ahead) {
    if (cheapest <= ahead)
      cheapest =
          std::min_element(ahead, spent.end(), [](auto a, auto b) { return a.first < b.first; });
    if (ahead->first < very_different * cheapest->first) continue;
    return {&ahead->second.file(), ahead->second.cell,
            fmt::format(
                "the budgets are unequal: {} spent {} a run, and ranks above {}, which spent {}. "
                "For equal cost, use --budget {}, or max_evaluations in the study.",
                describe_cell(ahead->second.file(), ahead->second.cell),
                count_text(std::llround(ahead->first), "evaluation"),
                describe_cell(cheapest->second.file(), cheapest->second.cell) +
                    file_if_other(cheapest->second, ahead->second),
                count_text(std::llround(cheapest->first)), std::llround(cheapest->first))};
  }
  return {};
}

// A file does not say which values an option may take. But a grid seldom goes on below 0, a count
// below 1, or an exponent or decay factor beyond 1/2 and 1.
bool is_natural_limit(double end, const std::set<double>& values) {
  const double least = *values.begin(), most = *values.rbegin();
  const bool whole =
      std::ranges::all_of(values, [](double value) { return value == std::round(value); });
  return std::isinf(end) || (end == least && (end == 0 || (end == 1 && whole))) ||
         (least >= 0.5 && most <= 1 && (end < 0.502 || end > 0.998));
}

// "a to larger values than 0.01", if the best has that option's last value and its neighbour is
// worse.
std::string way_to_extend(std::span<const Entrant> entrants, const RankingRules& rules,
                          std::span<const Standing> ranked, const OptionColumn& option) {
  const ResultReader& file = entrants[ranked.front().candidate].file();
  const std::size_t best = entrants[ranked.front().candidate].cell;
  const StoredGroup& group = file.group_of(best);
  std::set<double> values;
  for (const double value : std::span(option.values).subspan(group.first_cell, group.cell_count))
    if (!std::isnan(value)) values.insert(value);
  // Of two values, each is at an end.
  if (values.size() < 3) return {};
  const double end = option.values[best];
  const bool largest = end == *values.rbegin();
  if ((!largest && end != *values.begin()) || is_natural_limit(end, values)) return {};

  std::vector<const OptionColumn*> fixed;
  for (const std::string& name : group.swept) {
    const auto moves_with_it = [&](const std::vector<std::string>& set) {
      return std::ranges::count(set, name) > 0 && std::ranges::count(set, option.name) > 0;
    };
    if (name != option.name && std::ranges::none_of(group.zipped, moves_with_it))
      fixed.push_back(file.find_column(name));
  }
  const double inner = largest ? *std::next(values.rbegin()) : *std::next(values.begin());
  const auto neighbour = std::ranges::find_if(ranked, [&](const Standing& one) {
    const std::size_t cell = entrants[one.candidate].cell;
    return &entrants[one.candidate].file().group_of(cell) == &group &&
           option.values[cell] == inner && std::ranges::all_of(fixed, [&](auto* other) {
             return other->text(cell) == other->text(best);
           });
  });
  const Sense sense = rules.statistic.sense(rules.sense);
  const auto [low, high] = rules.statistic.estimate(ranked.front().law).interval;
  if (neighbour == ranked.end() ||
      !(sense.loss(neighbour->value) > std::max(sense.loss(low), sense.loss(high))))
    return {};
  return fmt::format("{} to {} values than {}", option.name, largest ? "larger" : "smaller",
                     option_number(end));
}

Finding edge_finding(std::span<const Entrant> entrants, const RankingRules& rules,
                     std::span<const Standing> ranked) {
  const ResultReader& file = entrants[ranked.front().candidate].file();
  const std::size_t best = entrants[ranked.front().candidate].cell;
  std::vector<std::string> ways;
  for (const std::string& name : file.group_of(best).swept)
    if (const OptionColumn& option = *file.find_column(name);
        !option.is_text() && !Selection::sets_scenario(option))
      ways.push_back(way_to_extend(entrants, rules, ranked, option));
  std::erase(ways, "");
  if (ways.empty()) return {};
  return {&file, best,
          fmt::format("the best, {}, lies on the edge of the grid: extend {}.",
                      describe_cell(file, best), fmt::join(ways, " and "))};
}

// The runs that spread least are often those that hardly move.
Finding steady_finding(std::span<const Entrant> entrants, const RankingRules& rules,
                       std::span<const Standing> ranked) {
  if (!rules.statistic.is_spread()) return {};
  const auto median_loss = [&](const Standing& one) {
    return rules.sense.loss(one.law.median.value);
  };
  const Standing &steadiest = ranked.front(), *lowest = &steadiest;
  for (const Standing& one : ranked)
    if (!one.demoted && median_loss(one) < median_loss(*lowest)) lowest = &one;
  // It matters if nearly all runs of the other cell end better all the same.
  if (!(lowest->law.bad_quantiles[1] < median_loss(steadiest))) return {};
  const Entrant &best = entrants[steadiest.candidate], &other = entrants[lowest->candidate];
  const int digits = digits_between(steadiest.law.median.value, lowest->law.median.value);
  return {&best.file(), best.cell,
          fmt::format("the least {} is not the best result: the median {} of cell {} is {}, and "
                      "that of cell {}{} is {}. "
                      "A quantile such as {} weighs both.",
                      rules.statistic.column(), best.outcome->name(), best.cell,
                      short_number(steadiest.law.median.value, digits), other.cell,
                      file_if_other(other, best), short_number(lowest->law.median.value, digits),
                      rules.sense.higher_is_better ? "q10" : "q90")};
}

}  // namespace

Finding idle_finding(const Outcome& outcome, std::size_t best) {
  const Progression runs = progression_of(outcome, best);
  if (!runs.idle) return {};
  const std::string start = short_number(runs.start), end = short_number(runs.end);
  const Sense sense = sense_of(outcome.file(), best, ResultField::f);
  const bool worse = start != end && sense.loss(runs.end) > sense.loss(runs.start);
  return {&outcome.file(), best,
          fmt::format("the best, {}, ends {} than its start: the median {} goes from {} to {}.",
                      describe_cell(outcome.file(), best), worse ? "worse" : "no better",
                      quantity_words(outcome.file(), {&best, 1}, "f"), start, end),
          sense.loss(runs.end - runs.start)};
}

Findings findings_of(std::span<const Entrant> entrants, const RankingRules& rules,
                     std::span<const Standing> ranked) {
  if (!std::isfinite(ranked.front().value)) return {};
  const Entrant& best = entrants[ranked.front().candidate];
  return {idle_finding(*best.outcome, best.cell), unequal_cost_finding(entrants, ranked),
          edge_finding(entrants, rules, ranked), steady_finding(entrants, rules, ranked)};
}

void warn_of_findings(Table& table, const ResultReader& file, std::span<const Findings> all) {
  constexpr std::size_t most_named = 6;
  for (std::size_t kind = 0; kind < Findings{}.size(); ++kind) {
    std::vector<const Finding*> found;
    for (const Findings& findings : all)
      if (!findings[kind].text.empty() && findings[kind].file == &file)
        found.push_back(&findings[kind]);
    constexpr std::size_t of_edges = 2;
    if (found.empty() || (kind == of_edges && may_hold_finalists(file))) continue;
    std::ranges::stable_sort(found, std::greater{}, &Finding::weight);
    std::string text = found.front()->text;
    std::vector<std::string> others;
    for (std::size_t i = 1; i < found.size() && i <= most_named; ++i)
      others.push_back(
          fmt::format("cell {} on {}", found[i]->cell, file.group_of(found[i]->cell).problem));
    if (found.size() > most_named + 1) others.emplace_back("and more");
    if (!others.empty())
      text +=
          fmt::format(" Likewise in {}: {}.", count_text(std::ssize(found) - 1, "other scenario"),
                      fmt::join(others, ", "));
    table.warnings.push_back(text);
  }
}

}  // namespace monro
