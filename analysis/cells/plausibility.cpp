#include "analysis/cells/plausibility.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/cells/pool.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/tables/text.hpp"
#include "engine/solver.hpp"
#include "io/amounts.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

// Of the survivors' f, as losses.
struct Extremes {
  double best = infinity, worst = -infinity;
  double surely = infinity;     // the best, less what a reference sample may have added to it
  double start = not_a_number;  // of one run
};

Extremes extremes_of(const ResultReader& file, std::size_t cell, const Confidence& nearly_sure) {
  const Sense sense = sense_of(file, cell, ResultField::f);
  Extremes found;
  for_each_piece(file, [&](Slice runs) {
    const std::vector<Status> statuses = file.statuses(cell, runs);
    const std::vector<double> f = file.results(ResultField::f, cell, runs);
    // Twice the reach, since the parts may be skewed.
    const std::vector<double> reaches =
        part_deviations(file, cell, runs, ResultField::f).reaches(nearly_sure);
    for (std::int64_t run = 0; run < runs.count; ++run) {
      if (!survived(statuses[run])) continue;
      found.surely =
          std::min(found.surely, sense.loss(f[run]) + (reaches.empty() ? 0 : 2 * reaches[run]));
      if (found.best == infinity)
        found.start =
            sense.loss(starts_of(file, cell, {runs.first + run, 1}, {&statuses[run], 1})[0]);
      found.best = std::min(found.best, sense.loss(f[run]));
      found.worst = std::max(found.worst, sense.loss(f[run]));
    }
  });
  return found;
}

void warn_of_wrong_f_star(const Selection& selection, std::span<const Extremes> all, Table& table) {
  const ResultReader& file = selection.file();
  std::int64_t count = 0;
  std::size_t furthest = 0;
  double most = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const std::size_t cell = selection.cells()[i];
    const double f_star = sense_of(file, cell, ResultField::f).loss(file.f_star(cell));
    // Beyond the rounding of f, and that of an f* typed with six digits.
    const double way = std::isfinite(all[i].start) ? std::abs(all[i].start - f_star) : 1;
    const double slack = 1e-12 * (std::abs(f_star) + way) + 1e-5 * std::min(std::abs(f_star), way);
    const double beyond = f_star - all[i].best;
    if (!(f_star - all[i].surely > slack)) continue;
    ++count;
    if (beyond > most) std::tie(most, furthest) = std::pair(beyond, cell);
  }
  if (count == 0) return;
  const char* const side =
      sense_of(file, furthest, ResultField::f).higher_is_better ? "low" : "high";
  const auto finding = [&](const char* passed) {
    return fmt::format("runs of {} end beyond {}, those of {} by up to {} from f* = {}",
                       count_text(count, "cell"), passed, describe_cell(file, furthest),
                       short_number(most), file.f_star(furthest));
  };
  table.warnings.push_back(estimation_of_f(file, file.group_of(furthest)) == Estimated::no
                               ? fmt::format("f* is too {}: {}. Errors, targets and profiles are "
                                             "wrong there until f_star is put right.",
                                             side, finding("it"))
                               : fmt::format("{}. If f is the mean of a reference sample, that may "
                                             "be off by so much; if not, check f_star.",
                                             finding("f*")));
}

void warn_of_blow_ups(const Selection& selection, std::span<const Extremes> all, Table& table) {
  const ResultReader& file = selection.file();
  const auto problem_of = [&](std::size_t i) -> std::string_view {
    return file.group_of(selection.cells()[i]).problem;
  };
  // Where no start was kept, the problem's best end shows the size of a sound f.
  constexpr double blow_up = 1e12, greatest_sound_f = 1e30;
  std::map<std::string_view, double> sound;
  for (std::size_t i = 0; i < all.size(); ++i) {
    double& least = sound.try_emplace(problem_of(i), greatest_sound_f).first->second;
    least = std::min(least, all[i].best);
  }
  std::int64_t count = 0;
  std::size_t highest = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const double start = std::isnan(all[i].start) ? sound[problem_of(i)] : all[i].start;
    if (!blew_up(all[i].worst, start, blow_up)) continue;
    if (count++ == 0 || all[i].worst > all[highest].worst) highest = i;
  }
  if (count > 0)
    table.warnings.push_back(fmt::format(
        "{} is from before the blow_up rule, and runs of {} blew up without being counted as "
        "diverged: {} ends as high as {}. `monro run STUDY --reuse {} -o NEW.h5` judges them.",
        file.facts().path.string(), count_text(count, "cell"),
        describe_cell(file, selection.cells()[highest]), short_number(all[highest].worst),
        file.facts().path.string()));
}

}  // namespace

Progression progression_of(const Outcome& outcome, std::size_t cell) {
  const ResultReader& file = outcome.file();
  const Sense sense = sense_of(file, cell, ResultField::f);
  CellRuns ends = outcome.read_within_budget(cell, ResultField::f);
  // A first row in single precision is only so close to the start.
  const double rounding =
      file.facts().float32 && (!file.has(ResultField::f_start) || outcome.budget() < infinity)
          ? 0x1p-23
          : 0;
  const double f_star = file.f_star(cell);
  std::int64_t known = 0, worse = 0, idle = 0;
  std::vector<double> some_starts;
  for_each_piece(file, [&](Slice runs) {
    const auto starts =
        starts_of(file, cell, runs, std::span(ends.statuses).subspan(runs.first, runs.count));
    for (std::int64_t i = 0; i < runs.count; ++i) {
      const double gain = sense.loss(starts[i]) - sense.loss(ends.values[runs.first + i]);
      if (ends.statuses[runs.first + i] == Status::pending || std::isnan(starts[i])) continue;
      if (known++ < runs_in_piece) some_starts.push_back(starts[i]);
      worse += lost(ends.statuses[runs.first + i]) || gain < -rounding * std::abs(starts[i]);
      const double negligible =
          std::isnan(f_star) ? 1e-9 * std::abs(starts[i]) : 1e-6 * std::abs(starts[i] - f_star);
      idle += !(gain > negligible || gain == infinity);
    }
  });
  std::erase_if(ends.values, [](double f) { return std::isnan(f); });
  if (known == 0 || ends.values.empty()) return {};
  const double end = quantile_of(ends.values, 0.5);
  return {quantile_of(some_starts, 0.5), end, static_cast<double>(worse),
          2 * idle > known && std::isfinite(end)};
}

void add_worse_than_start(Table& table, const Pool& pool, std::span<const std::size_t> cells) {
  std::vector<Progression> all(cells.size());
  pool.within_memory([&] {
    tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
      all[i] = progression_of(pool.outcome(cells[i]), pool.files().own(cells[i]));
    });
  });
  const auto stands_out = [](const Progression& one) { return one.idle && one.worse > 0; };
  const bool mostly = 2 * std::ranges::count_if(all, stands_out) > std::ssize(all);
  table.add("worse_than_start", mostly ? Role::minor : Role::extra, all, &Progression::worse);
  table.columns.back().style = Style::exact;
}

void warn_of_implausible_ends(const Selection& selection, Table& table) {
  const ResultReader& file = selection.file();
  const bool judged = file.has(ResultField::f_start);
  const Confidence nearly_sure(0.999);
  std::vector<Extremes> all(selection.cells().size());
  tbb::parallel_for(std::size_t{0}, all.size(), [&](std::size_t i) {
    const std::size_t cell = selection.cells()[i];
    if (!judged || !std::isnan(file.f_star(cell))) all[i] = extremes_of(file, cell, nearly_sure);
  });
  if (!judged) warn_of_blow_ups(selection, all, table);
  warn_of_wrong_f_star(selection, all, table);
}

}  // namespace monro
