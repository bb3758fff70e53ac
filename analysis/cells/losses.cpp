#include "analysis/cells/losses.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "engine/options.hpp"
#include "io/amounts.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

enum class LossCause { bad_start, runaway, first_measurement, steep_end, bad_end, measurement };

// In the order of LossCause.
constexpr std::array<std::string_view, 6> loss_cause_texts{
    "f is not finite at the start. Choose an x0 in its domain",
    "x ran away, beyond 1e20 or to no number. The steps are too long, or f has no optimum",
    "a value or gradient that was measured at or near the start was not finite. Look for an "
    "infinite slope at x0, or for a difference or trial that leaves f's domain",
    "the last gradient was longer than diverged_above",
    "they ended where f is not finite, or further from its first value than blow_up allows. The "
    "steps may be too long",
    "a step led to where a measured value or gradient was not finite. Shorten the steps, or keep x "
    "in f's domain with lower and upper"};

struct LostRun {
  double iterations, evaluations, gradient_norm, f_start;
  std::span<const double> x;
};

LossCause cause_of_loss(const ResultReader& file, std::size_t cell, const LostRun& run) {
  if (file.has(ResultField::f_start) && !std::isfinite(run.f_start)) return LossCause::bad_start;
  if (!std::ranges::all_of(run.x, [](double entry) { return std::abs(entry) <= 1e20; }))
    return LossCause::runaway;
  // A measurement ends a run early. The other rules judge it once it is over.
  const double another_step = run.iterations > 0 ? run.evaluations / run.iterations : 0;
  const bool spent = run.iterations >= file.setting("max_iterations", cell) ||
                     run.evaluations + another_step > file.setting("max_evaluations", cell);
  if (spent && run.gradient_norm > file.setting("diverged_above", cell))
    return LossCause::steep_end;
  if (spent || run.gradient_norm <= file.setting("tolerance", cell)) return LossCause::bad_end;
  return run.iterations == 0 ? LossCause::first_measurement : LossCause::measurement;
}

// The commonest among the first of the diverged runs, if most runs are lost and most of those so.
std::optional<LossCause> main_cause_of_loss(const ResultReader& file, std::size_t cell) {
  const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
  const Counts counts = Counts::of(statuses);
  if (2 * counts.lost() <= counts.runs() || counts.diverged < counts.failed) return std::nullopt;

  const std::int64_t first = std::ranges::find(statuses, Status::diverged) - statuses.begin();
  const Slice runs{first, std::min<std::int64_t>(128, std::ssize(statuses) - first)};
  const auto read = [&](ResultField field) { return file.results(field, cell, runs); };
  const std::vector<double> iterations = read(ResultField::iterations),
                            evaluations = read(ResultField::evaluations),
                            norms = read(ResultField::gradient_norm),
                            starts = read(ResultField::f_start), x = file.x_final(cell, runs);
  const std::size_t n = file.group_of(cell).n;
  std::array<int, loss_cause_texts.size()> votes{};
  for (std::int64_t i = 0; i < runs.count; ++i) {
    if (statuses[first + i] != Status::diverged) continue;
    const LostRun run{iterations[i], evaluations[i], norms[i], starts[i],
                      std::span(x).subspan(i * n, n)};
    ++votes[static_cast<std::size_t>(cause_of_loss(file, cell, run))];
  }
  return static_cast<LossCause>(std::ranges::max_element(votes) - votes.begin());
}

// "cell 3 (rosenbrock, sagd, a=1) and 2 more"
std::string some_cells_text(const ResultReader& file, const Cells& cells) {
  const std::string first = describe_cell(file, cells.front());
  return cells.size() == 1
             ? first
             : fmt::format("{} and {} more", first, count_text(std::ssize(cells) - 1));
}

}  // namespace

void warn_of_lost_runs(const Selection& selection, Table& table) {
  if (selection.counts().diverged == 0) return;
  const ResultReader& file = selection.file();
  const Cells& cells = selection.cells();
  const std::vector<std::int64_t> outdated = outdated_losses(file);
  std::vector<std::optional<LossCause>> causes(cells.size());
  tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
    if (outdated[cells[i]] == 0) causes[i] = main_cause_of_loss(file, cells[i]);
  });

  Cells to_renew;
  std::int64_t runs_to_renew = 0;
  std::array<Cells, loss_cause_texts.size()> by_cause;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (const auto cause = causes[i])
      by_cause[static_cast<std::size_t>(*cause)].push_back(cells[i]);
    if (outdated[cells[i]] > 0) to_renew.push_back(cells[i]);
    runs_to_renew += outdated[cells[i]];
  }
  if (!to_renew.empty()) {
    table.warnings.push_back(
        fmt::format("{} of {} may be sound today: {}. `monro run STUDY --reuse {} -o NEW.h5` "
                    "computes only those again.",
                    count_text(runs_to_renew, "diverged run"), some_cells_text(file, to_renew),
                    outdated_loss_reason, file.facts().path.string()));
  }
  for (std::size_t cause = 0; cause < by_cause.size(); ++cause) {
    if (by_cause[cause].empty()) continue;
    std::string text(loss_cause_texts[cause]);
    if (static_cast<LossCause>(cause) == LossCause::runaway &&
        file.group_of(by_cause[cause].front()).residual)
      text.replace(text.find("f has no"), std::string::npos, "no root of the field attracts them");
    table.warnings.push_back(
        fmt::format("most runs are lost in {}: {}.", some_cells_text(file, by_cause[cause]), text));
  }
}

}  // namespace monro
