#include "analysis/cells/reference.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/options.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

std::int64_t reference_size(const ResultReader& file, std::size_t cell) {
  const OptionColumn* const given = file.find_column("problem_reference_samples");
  const double size = given != nullptr ? given->values[cell] : not_a_number;
  return size >= 1 && size <= most_reference_samples ? std::llround(size) : usual_reference_samples;
}

std::string origin_of_f(const ResultReader& file, std::size_t cell) {
  return "f is the mean of " + count_text(reference_size(file, cell), "reference sample");
}

bool lacks_parts(const ResultReader& file, std::size_t cell) {
  if (!file.group_of(cell).has_f_parts) return true;
  bool lacks = false;
  for_each_piece(file, [&](Slice runs) {
    const std::vector<Status> statuses = file.statuses(cell, runs);
    const std::vector<double> parts = file.f_parts(cell, runs);
    for (std::int64_t run = 0; run < runs.count; ++run)
      lacks = lacks || (survived(statuses[run]) && std::isnan(parts[run * reference_parts]));
  });
  return lacks;
}

}  // namespace

PartDeviations part_deviations(const ResultReader& file, std::size_t cell, Slice runs,
                               ResultField field) {
  if (!file.group_of(cell).has_f_parts || (field != ResultField::f && field != ResultField::error))
    return {};
  const std::vector<Status> statuses = file.statuses(cell, runs);
  const std::vector<double> f = file.results(ResultField::f, cell, runs);
  const double sign = field == ResultField::error && file.maximizes(cell) ? -1 : 1;
  PartDeviations found{
      static_cast<int>(std::min<std::int64_t>(reference_size(file, cell), reference_parts)),
      file.f_parts(cell, runs)};
  bool differ = found.parts == 1;
  for (std::size_t i = 0; i < found.by_run.size(); ++i) {
    const std::size_t run = i / reference_parts;
    const bool counts =
        survived(statuses[run]) && static_cast<int>(i % reference_parts) < found.parts;
    double& deviation = found.by_run[i];
    deviation = counts ? sign * (deviation - f[run]) : 0;
    if (std::isnan(deviation)) return {};
    differ = differ || std::abs(deviation) > 1e-12 * std::abs(f[run]);  // beyond rounding
  }
  return differ ? std::move(found) : PartDeviations{};
}

std::int64_t rough_count(double count) {
  const double unit = std::pow(10, std::max(0.0, std::floor(std::log10(count)) - 1));
  return std::llround(std::min(std::ceil(count / unit) * unit, 1e15));
}

std::string reference_samples_text(const ResultReader& file, std::size_t cell, double growth) {
  const double needed = growth * reference_size(file, cell);
  if (needed <= most_reference_samples)
    return fmt::format("up to {} reference_samples", count_text(rough_count(needed)));
  if (!std::isfinite(needed)) return "more reference_samples, or an exact f,";
  return fmt::format("an exact f, or up to {} reference_samples (the limit is {}),",
                     count_text(rough_count(needed)), count_text(most_reference_samples));
}

void RuledIntervals::consider(std::size_t cell, Interval own, Interval widened) {
  const Ruled one{cell, (own.high - own.low) / 2, (widened.high - widened.low) / 2};
  if (one.widened > std::numbers::sqrt2 * one.own) ruled_.push_back(one);
}

void RuledIntervals::warn(Table& table, const ResultReader& file) const {
  if (ruled_.empty()) return;
  std::vector<Ruled> sorted = ruled_;
  std::ranges::stable_sort(sorted, {}, [](const Ruled& one) { return one.widened / one.own; });
  const auto [cell, own, widened] = sorted[sorted.size() / 2];
  constexpr std::int64_t few = 100;
  table.warnings.push_back(
      fmt::format("{}, whose error rules the intervals of {}: it widens that of cell {} from ±{} "
                  "to ±{}, and it takes {} to bring it level with the error of the replications.{}",
                  origin_of_f(file, cell), count_text(std::ssize(ruled_), "cell"), cell,
                  short_number(own, 2), short_number(widened, 2),
                  reference_samples_text(file, cell, widened * widened / (own * own) - 1),
                  reference_size(file, cell) < few
                      ? " So few can also miss rare outcomes, which no interval shows."
                      : ""));
}

void warn_of_missing_parts(const Selection& selection, Table& table) {
  const ResultReader& file = selection.file();
  const StoredGroup* first = nullptr;
  Estimated surest = Estimated::no;
  std::int64_t count = 0;
  for (const Cells& cells : selection.groups()) {
    const StoredGroup& group = file.group_of(cells.front());
    const Estimated estimated = estimation_of_f(file, group);
    if (estimated == Estimated::no) continue;
    const auto lacking =
        std::ranges::count_if(cells, [&](std::size_t cell) { return lacks_parts(file, cell); });
    count += lacking;
    if (lacking > 0 && estimated > surest) std::tie(first, surest) = std::pair(&group, estimated);
  }
  if (first == nullptr) return;
  table.warnings.push_back(fmt::format(
      "{} lacks f_parts in {}, as do all runs of earlier releases. {}, so no interval or tie "
      "allows for that sample's error, which can be far the largest. Run the study afresh, without "
      "--reuse.",
      file.facts().path.string(), count_text(count, "cell"),
      surest == Estimated::yes
          ? fmt::format("The f of {} is the mean of a reference sample", first->problem)
          : fmt::format("Unless {} has an exact f, that is the mean of a reference sample",
                        first->problem)));
}

void warn_of_estimated_trajectories(const Selection& selection, Table& table, bool has_intervals) {
  const ResultReader& file = selection.file();
  const Confidence confidence(usual_confidence);
  const Slice some{0, std::min<std::int64_t>(file.facts().replications, batch_capacity)};
  std::vector<std::pair<double, std::size_t>> reaches;
  for (const std::size_t cell : selection.cells()) {
    const PartDeviations deviations = part_deviations(file, cell, some, ResultField::f);
    if (deviations.parts == 0) continue;
    std::vector<double> of_runs = deviations.reaches(confidence);
    std::erase(of_runs, 0);
    reaches.emplace_back(quantile_of(of_runs, 0.5), cell);
  }
  if (reaches.empty()) return;
  std::ranges::sort(reaches);
  const auto [reach, cell] = reaches[reaches.size() / 2];
  table.warnings.push_back(fmt::format(
      "{}, and so good to about ±{} where the runs of cell {} end; {}.", origin_of_f(file, cell),
      short_number(reach, 2), cell,
      has_intervals ? "the intervals allow for that, but not for a greater error on the way there"
                    : "these figures do not allow for that"));
}

}  // namespace monro
