#include "analysis/cells/outcome.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

CellStatistics statistics_of_cell(CellRuns runs, const Confidence& confidence,
                                  std::span<const double> probabilities) {
  CellStatistics statistics{.counts = Counts::of(runs.statuses)};
  std::vector<double>& values = runs.values;
  std::size_t kept = 0;
  for (std::size_t run = 0; run < values.size(); ++run)
    if (survived(runs.statuses[run]) && !std::isnan(values[run])) values[kept++] = values[run];
  values.resize(kept);
  statistics.moments = moments_of(values);
  statistics.few_rule_mean = few_rule_mean(values);

  // Where the survivors have no value, as with error and no f*, lost runs alone make no quantile.
  if (kept > 0 || statistics.counts.lost() == statistics.counts.runs())
    values.resize(kept + statistics.counts.lost(), infinity);
  statistics.quantiles.resize(probabilities.size());
  quantiles_of(values, probabilities, statistics.quantiles);
  statistics.median = quantile_of(values, 0.5);
  statistics.median_interval = confidence.median(values);
  return statistics;
}

double nan_last(double value) { return std::isnan(value) ? infinity : value; }

}  // namespace

CellRuns read_cell_runs(const ResultReader& file, ResultField field, std::size_t cell) {
  CellRuns runs{.statuses = file.statuses(cell, file.all_runs())};
  runs.values = file.results(field, cell, file.all_runs());
  for (std::size_t run = 0; run < runs.values.size(); ++run)
    if (!survived(runs.statuses[run]))
      runs.values[run] = lost(runs.statuses[run]) ? infinity : not_a_number;
  return runs;
}

Outcome::Outcome(const Selection& selection, const std::string& of) : file_(selection.file()) {
  const auto unknown = std::ranges::count_if(
      selection.cells(), [&](std::size_t cell) { return std::isnan(file_.f_star(cell)); });
  const bool all_unknown = unknown == std::ssize(selection.cells());
  if (!of.empty()) {
    field_ = static_cast<ResultField>(
        choose("--of", of, {result_field_names.begin(), result_field_names.end()}));
    if (field_ == ResultField::error && all_unknown)
      throw NotAvailable(
          "--of error: f* is unknown here; use --of f, or give the problem an f_star");
  } else if (unknown == 0 || all_unknown) {
    field_ = all_unknown ? ResultField::f : ResultField::error;
  }
}

ResultField Outcome::field(std::size_t cell) const {
  if (field_) return *field_;
  return std::isnan(file_.f_star(cell)) ? ResultField::f : ResultField::error;
}

CellRuns Outcome::read(std::size_t cell) const {
  CellRuns runs = read_cell_runs(file_, field(cell), cell);
  if (!logarithms_) return runs;
  for (double& value : runs.values) {
    if (value <= 0)
      throw InputError(fmt::format(
          "--statistic geometric: needs positive values, but a run of cell {} has {} = {}", cell,
          name_of(field(cell)), value));
    value = scalar::log(value);
  }
  return runs;
}

std::string Outcome::name() const {
  return std::string(field_ ? name_of(*field_) : "error (f where f* is unknown)");
}

std::vector<CellStatistics> cell_statistics(const Outcome& outcome,
                                            std::span<const std::size_t> cells,
                                            const Confidence& confidence,
                                            std::span<const double> probabilities) {
  std::vector<CellStatistics> statistics(cells.size());
  tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
    statistics[i] = statistics_of_cell(outcome.read(cells[i]), confidence, probabilities);
    statistics[i].cell = cells[i];
  });
  return statistics;
}

Standing standing_by_quantile(const Counts& counts, double quantile) {
  return {static_cast<double>(std::isnan(quantile)), static_cast<double>(counts.lost() > 0),
          nan_last(quantile), nan_last(counts.lost_share())};
}

Standing standing_by_moment(const Counts& counts, double moment) {
  return {nan_last(counts.lost_share()), nan_last(moment)};
}

int digits_for(std::span<const CellStatistics> statistics) {
  std::vector<double> ratios;
  for (const CellStatistics& one : statistics)
    if (const double ratio = std::abs(one.median) / std::sqrt(one.moments.variance);
        std::isfinite(ratio))
      ratios.push_back(ratio);
  if (ratios.empty()) return 3;
  return static_cast<int>(std::clamp(std::log10(quantile_of(ratios, 0.5)) + 2, 3.0, 9.0));
}

bool few_rule_mean(std::span<double> values) {
  if (values.size() < 3) return false;
  const std::size_t rest = values.size() - std::max<std::size_t>(1, values.size() / 100);
  select_ranks(values, {&rest, 1});
  double of_few = 0, of_rest = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    (i < rest ? of_rest : of_few) += std::abs(values[i]);
  // In a small sample one value often outweighs the others, so it must also be far out.
  constexpr double far_out = 30;
  return of_few > of_rest && of_few / (values.size() - rest) > far_out * of_rest / rest;
}

void warn_if_few_rule_means(Table& table, const Selection& selection,
                            std::span<const CellStatistics> statistics) {
  const CellStatistics* worst = nullptr;
  std::int64_t count = 0;
  for (const CellStatistics& one : statistics) {
    if (!one.few_rule_mean) continue;
    ++count;
    if (!worst ||
        std::abs(one.moments.mean / one.median) > std::abs(worst->moments.mean / worst->median))
      worst = &one;
  }
  if (!worst) return;
  table.warnings.push_back(fmt::format(
      "a few runs rule the mean in {}: {} has mean {} but median {}. Trust the quantiles there, "
      "not the mean, its interval or the variance.",
      count_text(count, "cell"), describe_cell(selection.file(), worst->cell),
      short_number(worst->moments.mean), short_number(worst->median)));
}

}  // namespace monro
