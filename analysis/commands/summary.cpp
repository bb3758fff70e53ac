#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// Lužanin et al. (2018), section 4.1.1: the mean of (f - f*)^2 over the converged runs.
double mean_squared_error(const ResultReader& file, const CellStatistics& statistics) {
  if (statistics.counts.converged == 0) return not_a_number;
  const CellRuns runs = read_cell_runs(file, ResultField::error, statistics.cell);
  double sum = 0, count = 0;
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    if (runs.statuses[run] != Status::converged) continue;
    sum += runs.values[run] * runs.values[run];
    ++count;
  }
  return sum / count;
}

Table summary_table(const Selection& selection, const std::vector<CellStatistics>& all,
                    const Confidence& confidence, const std::vector<std::string>& quantiles) {
  using S = const CellStatistics&;
  Table table = selection.label(selection.cells());
  const bool some_converged = selection.counts().converged > 0;
  table.add("runs", Role::key, all, [](S s) { return s.counts.runs(); });
  table.add("converged", Role::alarm, all, [](S s) { return s.counts.converged; });
  table.add("exhausted", some_converged ? Role::detail : Role::extra, all,
            [](S s) { return s.counts.exhausted; });
  table.add("diverged", Role::main, all, [](S s) { return s.counts.diverged; });
  table.add("failed", Role::alarm, all, [](S s) { return s.counts.failed; });
  table.add("mean", Role::main, all, [](S s) { return s.moments.mean; });
  table.add("variance", Role::minor, all, [](S s) { return s.moments.variance; });
  table.add("ci_low", Role::minor, all, [&](S s) { return confidence.mean(s.moments).low; });
  table.add("ci_high", Role::minor, all, [&](S s) { return confidence.mean(s.moments).high; });
  for (std::size_t i = 0; i < quantiles.size(); ++i)
    table.add(quantiles[i], quantile_role(quantiles[i]), all, [&](S s) { return s.quantiles[i]; });
  table.set_digits("mean", table.columns.back().name, digits_for(all));
  table.set_digits("variance", "variance", 3);
  table.add("mse", Role::minor, all, [&](S s) { return mean_squared_error(selection.file(), s); });

  const auto diverged = [&](S s) { return confidence.share(s.counts.diverged, s.counts.runs()); };
  const Role share_role = selection.counts().diverged > 0 ? Role::minor : Role::extra;
  table.add("pending", Role::alarm, all, [](S s) { return s.counts.pending; });
  table.add_share("diverged_share", Role::extra, all,
                  [](S s) { return 1.0 * s.counts.diverged / s.counts.runs(); });
  table.add_share("diverged_low", share_role, all, [&](S s) { return diverged(s).low; });
  table.add_share("diverged_high", share_role, all, [&](S s) { return diverged(s).high; });
  table.add("median_low", Role::extra, all, [](S s) { return s.median_interval.low; });
  table.add("median_high", Role::extra, all, [](S s) { return s.median_interval.high; });
  return table;
}

// Sorts `order` by a column, and says how if lost runs have a say.
void sort_summary(Table& table, const std::vector<CellStatistics>& all, const std::string& name,
                  bool descending, std::vector<std::size_t>& order) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) names.push_back(column.name);
  const std::size_t position = choose("--sort", name, names);
  Column& column = table.columns[position];
  if (!column.is_label()) column.role = Role::main;
  if (column.role == Role::context) column.role = Role::setting;

  const auto place = [&](std::string_view of) -> std::size_t {
    return std::ranges::find(names, of) - names.begin();
  };
  const bool quantile =
      (position > place("ci_high") && position < place("mse")) || position >= place("median_low");
  const bool moment = !quantile && position >= place("mean") && position <= place("mse");
  const auto sort_by = [&](const auto& key) {
    std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
      return descending ? key(b) < key(a) : key(a) < key(b);
    });
  };
  if (const auto* texts = std::get_if<Column::Texts>(&column.values))
    return sort_by([&](std::size_t i) { return std::string_view((*texts)[i]); });
  if (const auto* integers = std::get_if<Column::Integers>(&column.values))
    return sort_by([&](std::size_t i) { return (*integers)[i]; });

  const Column::Reals& values = table.reals(name);
  sort_by([&](std::size_t i) {
    if (moment) return standing_by_moment(all[i].counts, values[i]);
    return standing_by_quantile(quantile ? all[i].counts : Counts{}, values[i]);
  });
  const auto loses = [](const CellStatistics& one) { return one.counts.lost() > 0; };
  if ((moment || quantile) && std::ranges::any_of(all, loses))
    table.notes.emplace_back("Cells with diverged or failed runs rank after those without.");
}

}  // namespace

Table summary(const ResultReader& file, const SummaryOptions& options) {
  check_flags(options);
  const Confidence confidence(options.confidence);
  const std::vector<std::string> quantiles = quantile_names(options.quantiles);
  const Selection selection(file, options.where);
  const Outcome outcome(selection, options.of);
  const auto all = cell_statistics(outcome, selection.cells(), confidence, options.quantiles);

  Table table = summary_table(selection, all, confidence, quantiles);
  table.notes.push_back(
      fmt::format("Final {}, with {:g}% intervals.", outcome.name(), 100 * options.confidence));
  if (selection.counts().lost() > 0)
    table.notes.emplace_back(
        "Diverged and failed runs are left out of mean and variance, and are +inf in quantiles.");
  selection.add_warnings(table);
  if (options.sort.empty() && options.top == 0 && !options.descending) {
    warn_if_few_rule_means(table, selection, all);
    return table;
  }

  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  const std::string usual = std::ranges::count(quantiles, "median") > 0 ? "median" : "mean";
  sort_summary(table, all, options.sort.empty() ? usual : options.sort, options.descending, order);
  if (options.top > 0 && options.top < std::ssize(order)) order.resize(options.top);
  std::vector<CellStatistics> shown;
  for (const std::size_t i : order)
    if (all[i].few_rule_mean) shown.push_back(all[i]);
  warn_if_few_rule_means(table, selection, shown);
  return table.take(order);
}

}  // namespace monro
