#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/commands/solutions.hpp"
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

Table summary_table(const Pool& pool, const std::vector<CellStatistics>& all,
                    const Confidence& confidence, const std::vector<std::string>& quantiles) {
  using S = const CellStatistics&;
  Table table = pool.label(pool.cells());
  const bool some_converged = pool.counts().converged > 0;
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
  table.add("mse", pool.any_outcome().is_formula() ? Role::extra : Role::minor, all, [&](S s) {
    return mean_squared_error(pool.outcome(pool.cells()[&s - all.data()]), s);
  });

  const auto diverged = [&](S s) { return confidence.share(s.counts.diverged, s.counts.runs()); };
  const Role share_role = pool.counts().diverged > 0 ? Role::minor : Role::extra;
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

// People then see nothing else of the result.
void add_share(Table& table, const std::vector<CellStatistics>& all) {
  for (Column& column : table.columns)
    if (statistic_behind(column) || column.name.starts_with("diverged_")) column.role = Role::extra;
  add_share_columns(table, all, [](const CellStatistics& one) {
    return Estimate{one.law.moments.mean, one.law.mean_interval};
  });
}

// Sorts `order` by a column. One of the runs' results puts the cells in the order of `compare`.
void sort_summary(Table& table, const std::vector<CellStatistics>& all, const Pool& pool,
                  const SummaryOptions& options, const std::string& name,
                  std::vector<std::size_t>& order) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) names.push_back(column.name);
  const std::size_t position =
      choose("--sort", name, names, "the header of `--format csv` has the columns");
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
    const RankingRules rules{*statistic, pool.sense(pool.cells()[i]), options.max_lost};
    const double value = name == "mean" || name == "variance" || name == "share"
                             ? statistic->value(law, rules.sense)
                             : values[i];
    const std::int64_t lost = statistic->is_moment() ? law.lost() : all[i].counts.lost();
    keys.push_back(rank_key(statistic->sense(rules.sense).loss(value), law, lost, rules));
    demotes = demotes || rules.demotes(lost, law.runs);
  }
  sort_by([&](std::size_t i) { return keys[i]; });
  if (pool.any_outcome().is_formula())  // cells without a value stay last, also if it descends
    std::stable_partition(order.begin(), order.end(),
                          [&](std::size_t i) { return all[i].law.runs > 0; });
  if (demotes) table.notes.push_back(demotion_note(options.max_lost));
}

void explain_summary(Table& table, const Pool& pool, const std::vector<CellStatistics>& all,
                     double confidence) {
  const Outcome& outcome = pool.any_outcome();
  const bool some_lost =
      std::ranges::any_of(all, [](const CellStatistics& one) { return one.counts.lost() > 0; });
  if (pool.is_share()) {
    table.notes.push_back(
        fmt::format("The share with {}{}, and its exact {:g}% interval.", pool.name(),
                    some_lost ? " among the runs that were not lost" : "", 100 * confidence));
    return;
  }
  table.notes.push_back(fmt::format(
      "{}, with {:g}% intervals.",
      outcome.is_formula() ? "The " + pool.name() : capitalised(pool.name()), 100 * confidence));
  if (outcome.is_cost()) {
    table.notes.emplace_back("Mean and variance are of the runs that reached it.");
  } else if (some_lost) {
    table.notes.push_back(fmt::format(
        "Diverged and failed runs are left out of mean and variance, and are {} in quantiles.",
        lost_text(pool.cells(), [&](std::size_t cell) { return pool.sense(cell); })));
  }
  if (!outcome.is_cost() &&
      outcome.field(all.front().cell).value_or(ResultField::f) < ResultField::f &&
      pool.counts().exhausted > 0)
    table.notes.emplace_back("This is what the runs spent, whether or not they converged.");
}

// Of the cells at `order`, which are those that are shown.
void warn_of_statistics(Table& table, const Pool& pool, const std::vector<CellStatistics>& all,
                        std::span<const std::size_t> order) {
  std::span rest(all);
  pool.remark_on_parts(table, [&](const Pool::Part& part, Table& remarks) {
    const std::size_t first = all.size() - rest.size(), count = part.selection.cells().size();
    warn_of_ruled_intervals(remarks, part.selection.file(), rest.first(count));
    rest = rest.subspan(count);
    HeavyTails tails;
    for (const std::size_t i : order)
      if (i >= first && i < first + count) tails.consider(all[i].cell, all[i].law);
    tails.warn(remarks, part.selection.file());
  });
  FewRuns few;
  for (const std::size_t i : order) few.consider(all[i].law);
  using enum FewRuns::Concern;
  few.remark(table, shown, table.column("variance_low").role == Role::extra ? hidden : shown);
}

bool is_sorted(const SummaryOptions& options) {
  return !options.sort.empty() || options.top > 0 || options.descending;
}

// A row for each of the pool's cells, and the rows that are wanted, in their order.
std::pair<Table, std::vector<std::size_t>> summarise(const Pool& pool,
                                                     const SummaryOptions& options) {
  const Confidence confidence(options.confidence);
  const std::vector<std::string> quantiles = quantile_names(options.quantiles);
  std::vector<CellStatistics> all;
  for (const Pool::Part& part : pool.parts())
    std::ranges::move(
        cell_statistics(part.outcome, part.selection.cells(), confidence, options.quantiles),
        std::back_inserter(all));

  Table table = summary_table(pool, all, confidence, quantiles);
  add_spread_intervals(table, all, options, quantiles);
  add_worse_than_start(table, pool, pool.cells());
  if (pool.any_outcome().is_cost())
    table.add("reached", Role::main, all,
              [](const CellStatistics& one) { return one.law.moments.count; });
  if (pool.is_share()) add_share(table, all);
  pool.files().add_file_column(table, pool.cells());
  explain_summary(table, pool, all, options.confidence);
  pool.add_remarks(table);

  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  const std::string usual = pool.is_share()                               ? "share"
                            : std::ranges::count(quantiles, "median") > 0 ? "median"
                                                                          : "mean";
  if (is_sorted(options))
    sort_summary(table, all, pool, options, options.sort.empty() ? usual : options.sort, order);
  if (options.top > 0 && options.top < std::ssize(order)) order.resize(options.top);
  warn_of_statistics(table, pool, all, order);
  return {std::move(table), std::move(order)};
}

// The cells are picked and sorted by their usual result.
Table summarise_solutions(const FileSet& files, SummaryOptions options) {
  if (options.budget || options.target)
    throw InputError(fmt::format("{}: --of x shows where the runs ended; take a variable, as x1",
                                 options.budget ? "--budget" : "--target"));
  options.of.clear();
  const Pool pool(files, files.matching(options.where, "--where"), options,
                  Outcome::Use::describing);
  if (!is_sorted(options)) return solution_table(pool, pool.cells(), options);
  Cells cells = summarise(pool, options).second;
  for (std::size_t& cell : cells) cell = pool.cells()[cell];
  Table table = solution_table(pool, cells, options);
  table.notes.push_back(fmt::format("Cells are sorted as in the summary of the {}.", pool.name()));
  return table;
}

}  // namespace

Table summary(Files files, const SummaryOptions& options) {
  check_flags(options);
  const FileSet set(files);
  if (trimmed_of(options.of) == "x") return summarise_solutions(set, options);
  const Pool pool(set, set.matching(options.where, "--where"), options, Outcome::Use::describing);
  auto [table, order] = summarise(pool, options);
  return is_sorted(options) ? table.take(order) : std::move(table);
}

}  // namespace monro
