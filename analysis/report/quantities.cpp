#include "analysis/report/quantities.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/report/json.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

constexpr std::int64_t points_per_curve = 48;

std::string facts_json(const std::vector<CellStatistics>& all) {
  using S = const CellStatistics&;
  Table facts;
  facts.add("cell", Role::key, all, &CellStatistics::cell);
  facts.add("count", Role::main, all, [](S s) { return s.law.moments.count; });
  facts.add("mean", Role::main, all, [](S s) { return s.law.moments.mean; });
  add_interval(facts, "mean", Role::main, all, [](S s) { return s.law.mean_interval; });
  facts.add("sd", Role::main, all, [](S s) { return s.law.moments.sd; });
  add_interval(facts, "sd", Role::main, all, [](S s) { return s.law.sd_interval; });
  facts.add("median", Role::main, all, [](S s) { return s.law.median.value; });
  add_interval(facts, "median", Role::main, all, [](S s) { return s.law.median.interval; });
  facts.add("heavy", Role::main, all, [](S s) { return s.law.tail != Tail::light; });
  facts.add("few", Role::main, all, [](S s) {
    FewRuns few;
    few.consider(s.law);
    Table remarks;
    few.remark(remarks, FewRuns::Concern::shown, FewRuns::Concern::shown);
    return fmt::format("{}{}", fmt::join(remarks.warnings, ""), fmt::join(remarks.notes, ""));
  });
  return json_columns(facts, all_digits);
}

std::string curves_json(const QuantityRequest& request, const std::string& axis,
                        std::vector<std::string>& warnings) {
  const std::string& of = request.options.of;
  if (of == "evaluations" || of == "iterations" || of == "gradient_norm") return "null";
  return if_recorded([&] {
    CurvesOptions options;
    options.where = {fmt::format("cell={}", fmt::join(request.cells, ","))};
    options.of = of;
    options.against = axis;
    options.points = points_per_curve;
    const Table table = curves(request.outcome.file(), options);
    const auto rounding = std::ranges::find_if(table.warnings, RoundedCells::wrote);
    if (rounding != table.warnings.end() && std::ranges::none_of(warnings, RoundedCells::wrote))
      warnings.push_back(*rounding);
    const char* const at = axis == "iterations" ? "iteration" : "evaluations";
    return request.outcome.is_share()
               ? json_columns(table, {"cell", at, "mean", "share_low", "share_high"}, 6)
               : json_columns(table, {"cell", at, "q05", "q25", "median", "q75", "q95"},
                              request.digits);
  });
}

}  // namespace

// The median of each of 40 equal shares of the runs, and the best and worst of them.
std::vector<double> distribution_probabilities() {
  std::vector<double> probabilities{0};
  for (int i = 0; i < 40; ++i) probabilities.push_back((2 * i + 1) / 80.0);
  probabilities.push_back(1);
  return probabilities;
}

std::string quantity_json(const QuantityRequest& request, std::vector<std::string>& warnings) {
  const Outcome& outcome = request.outcome;
  const auto all = cell_statistics(outcome, request.cells, Confidence(request.options.confidence),
                                   distribution_probabilities());
  Column::Reals quantiles;
  for (const CellStatistics& one : all)
    for (const Estimate& quantile : one.law.quantiles) quantiles.push_back(quantile.value);
  const auto& measures = outcome.file().facts().measures;
  const auto measure = std::ranges::find(measures, request.options.of, &Measure::name);
  return json_object(
      {{"name", json_text(request.options.of)},
       {"words", json_text(outcome.name())},
       {"formula", json_text(measure != measures.end() ? measure->formula : "")},
       {"share",
        outcome.is_share() ? json_text(outcome.statistic("mean").words(outcome.name())) : "null"},
       {"facts", facts_json(all)},
       {"quantiles", json_columns({.columns = {{"value", Role::main, quantiles}}}, request.digits)},
       {"curves", json_object({{"iterations", curves_json(request, "iterations", warnings)},
                               {"evaluations", request.by_evaluations
                                                   ? curves_json(request, "evaluations", warnings)
                                                   : "null"}})}});
}

}  // namespace monro
