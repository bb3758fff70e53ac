#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/parallel_for.h>

#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/advice.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/statistics/tied_set.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

struct Comparison {
  std::size_t cell = 0, scenario = 0, rank = 0, baseline = 0;
  Counts counts;
  std::int64_t reached = 0;
  Estimate estimate;
  Contrast contrast;
  Interval by_runs;  // the estimate's, without the error of any reference sample
};

// The rows that are shown, and what the notes say of all.
struct ComparedScenario {
  std::vector<Comparison> rows;
  std::int64_t rivals = 0;
  Cells tied;
  std::vector<double> replications_needed;
  std::vector<std::pair<double, std::size_t>> reference_growths;  // with their cells
  std::vector<CellStatistics> heavy;
  FewRuns few;
  bool has_baseline = false;
  bool chosen_among_ties = false, too_few_runs = false, demotes = false, stands_in = false;
};

class Comparer {
 public:
  Comparer(const ResultReader& file, const CompareOptions& options)
      : file_(file),
        options_(options),
        confidence_(options.confidence),
        statistic_(options.statistic),
        contrast_{options.confidence, file.facts().common_random_numbers},
        selection_(file, options.where),
        outcome_(selection_, options, Outcome::Use::ranking) {
    std::vector<std::string> against = options.against;
    for (std::string& condition : against)
      if (condition.find_first_not_of("0123456789") == std::string::npos)
        condition.insert(0, "cell=");
    if (!against.empty()) baselines_ = matching_cells(file, against, "--against");
  }

  Table run() {
    const std::vector<Cells> scenarios =
        baselines_.size() == 1 ? all_with_baseline() : selection_.scenarios();
    parts_.resize(scenarios.size());
    std::vector<Findings> findings(scenarios.size());
    tbb::parallel_for(std::size_t{0}, scenarios.size(), [&](std::size_t i) {
      parts_[i] = compare_scenario(scenarios[i], i, findings[i]);
    });
    const auto skipped = std::erase_if(parts_, [](const auto& part) { return part.rows.empty(); });
    if (parts_.empty())
      throw InputError("--against: no cell that --where selects is such a baseline");

    std::vector<Comparison> rows;
    for (ComparedScenario& part : parts_)
      std::ranges::move(std::exchange(part.rows, {}), std::back_inserter(rows));
    Table table = table_of(rows);
    explain_ties(table);
    explain(table, rows);
    explain_reference_error(table, rows);
    const auto ends_worse = [](const Findings& of) { return of.front().weight > 0; };
    for (Column& column : table.columns)
      if (column.name == "worse_than_start" && std::ranges::any_of(findings, ends_worse))
        column.role = Role::minor;
    warn_of_findings(table, file_, findings);
    if (skipped > 0)
      table.warnings.push_back(fmt::format("no cell matches --against in {}, which are left out.",
                                           count_text(skipped, "scenario")));
    return table;
  }

 private:
  std::vector<Cells> all_with_baseline() const {
    Cells cells;
    std::ranges::set_union(selection_.cells(), baselines_, std::back_inserter(cells));
    return {cells};
  }

  ComparedScenario compare_scenario(const Cells& cells, std::size_t scenario,
                                    Findings& findings) const {
    const auto named = [&](std::size_t cell) {
      return std::ranges::binary_search(baselines_, cell);
    };
    const auto candidates = static_cast<double>(std::ranges::count_if(cells, named));
    if (!baselines_.empty() && candidates == 0) return {};
    const RankingRules rules{statistic_, outcome_.sense(cells.front()), options_.max_lost};
    const SampleSource source = outcome_.samples(cells);
    const std::vector<Standing> ranked = rank_candidates(cells.size(), source, rules, confidence_);
    findings = findings_of(outcome_, rules, cells, ranked);
    if (baselines_.empty())
      return rows_of(cells, scenario, ranked, against_best(ranked, source, rules, contrast_), 0);

    std::size_t baseline = 0;
    while (!named(cells[ranked[baseline].candidate])) ++baseline;
    // The data choose the baseline among the candidates, so every pair that holds one counts.
    const double pairs =
        candidates * (cells.size() - candidates) + candidates * (candidates - 1) / 2;
    return rows_of(cells, scenario, ranked,
                   against_baseline(ranked, source, rules, contrast_, baseline, pairs), baseline);
  }

  ComparedScenario rows_of(const Cells& cells, std::size_t scenario,
                           const std::vector<Standing>& ranked,
                           const std::vector<Contrast>& contrasts, std::size_t baseline) const {
    ComparedScenario part{.rivals = -1};
    const bool has_best = contrasts.front().verdict == Verdict::best;
    part.has_baseline = has_best || !baselines_.empty();
    std::set<const StoredGroup*> seen;
    for (std::size_t i = 0; i < ranked.size(); ++i) {
      const Standing& one = ranked[i];
      const Contrast& contrast = contrasts[i];
      const std::size_t cell = cells[one.candidate];
      const bool tied = contrast.verdict == Verdict::tied && i != baseline;
      part.chosen_among_ties =
          part.chosen_among_ties || (tied && has_best && one.value != ranked.front().value);
      const bool first_of_solver = seen.insert(&file_.group_of(cell)).second;
      if (options_.by == "solver" && !first_of_solver && i != baseline) continue;
      ++part.rivals;
      if (tied) part.tied.push_back(cell);
      if (tied && contrast.replications_needed > 0)
        part.replications_needed.push_back(contrast.replications_needed);
      if (tied && contrast.reference_growth > 0)
        part.reference_growths.emplace_back(contrast.reference_growth, cell);
      part.too_few_runs = part.too_few_runs || (tied && contrast.too_few_runs);
      // A demoted cell matters where it is shown, or where it would have been.
      const bool shown = options_.top == 0 || part.rivals < options_.top;
      part.demotes = part.demotes || (one.demoted && (shown || contrast.verdict != Verdict::worse));
      if (!shown) continue;
      part.stands_in = part.stands_in || (one.law.lost() > 0 && statistic_.is_moment());
      if (one.law.tail != Tail::light) part.heavy.push_back({.cell = cell, .law = one.law});
      part.few.consider(one.law);
      const Estimate own = statistic_.estimate(one.law);
      const Interval ends =
          one.reference.widen(own, confidence_, statistic_.is_spread() ? 0 : outcome_.least());
      const auto as_shown = [&](Interval of) {
        return Interval{statistic_.shown(of.low), statistic_.shown(of.high)};
      };
      part.rows.push_back({cell,
                           scenario,
                           part.rows.size() + 1,
                           cells[ranked[baseline].candidate],
                           outcome_.counts(cell),
                           one.law.moments.count,
                           {statistic_.shown(own.value), as_shown(ends)},
                           contrast,
                           as_shown(own.interval)});
    }
    return part;
  }

  Table table_of(const std::vector<Comparison>& rows) const {
    using C = const Comparison&;
    Cells cells;
    cells.reserve(rows.size());
    for (C row : rows) cells.push_back(row.cell);
    Table table = selection_.label(cells);
    table.add("scenario", Role::extra, rows, &Comparison::scenario);
    table.add("rank", Role::extra, rows, &Comparison::rank);
    add_counts(table, rows, &Comparison::counts);
    table.add("converged", Role::extra, rows, [](C row) { return row.counts.converged; });

    const std::string name = statistic_.column();
    table.add(name, Role::main, rows, [](C row) { return row.estimate.value; });
    add_interval(table, name, Role::extra, rows, [](C row) { return row.estimate.interval; });
    table.add("baseline", parts_.size() > 1 ? Role::extra : Role::key, rows, &Comparison::baseline);
    table.add(statistic_.kind() == Statistic::Kind::geometric ? "ratio" : "difference", Role::minor,
              rows, [](C row) { return row.contrast.difference.value; });
    add_interval(table, "ci", Role::detail, rows,
                 [](C row) { return row.contrast.difference.interval; });
    table.add_share("wins", Role::minor, rows, [](C row) { return row.contrast.wins; });
    table.add("verdict", Role::main, rows, [](C row) { return name_of(row.contrast.verdict); });
    table.add("replications_needed", Role::extra, rows,
              [](C row) { return row.contrast.replications_needed; });
    add_worse_than_start(table, outcome_, cells);
    if (outcome_.is_cost()) table.add("reached", Role::detail, rows, &Comparison::reached);
    return table;
  }

  const char* baseline_word() const { return baselines_.empty() ? "best" : "baseline"; }
  bool in_some_scenario(bool ComparedScenario::*holds) const {
    return std::ranges::any_of(parts_, holds);
  }

  void explain_ties(Table& table) const {
    std::int64_t rivals = 0;
    Cells tied;
    std::vector<double> needed;
    for (const ComparedScenario& part : parts_) {
      if (!part.has_baseline) continue;
      rivals += part.rivals;
      std::ranges::copy(part.tied, std::back_inserter(tied));
      std::ranges::copy(part.replications_needed, std::back_inserter(needed));
    }
    constexpr std::size_t most_named = 10;
    const std::string names =
        tied.empty() || tied.size() > most_named || parts_.size() > 1
            ? ""
            : fmt::format(": cell{} {}", tied.size() > 1 ? "s" : "", fmt::join(tied, ", "));
    if (rivals > 0)
      table.notes.push_back(
          fmt::format("{} of {} cannot be told from the {}{}.", count_text(std::ssize(tied)),
                      count_text(rivals, "other " + options_.by), baseline_word(), names));
    if (!needed.empty())
      table.notes.push_back(
          fmt::format("About {} would separate {}, if the difference{}.",
                      count_text(rough_count(quantile_of(needed, 0.5)), "replication"),
                      tied.size() == 1     ? "it"
                      : needed.size() == 1 ? "one of them"
                                           : "half of them",
                      needed.size() == 1 ? " holds" : "s hold"));
    if (in_some_scenario(&ComparedScenario::chosen_among_ties))
      table.notes.emplace_back(
          "The best's own figure is optimistic, as luck helped to pick it; another seed gives it "
          "without that bias.");
  }

  void explain_reference_error(Table& table, const std::vector<Comparison>& rows) const {
    RuledIntervals ruled;
    for (const Comparison& row : rows) ruled.consider(row.cell, row.by_runs, row.estimate.interval);
    ruled.warn(table, file_);
    std::vector<std::pair<double, std::size_t>> growths;
    for (const ComparedScenario& part : parts_)
      std::ranges::copy(part.reference_growths, std::back_inserter(growths));
    if (growths.empty()) return;
    std::ranges::sort(growths);
    const auto [growth, cell] = growths[(growths.size() - 1) / 2];
    table.warnings.push_back(
        fmt::format("the reference sample's error rules {} with the {}, which more replications "
                    "will hardly end. It takes {} to settle {}.",
                    count_text(std::ssize(growths), "tie"), baseline_word(),
                    reference_samples_text(file_, cell, growth),
                    growths.size() == 1 ? "it, if the difference holds"
                                        : "half of them, if the differences hold"));
  }

  void explain(Table& table, const std::vector<Comparison>& rows) const {
    table.notes.push_back(
        fmt::format("Each {} is set against the {}{}, {}. {} {:g}% confidence.",
                    statistic_.words(outcome_.name()), baseline_word(),
                    parts_.size() > 1 ? " of the same problem, noise and stop rules" : "",
                    contrast_.paired ? "paired by replication" : "unpaired",
                    baselines_.empty() ? "The best and tied cells hold the true best with"
                                       : "The intervals hold together with",
                    100 * options_.confidence));
    if (in_some_scenario(&ComparedScenario::demotes))
      table.notes.push_back(demotion_note(options_.max_lost));
    if (in_some_scenario(&ComparedScenario::stands_in))
      table.notes.push_back(
          fmt::format("The {} shown is of the survivors; in ranks and differences a lost run "
                      "counts as its cell's worst survivor.",
                      statistic_.column()));
    const auto some_are = [&](Verdict verdict) {
      return std::ranges::any_of(
          rows, [&](const Comparison& row) { return row.contrast.verdict == verdict; });
    };
    if (some_are(Verdict::riskier))
      table.notes.emplace_back("A riskier cell ends better, but loses too many runs.");
    if (some_are(Verdict::safer))
      table.notes.emplace_back("A safer cell loses fewer runs, but does not end better.");

    if (const auto bare = std::ranges::count(parts_, false, &ComparedScenario::has_baseline);
        bare > 0)
      table.notes.push_back(fmt::format("In {} no cell has a finite {}, so none is best.",
                                        count_text(bare, "scenario"), statistic_.column()));
    outcome_.add_remarks(table);
    if (in_some_scenario(&ComparedScenario::too_few_runs))
      table.warnings.push_back(
          fmt::format("the replications are too few to tell cells apart by the {}; add some{}.",
                      statistic_.column(),
                      statistic_.is_moment() ? "" : ", or use --statistic geometric or mean"));
    if (!statistic_.is_moment()) return;
    FewRuns few;
    for (const ComparedScenario& part : parts_) few += part.few;
    using enum FewRuns::Concern;
    few.remark(table, statistic_.is_mean() ? shown : none, statistic_.is_mean() ? none : shown);
    if (statistic_.kind() == Statistic::Kind::geometric) return;
    HeavyTails tails;
    for (const ComparedScenario& part : parts_)
      for (const CellStatistics& one : part.heavy) tails.consider(one.cell, one.law);
    tails.warn(table, file_);
  }

  const ResultReader& file_;
  const CompareOptions& options_;
  const Confidence confidence_;
  const Statistic statistic_;
  const ContrastRules contrast_;
  const Selection selection_;
  const Outcome outcome_;
  Cells baselines_;
  std::vector<ComparedScenario> parts_;
};

}  // namespace

Table compare(const ResultReader& file, const CompareOptions& options) {
  check_flags(options);
  Table table;
  within_memory(file, [&] { table = Comparer(file, options).run(); });
  return table;
}

}  // namespace monro
