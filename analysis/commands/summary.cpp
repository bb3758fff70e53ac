#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// Lužanin et al. (2018), section 4.1.1: the mean of (f - f*)^2 over the converged runs.
double mean_squared_error(const Outcome& outcome, const CellStatistics& statistics) {
  if (statistics.counts.converged == 0 || std::isnan(outcome.file().f_star(statistics.cell)))
    return not_a_number;
  const CellRuns runs = outcome.read_within_budget(statistics.cell, ResultField::error);
  double sum = 0, count = 0;
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    if (runs.statuses[run] != Status::converged) continue;
    sum += runs.values[run] * runs.values[run];
    ++count;
  }
  return sum / count;
}

// The intervals that the reader has asked for, by the quantiles or by looking at one cell.
void add_spread_intervals(Table& table, const std::vector<CellStatistics>& all,
                          const SummaryOptions& options,
                          const std::vector<std::string>& quantiles) {
  using S = const CellStatistics&;
  add_interval(table, "variance", all.size() == 1 ? Role::minor : Role::extra, all, [](S s) {
    const auto [low, high] = s.law.sd_interval;
    return Interval{low * low, high * high};
  });
  const Role role = options.quantiles == usual_quantiles() ? Role::extra : Role::minor;
  for (std::size_t i = 0; i < quantiles.size(); ++i) {
    if (quantiles[i] != "median")
      add_interval(table, quantiles[i], Role::extra, all,
                   [&](S s) { return s.law.quantiles[i].interval; });
    for (Column& column : table.columns)
      if (column.name == quantiles[i] + "_low" || column.name == quantiles[i] + "_high")
        column.role = role;
  }
}

Table summary_table(const Selection& selection, const Outcome& outcome,
                    const std::vector<CellStatistics>& all, const Confidence& confidence,
                    const std::vector<std::string>& quantiles) {
  using S = const CellStatistics&;
  Table table = selection.label(selection.cells());
  const bool some_converged = selection.counts().converged > 0;
  table.add("runs", Role::key, all, [](S s) { return s.counts.runs(); });
  table.add("converged", Role::alarm, all, [](S s) { return s.counts.converged; });
  table.add("exhausted", some_converged ? Role::detail : Role::extra, all,
            [](S s) { return s.counts.exhausted; });
  table.add("diverged", Role::main, all, [](S s) { return s.counts.diverged; });
  table.add("failed", Role::alarm, all, [](S s) { return s.counts.failed; });
  table.add("mean", Role::main, all, [](S s) { return s.law.moments.mean; });
  table.add("variance", Role::minor, all, [](S s) { return s.law.moments.variance; });
  add_interval(table, "ci", Role::minor, all, [](S s) { return s.law.mean_interval; });
  for (std::size_t i = 0; i < quantiles.size(); ++i)
    table.add(quantiles[i], quantile_role(quantiles[i]), all,
              [&](S s) { return s.law.quantiles[i].value; });
  table.add("mse", Role::minor, all, [&](S s) { return mean_squared_error(outcome, s); });

  const auto diverged = [&](S s) { return confidence.share(s.counts.diverged, s.counts.runs()); };
  const Role share_role = selection.counts().diverged > 0 ? Role::minor : Role::extra;
  table.add("pending", Role::alarm, all, [](S s) { return s.counts.pending; });
  table.add_share("diverged_share", Role::extra, all,
                  [](S s) { return 1.0 * s.counts.diverged / s.counts.runs(); });
  table.add_share("diverged_low", share_role, all, [&](S s) { return diverged(s).low; });
  table.add_share("diverged_high", share_role, all, [&](S s) { return diverged(s).high; });
  add_interval(table, "median", Role::extra, all, [](S s) { return s.law.median.interval; });
  return table;
}

// The statistic of the runs that a column gives, or bounds. Empty for a count or an option.
std::optional<Statistic> statistic_behind(const Column& column) {
  const std::string name = column.name.substr(0, column.name.find('_'));
  if (column.is_label() || !std::holds_alternative<Column::Reals>(column.values) ||
      name == "diverged" || name == "worse")
    return std::nullopt;
  return Statistic(name == "variance"                   ? name
                   : name == "median" || name[0] == 'q' ? "median"
                                                        : "mean");
}

// Sorts `order` by a column. One of the runs' results puts the cells in the order of `compare`.
void sort_summary(Table& table, const std::vector<CellStatistics>& all, const Outcome& outcome,
                  const SummaryOptions& options, const std::string& name,
                  std::vector<std::size_t>& order) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) names.push_back(column.name);
  const std::size_t position = choose("--sort", name, names);
  Column& column = table.columns[position];
  if (!column.is_label()) column.role = Role::main;
  if (column.role == Role::context) column.role = Role::setting;

  const bool quantile = name == "median" || name[0] == 'q';
  for (Column& end : table.columns)
    if ((quantile || name == "variance") && !options.sort.empty() &&
        (end.name == name + "_low" || end.name == name + "_high"))
      end.role = Role::detail;

  const auto sort_by = [&](const auto& key) {
    std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
      return options.descending ? key(b) < key(a) : key(a) < key(b);
    });
  };
  if (const auto* texts = std::get_if<Column::Texts>(&column.values))
    return sort_by([&](std::size_t i) { return std::string_view((*texts)[i]); });
  if (const auto* integers = std::get_if<Column::Integers>(&column.values))
    return sort_by([&](std::size_t i) { return (*integers)[i]; });

  const Column::Reals& values = table.reals(name);
  const std::optional<Statistic> statistic = statistic_behind(column);
  if (!statistic)
    return sort_by([&](std::size_t i) {
      return std::pair(std::isnan(values[i]), std::isnan(values[i]) ? 0 : values[i]);
    });
  std::vector<RankKey> keys;
  bool demotes = false;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const SampleLaw& law = all[i].law;
    const RankingRules rules{*statistic, outcome.sense(all[i].cell), options.max_lost};
    const double value =
        name == "mean" || name == "variance" ? statistic->value(law, rules.sense) : values[i];
    const std::int64_t lost = statistic->is_moment() ? law.lost() : all[i].counts.lost();
    keys.push_back(rank_key(statistic->sense(rules.sense).loss(value), law, lost, rules));
    demotes = demotes || rules.demotes(lost, law.runs);
  }
  sort_by([&](std::size_t i) { return keys[i]; });
  if (demotes) table.notes.push_back(demotion_note(options.max_lost));
}

}  // namespace

Table summary(const ResultReader& file, const SummaryOptions& options) {
  check_flags(options);
  const Confidence confidence(options.confidence);
  const std::vector<std::string> quantiles = quantile_names(options.quantiles);
  const Selection selection(file, options.where);
  const Outcome outcome(selection, options);
  const auto all = cell_statistics(outcome, selection.cells(), confidence, options.quantiles);

  Table table = summary_table(selection, outcome, all, confidence, quantiles);
  add_spread_intervals(table, all, options, quantiles);
  add_worse_than_start(table, outcome, selection.cells());
  if (outcome.is_cost())
    table.add("reached", Role::main, all,
              [](const CellStatistics& one) { return one.law.moments.count; });
  table.notes.push_back(fmt::format("{}, with {:g}% intervals.", capitalised(outcome.name()),
                                    100 * options.confidence));
  if (outcome.is_cost()) {
    table.notes.emplace_back("Mean and variance are of the runs that reached it.");
  } else if (std::ranges::any_of(all,
                                 [](const CellStatistics& one) { return one.counts.lost() > 0; })) {
    table.notes.push_back(fmt::format(
        "Diverged and failed runs are left out of mean and variance, and are {} in quantiles.",
        lost_text(selection.cells(), [&](std::size_t cell) { return outcome.sense(cell); })));
  }
  if (!outcome.is_cost() && outcome.field(all.front().cell) < ResultField::f &&
      selection.counts().exhausted > 0)
    table.notes.emplace_back("This is what the runs spent, whether or not they converged.");
  outcome.add_remarks(table);
  warn_of_ruled_intervals(table, file, all);

  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  const bool sorted = !options.sort.empty() || options.top > 0 || options.descending;
  const std::string usual = std::ranges::count(quantiles, "median") > 0 ? "median" : "mean";
  if (sorted)
    sort_summary(table, all, outcome, options, options.sort.empty() ? usual : options.sort, order);
  if (options.top > 0 && options.top < std::ssize(order)) order.resize(options.top);
  HeavyTails tails;
  FewRuns few;
  for (const std::size_t i : order) {
    tails.consider(all[i].cell, all[i].law);
    few.consider(all[i].law);
  }
  tails.warn(table, file);
  using enum FewRuns::Concern;
  few.remark(table, shown, table.column("variance_low").role == Role::extra ? hidden : shown);
  if (sorted) table = table.take(order);
  return table;
}

}  // namespace monro
