#include "analysis/cells/cell_statistics.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "analysis/cells/reference.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

void allow_for_reference(SampleLaw& law, const Outcome& outcome, std::size_t cell,
                         const Confidence& confidence, std::span<const double> probabilities) {
  const ShiftedValues values = outcome.shifted(cell);
  if (values.parts == 0) return;
  std::vector<SampleLaw> shifted;
  shifted.reserve(reference_shifts);
  for (std::size_t shift = 0; shift < reference_shifts; ++shift)
    shifted.push_back(
        law_of(values.under(shift, confidence), outcome.sense(cell), confidence, probabilities));
  const auto widen = [&](Interval& interval, double least, const auto& figure_of) {
    const ReferenceError error(values.parts, confidence, figure_of(law),
                               [&](std::size_t shift) { return figure_of(shifted[shift]); });
    interval = error.widen({figure_of(law), interval}, confidence, least);
  };
  using L = const SampleLaw&;
  widen(law.mean_interval, outcome.least(), [](L of) { return of.moments.mean; });
  law.mean_interval.high = std::min(law.mean_interval.high, outcome.greatest());
  widen(law.sd_interval, 0, [](L of) { return of.moments.sd; });
  widen(law.median.interval, outcome.least(), [](L of) { return of.median.value; });
  for (std::size_t i = 0; i < law.quantiles.size(); ++i)
    widen(law.quantiles[i].interval, outcome.least(), [&](L of) { return of.quantiles[i].value; });
}

}  // namespace

std::vector<CellStatistics> cell_statistics(const Outcome& outcome,
                                            std::span<const std::size_t> cells,
                                            const Confidence& confidence,
                                            std::span<const double> probabilities) {
  std::vector<CellStatistics> statistics(cells.size());
  within_memory(outcome.file(), [&] {
    tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
      CellRuns runs = outcome.read(cells[i]);
      SampleLaw law =
          law_of(std::move(runs.values), outcome.sense(cells[i]), confidence, probabilities);
      if (outcome.is_share()) law.make_share(confidence);
      statistics[i] = {cells[i], Counts::of(runs.statuses), law, law.median.interval};
      allow_for_reference(statistics[i].law, outcome, cells[i], confidence, probabilities);
    });
  });
  return statistics;
}

void warn_of_ruled_intervals(Table& table, const ResultReader& file,
                             std::span<const CellStatistics> all) {
  RuledIntervals ruled;
  for (const CellStatistics& one : all)
    ruled.consider(one.cell, one.median_by_runs, one.law.median.interval);
  ruled.warn(table, file);
}

void HeavyTails::consider(std::size_t cell, const SampleLaw& law) {
  if (law.tail == Tail::light) return;
  const auto weight = [](const SampleLaw& of) {
    return std::pair(of.tail, std::abs(of.moments.mean / of.median.value));
  };
  ruled_means_ += law.tail == Tail::rules_mean;
  if (count_++ > 0 && !(weight(law) > weight(worst_))) return;
  cell_ = cell;
  worst_ = law;
}

void HeavyTails::warn(Table& table, const ResultReader& file) const {
  if (count_ == 0) return;
  const std::string cell = describe_cell(file, cell_), median = short_number(worst_.median.value);
  const std::string finding =
      ruled_means_ == 0
          ? fmt::format(
                "the tail is too heavy in {}: a few runs make up the variance of {}, whose "
                "median is {} and worst run {}",
                count_text(count_, "cell"), cell, median, short_number(worst_.worst_survivor))
          : fmt::format(
                "the tail is too heavy in {}, and a few runs rule the mean in {}: {} has mean "
                "{} but median {}",
                count_text(count_, "cell"), count_text(ruled_means_), cell,
                short_number(worst_.moments.mean), median);
  table.warnings.push_back(
      finding + ". Trust the quantiles there, not the mean, the variance or their intervals.");
}

void FewRuns::consider(const SampleLaw& law) {
  // A heavy tail has a warning of its own.
  if (!std::isfinite(law.skewness + law.kurtosis) || law.tail != Tail::light) return;
  ++cells_;
  runs_ += law.moments.count;
  skewness_ += std::abs(law.skewness);
  kurtosis_ += law.kurtosis;
}

FewRuns& FewRuns::operator+=(const FewRuns& more) {
  cells_ += more.cells_;
  runs_ += more.runs_;
  skewness_ += more.skewness_;
  kurtosis_ += more.kurtosis_;
  return *this;
}

void FewRuns::remark(Table& table, Concern of_mean, Concern of_variance) const {
  if (cells_ == 0) return;
  // With fewer runs than this times the squared skewness, or the excess kurtosis, a 95% interval
  // covers less than about 92% of the time.
  constexpr double runs_needed = 12, runs_that_show_skew = 30;
  const double runs = runs_ / cells_, skewness = skewness_ / cells_;
  const bool mean = of_mean != Concern::none && runs < runs_needed * skewness * skewness;
  const bool variance =
      of_variance != Concern::none && (mean || runs < runs_needed * (kurtosis_ / cells_ - 3));
  const auto moments = [](bool first, bool second) {
    return first && second ? "mean and variance" : first ? "the mean" : "the variance";
  };
  const std::string count = count_text(std::llround(runs), "run");
  const char* const both = moments(of_mean != Concern::none, of_variance != Concern::none);
  if (mean || (variance && of_variance == Concern::shown)) {
    table.warnings.push_back(fmt::format(
        "{} of a law so far from normal are too few for the intervals of {}, which hold less "
        "often than they say. Add replications, or use the median.",
        count, moments(mean, variance)));
  } else if (runs < runs_that_show_skew) {
    table.notes.push_back(fmt::format(
        "With {}, the intervals of {} hold only for a law near normal, which so few cannot show.",
        count, both));
  } else if (variance) {
    table.notes.push_back(fmt::format(
        "{} of a law so far from normal are too few for an interval of the variance.", count));
  }
}

std::string demotion_note(double max_lost) {
  return fmt::format("Cells that lost over {:g}% of their runs rank after the others (--max-lost).",
                     100 * max_lost);
}

}  // namespace monro
