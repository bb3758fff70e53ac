#include "api/gap.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "analysis/cells/selection.hpp"
#include "analysis/statistics/confidence.hpp"
#include "api/stored_plan.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/reading/earlier_files.hpp"
#include "solvers/saa/gap_terms.hpp"
#include "solvers/saa/sample_average.hpp"

namespace monro {
namespace {

// Its values are in the solver's sign, in which f is minimised.
struct CellGap {
  Counts counts;
  std::int64_t size = 0, replication = 0;
  bool unsolved = false, maximize = false;
  saa::ValueEstimate value{not_a_number, not_a_number};
  Moments optimum;
  double value_high = infinity, optimum_low = -infinity, error = infinity;
};

void check_gap_options(const ResultFacts& facts, const GapOptions& options) {
  check_flags(options);
  if (!options.replication || facts.find_run(*options.replication)) return;
  throw InputError(fmt::format("--replication: must be {}from {} to {}",
                               facts.picked.empty() ? "" : "one of those that the file has, ",
                               facts.first_replication, facts.end_replication() - 1));
}

// Each half of the bound fails with probability (1 - confidence) / 2, as the ends of a two-sided
// interval do, so both hold at the stated level even though the candidate is one of the runs.
CellGap gap_of_cell(const ResultReader& file, const Plan& plan, std::size_t index,
                    const GapOptions& options, const Confidence& confidence) {
  const Cell& cell = plan.cells[index];
  const auto key_of = [&](std::int64_t run) {
    return StreamKey{plan.generator, plan.seed, cell.stream_key,
                     static_cast<std::uint64_t>(file.facts().replication_of(run))};
  };
  const auto final_x = [&](std::int64_t run) {
    return cell.instance->stated.to_solver(file.x_final(index, {run, 1}));
  };
  const std::vector<Status> statuses = BlowUpJudge(plan).statuses(file, index);
  std::vector<std::int64_t> sound;
  for (std::int64_t run = 0; run < std::ssize(statuses); ++run) {
    if (survived(statuses[run])) sound.push_back(run);
  }
  CellGap gap{.counts = Counts::of(statuses), .size = saa::full_sample_size(cell.setup())};
  gap.maximize = cell.instance->stated.maximize;

  // A run in a shallow basin overstates its sample's minimum, so a second search for each starts
  // where the best of them ended.
  std::vector<double> optima(sound.size(), infinity);
  std::atomic<bool> unsolved = false;
  const auto search_from = [&](std::optional<std::size_t> start) {
    tbb::parallel_for(std::size_t{0}, sound.size(), [&](std::size_t i) {
      const std::vector<double> x = final_x(sound[start.value_or(i)]);
      const saa::SampleOptimum found = saa::sample_optimum(cell, key_of(sound[i]), x);
      optima[i] = std::fmin(optima[i], found.value);
      if (!found.solved) unsolved = true;
    });
  };
  search_from(std::nullopt);
  search_from(std::ranges::min_element(optima) - optima.begin());
  gap.unsolved = unsolved;
  gap.optimum = moments_of(optima);
  if (optima.size() > 1) gap.optimum_low = confidence.mean(gap.optimum).low;

  gap.replication =
      options.replication.value_or(file.facts().replication_of(sound.empty() ? 0 : sound[0]));
  const std::int64_t candidate = file.run_of(gap.replication);
  if (statuses[candidate] == Status::pending) gap.error = not_a_number;
  if (!survived(statuses[candidate])) return gap;
  gap.value = saa::estimate_value(cell, key_of(candidate), final_x(candidate), options.samples);
  gap.value_high = gap.value.mean + confidence.z() * gap.value.standard_error;
  gap.error = file.results(ResultField::error, index, {candidate, 1})[0];
  return gap;
}

void add_gap_columns(Table& table, const std::vector<CellGap>& all) {
  using G = const CellGap&;
  const bool knows_error = std::ranges::any_of(all, [](G g) { return std::isfinite(g.error); });
  table.add("runs", Role::key, all, [](G g) { return g.counts.runs(); });
  table.add("diverged", Role::alarm, all, [](G g) { return g.counts.diverged; });
  table.add("failed", Role::alarm, all, [](G g) { return g.counts.failed; });
  table.add("replication", Role::key, all, &CellGap::replication);
  table.add("gap_bound", Role::main, all, [](G g) { return g.value_high - g.optimum_low; });
  table.add("error", knows_error ? Role::main : Role::extra, all, &CellGap::error);
  const auto signed_as = [](G g, double value) { return g.maximize ? -value : value; };
  const auto minimised = [](G g, double value) { return g.maximize ? not_a_number : value; };
  const auto maximised = [](G g, double value) { return g.maximize ? -value : not_a_number; };
  const Role if_minimised = std::ranges::all_of(all, &CellGap::maximize) ? Role::extra : Role::main;
  table.add("f_estimate", Role::minor, all, [&](G g) { return signed_as(g, g.value.mean); });
  table.add("f_high", if_minimised, all, [&](G g) { return minimised(g, g.value_high); });
  table.add("optimum_mean", Role::minor, all, [&](G g) { return signed_as(g, g.optimum.mean); });
  table.add("optimum_low", if_minimised, all, [&](G g) { return minimised(g, g.optimum_low); });
  table.columns.back().partner = "f_high";
  table.add("sample_size", Role::extra, all, &CellGap::size);
  table.add("fresh_samples", Role::extra, all, [](G g) { return g.value.samples; });
  if (std::ranges::none_of(all, &CellGap::maximize)) return;
  table.add("f_low", Role::main, all, [&](G g) { return maximised(g, g.value_high); });
  table.add("optimum_high", Role::main, all, [&](G g) { return maximised(g, g.optimum_low); });
  table.columns.back().partner = "f_low";
}

void add_gap_notes(Table& table, const std::vector<CellGap>& all, double confidence) {
  for (const bool maximize : {false, true}) {
    if (std::ranges::count(all, maximize, &CellGap::maximize) == 0) continue;
    table.notes.push_back(
        fmt::format("With {:g}% confidence, {} at the replication's final x is at most gap_bound = "
                    "{}. If f has "
                    "several {} that the cell's runs found.",
                    100 * confidence, maximize ? "f* - f(x)" : "f(x) - f*",
                    maximize ? "optimum_high - f_low" : "f_high - optimum_low",
                    maximize ? "maxima, f* is the highest" : "minima, f* is the lowest"));
  }
}

void add_gap_warnings(Table& table, const std::vector<CellGap>& all) {
  const auto warn_if_any = [&](auto applies, const char* text) {
    if (std::ranges::any_of(all, applies)) table.warnings.emplace_back(text);
  };
  warn_if_any([](const CellGap& gap) { return gap.optimum.count < 2; },
              "A bound needs at least two runs that neither diverged nor failed.");
  warn_if_any([](const CellGap& gap) { return gap.counts.lost() > 0; },
              "Diverged and failed runs are left out, which may bias the bound.");
  warn_if_any([](const CellGap& gap) { return gap.unsolved; },
              "Some sample problems could not be solved to the end, so a bound may be too low.");
  warn_if_any(
      [](const CellGap& gap) {
        const double rounding = 1e-9 * std::abs(gap.value_high);
        return gap.error < infinity && gap.error > gap.value_high - gap.optimum_low + rounding;
      },
      "The known error exceeds the bound. Most likely all runs ended at a local minimum, and the "
      "bound is only of the gap to that: try other starts.");
}

}  // namespace

Table gap(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
          const GapOptions& options) {
  const Confidence confidence(options.confidence);
  check_gap_options(file.facts(), options);
  const Selection selection(file, options.where);
  const Plan plan = stored_plan(file, std::move(catalog), options.folder);

  Cells cells = selection.cells();
  std::erase_if(cells, [&](std::size_t cell) {
    const std::string& solver = plan.cells[cell].solver->name;
    return solver != "saa" && solver != "retrospective";
  });
  if (cells.empty()) {
    throw InputError(
        fmt::format("{}: the gap needs runs of saa or retrospective, and no{} cell has them",
                    file.facts().path.string(), options.where.empty() ? "" : " selected"));
  }
  require_sound(file, cells, std::array{x_final_column.name});
  std::vector<CellGap> all;
  for (const std::size_t cell : cells) {
    check_identity(file, plan, cell);
    const ProblemFacts& facts = plan.cells[cell].instance->problem->facts();
    if (facts.has_field || facts.has_penalty) {
      throw InputError(
          fmt::format("{}: the gap needs the gradient of f, which the problem's {} hides",
                      file.facts().path.string(), facts.has_field ? "field" : "penalty"));
    }
    all.push_back(gap_of_cell(file, plan, cell, options, confidence));
  }

  Table table = selection.label(cells);
  add_gap_columns(table, all);
  add_gap_notes(table, all, options.confidence);
  selection.add_warnings(table);
  add_gap_warnings(table, all);
  return table;
}

}  // namespace monro
