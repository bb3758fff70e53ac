#include "analysis/cells/cell_statistics.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {

std::vector<CellStatistics> cell_statistics(const Outcome& outcome,
                                            std::span<const std::size_t> cells,
                                            const Confidence& confidence,
                                            std::span<const double> probabilities) {
  std::vector<CellStatistics> statistics(cells.size());
  within_memory(outcome.file(), [&] {
    tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
      CellRuns runs = outcome.read(cells[i]);
      statistics[i] = {
          cells[i], Counts::of(runs.statuses),
          law_of(std::move(runs.values), outcome.sense(cells[i]), confidence, probabilities)};
    });
  });
  return statistics;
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

std::string demotion_note(double max_lost) {
  return fmt::format("Cells that lost over {:g}% of their runs rank after the others (--max-lost).",
                     100 * max_lost);
}

}  // namespace monro
