#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/advice.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/cells/pool.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/statistics/tied_set.hpp"
#include "analysis/tables/text.hpp"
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
  std::int64_t rivals = 0, tied = 0, paired = 0;
  std::vector<std::pair<double, std::size_t>> reference_growths;  // with their cells
  std::vector<CellStatistics> heavy;
  FewRuns few;
  bool has_baseline = false;
  bool chosen_among_ties = false, too_few_runs = false, demotes = false, stands_in = false;
  bool pairs_some = false;  // of the replications, as one of two files has more
};

Cells named_baselines(const FileSet& files, std::vector<std::string> against) {
  for (std::string& condition : against)
    if (condition.find_first_not_of("0123456789") == std::string::npos)
      condition.insert(0, "cell=");
  return against.empty() ? Cells{} : files.matching(against, "--against");
}

// A lone baseline need not be among the selected cells, but its file or formula must be made ready.
Cells cells_to_read(const FileSet& files, const CompareOptions& options, const Cells& baselines) {
  Cells selected = files.matching(options.where, "--where"), cells;
  const std::string of = trimmed_of(options.of);
  if (baselines.size() != 1 || (files.size() == 1 && (of.empty() || bare_field(of))))
    return selected;
  std::ranges::set_union(selected, baselines, std::back_inserter(cells));
  return cells;
}

// Its cells are numbered through all files.
class Comparer {
 public:
  Comparer(const FileSet& files, const CompareOptions& options)
      : files_(files),
        options_(options),
        confidence_(options.confidence),
        statistic_(options.statistic),
        baselines_(named_baselines(files, options.against)),
        pool_(files, cells_to_read(files, options, baselines_), options, Outcome::Use::ranking) {
    if (pool_.is_share()) statistic_ = statistic_.for_share();
    if (baselines_.size() == 1 && pool_.any_outcome().is_formula() &&
        !std::ranges::binary_search(pool_.cells(), baselines_.front()))
      throw NotAvailable(fmt::format("--against: that cell has no {}", pool_.name()));
  }

  Table run() {
    const std::vector<Cells> scenarios =
        baselines_.size() == 1 ? all_with_baseline() : pool_.scenarios();
    parts_.resize(scenarios.size());
    std::vector<Findings> findings(scenarios.size());
    pool_.within_memory([&] {
      tbb::parallel_for(std::size_t{0}, scenarios.size(), [&](std::size_t i) {
        parts_[i] = compare_scenario(scenarios[i], i, findings[i]);
      });
    });
    const auto skipped = std::erase_if(parts_, [](const auto& part) { return part.rows.empty(); });
    if (parts_.empty())
      throw InputError("--against: no cell that --where selects is such a baseline");

    std::vector<Comparison> rows;
    for (ComparedScenario& part : parts_)
      std::ranges::move(std::exchange(part.rows, {}), std::back_inserter(rows));
    Table table = table_of(rows);
    table.notes.push_back(footer());
    state_limits(table);
    pool_.remark_on_parts(table, [&](const Pool::Part& part, Table& remarks) {
      warn_of_tails(remarks, part);
      explain_reference_error(remarks, part, rows);
      warn_of_findings(remarks, part.selection.file(), findings);
    });
    if (files_.size() > 1) files_.warn_of_scenarios(scenarios, table);
    const auto ends_worse = [](const Findings& of) { return of.front().weight > 0; };
    for (Column& column : table.columns)
      if (column.name == "worse_than_start" && std::ranges::any_of(findings, ends_worse))
        column.role = Role::minor;
    if (skipped > 0)
      table.warnings.push_back(fmt::format("no cell matches --against in {}, which are left out.",
                                           count_text(skipped, "scenario")));
    return table;
  }

 private:
  std::vector<Cells> all_with_baseline() const {
    Cells cells;
    std::ranges::set_union(pool_.cells(), baselines_, std::back_inserter(cells));
    return {cells};
  }

  ComparedScenario compare_scenario(const Cells& cells, std::size_t scenario,
                                    Findings& findings) const {
    const auto named = [&](std::size_t cell) {
      return std::ranges::binary_search(baselines_, cell);
    };
    const auto candidates = static_cast<double>(std::ranges::count_if(cells, named));
    if (!baselines_.empty() && candidates == 0) return {};
    const RankingRules rules{statistic_, pool_.sense(cells.front()), options_.max_lost};
    ContrastRules contrast{options_.confidence};
    std::vector<Entrant> entrants;
    for (const std::size_t cell : cells) {
      contrast.streams.push_back(files_.streams_of(files_.index_of(cell)));
      entrants.push_back({&pool_.outcome(cell), files_.own(cell)});
    }
    const SampleSource source = pool_.samples(cells);
    const std::vector<Standing> ranked = rank_candidates(cells.size(), source, rules, confidence_);
    findings = findings_of(entrants, rules, ranked);
    if (baselines_.empty())
      return rows_of(cells, scenario, ranked, against_best(ranked, source, rules, contrast), 0);

    std::size_t baseline = 0;
    while (!named(cells[ranked[baseline].candidate])) ++baseline;
    // The data choose the baseline among the candidates, so every pair that holds one counts.
    const double pairs =
        candidates * (cells.size() - candidates) + candidates * (candidates - 1) / 2;
    return rows_of(cells, scenario, ranked,
                   against_baseline(ranked, source, rules, contrast, baseline, pairs), baseline);
  }

  ComparedScenario rows_of(const Cells& cells, std::size_t scenario,
                           const std::vector<Standing>& ranked,
                           const std::vector<Contrast>& contrasts, std::size_t baseline) const {
    ComparedScenario part{.rivals = -1};
    const bool has_best = contrasts.front().verdict == Verdict::best;
    part.has_baseline = has_best || !baselines_.empty();
    std::set<const StoredGroup*> seen;
    const Sense sense = statistic_.sense(pool_.sense(cells.front()));
    double worst_ahead = -infinity;
    for (std::size_t i = 0; i < ranked.size(); ++i) {
      const Standing& one = ranked[i];
      const Contrast& contrast = contrasts[i];
      const std::size_t cell = cells[one.candidate];
      const bool held_back = one.demoted && sense.loss(one.value) < worst_ahead;
      worst_ahead = std::max(worst_ahead, sense.loss(one.value));
      const bool tied = contrast.verdict == Verdict::tied && i != baseline;
      part.chosen_among_ties =
          part.chosen_among_ties || (tied && has_best && one.value != ranked.front().value);
      const bool first_of_solver =
          seen.insert(&files_.file_of(cell).group_of(files_.own(cell))).second;
      if (options_.by == "solver" && !first_of_solver && i != baseline) continue;
      ++part.rivals;
      part.tied += tied;
      part.paired += i != baseline && contrast.paired;
      if (tied && contrast.reference_growth > 0)
        part.reference_growths.emplace_back(contrast.reference_growth, cell);
      part.too_few_runs = part.too_few_runs || (tied && contrast.too_few_runs);
      // A demoted cell matters where it is shown, or where it would have been.
      const bool shown = options_.top == 0 || part.rivals < options_.top;
      part.demotes = part.demotes || (held_back && (shown || contrast.verdict != Verdict::worse));
      if (!shown) continue;
      part.stands_in = part.stands_in || (one.law.lost() > 0 && statistic_.is_moment());
      part.pairs_some =
          part.pairs_some || (contrast.paired && files_.size() > 1 && statistic_.is_mean() &&
                              one.law.runs != ranked[baseline].law.runs);
      if (one.law.tail != Tail::light && !pool_.is_share())
        part.heavy.push_back({.cell = cell, .law = one.law});
      part.few.consider(one.law);
      const Estimate own = statistic_.estimate(one.law);
      const Outcome& outcome = pool_.outcome(cell);
      Interval ends =
          one.reference.widen(own, confidence_, statistic_.is_spread() ? 0 : outcome.least());
      if (statistic_.is_share()) ends.high = std::min(ends.high, 1.0);
      const auto as_shown = [&](Interval of) {
        return Interval{statistic_.shown(of.low), statistic_.shown(of.high)};
      };
      part.rows.push_back({cell,
                           scenario,
                           part.rows.size() + 1,
                           cells[ranked[baseline].candidate],
                           outcome.counts(files_.own(cell)),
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
    Table table = pool_.label(cells);
    // Between files, scenarios can differ in what no column shows, such as the start.
    table.add("scenario", files_.size() > 1 && parts_.size() > 1 ? Role::main : Role::extra, rows,
              &Comparison::scenario);
    table.add("rank", Role::extra, rows, &Comparison::rank);
    add_counts(table, rows, &Comparison::counts);
    table.add("converged", Role::extra, rows, [](C row) { return row.counts.converged; });

    const std::string name = statistic_.column();
    table.add(name, Role::main, rows, [](C row) { return row.estimate.value; });
    add_interval(table, name, statistic_.is_share() ? Role::main : Role::extra, rows,
                 [](C row) { return row.estimate.interval; });
    const Role of_baseline = parts_.size() > 1 ? Role::extra : Role::key;
    table.add("baseline", of_baseline, rows, [&](C row) { return files_.own(row.baseline); });
    table.add(statistic_.kind() == Statistic::Kind::geometric ? "ratio" : "difference", Role::minor,
              rows, [](C row) { return row.contrast.difference.value; });
    add_interval(table, "ci", Role::detail, rows,
                 [](C row) { return row.contrast.difference.interval; });
    for (Column& column : std::span(table.columns).last(statistic_.is_share() ? 7 : 0))
      if (!column.is_label()) column.style = Style::percent;
    table.add_share("wins", statistic_.is_share() ? Role::extra : Role::minor, rows,
                    [](C row) { return row.contrast.wins; });
    table.add("verdict", Role::main, rows, [](C row) { return name_of(row.contrast.verdict); });
    table.add("replications_needed", Role::extra, rows,
              [](C row) { return row.contrast.replications_needed; });
    add_worse_than_start(table, pool_, cells);
    if (pool_.any_outcome().is_cost())
      table.add("reached", Role::detail, rows, &Comparison::reached);
    files_.add_file_column(table, cells);
    if (files_.size() > 1)
      table.add("baseline_file", of_baseline, rows,
                [&](C row) { return files_.file_of(row.baseline).facts().path.string(); });
    return table;
  }

  const char* baseline_word() const { return baselines_.empty() ? "best" : "baseline"; }
  bool in_some_scenario(bool ComparedScenario::*holds) const {
    return std::ranges::any_of(parts_, holds);
  }

  std::string footer() const {
    std::int64_t rivals = 0, tied = 0, paired = 0;
    for (const ComparedScenario& part : parts_) {
      if (!part.has_baseline) continue;
      rivals += part.rivals;
      tied += part.tied;
      paired += part.paired;
    }
    const std::string ranking = capitalised(statistic_.words(pool_.name())) +
                                (pool_.any_outcome().is_formula() ? ", lowest first" : "");
    if (rivals == 0) return ranking + '.';
    return fmt::format(
        "{}, {}: {} of {} tied with the {} at {:g}%{}.", ranking,
        paired == rivals ? "paired"
        : paired == 0    ? "unpaired"
                         : "partly paired",
        count_text(tied), count_text(rivals), baseline_word(), 100 * options_.confidence,
        in_some_scenario(&ComparedScenario::chosen_among_ties) ? ", whose figure is optimistic"
                                                               : "");
  }

  bool is_of(const Pool::Part& part, std::size_t cell) const {
    return files_.index_of(cell) == part.index;
  }

  void explain_reference_error(Table& table, const Pool::Part& own,
                               const std::vector<Comparison>& rows) const {
    RuledIntervals ruled;
    for (const Comparison& row : rows)
      if (is_of(own, row.cell))
        ruled.consider(files_.own(row.cell), row.by_runs, row.estimate.interval);
    ruled.warn(table, own.selection.file());
    std::vector<std::pair<double, std::size_t>> growths;
    for (const ComparedScenario& part : parts_)
      for (const auto& [growth, cell] : part.reference_growths)
        if (is_of(own, cell)) growths.emplace_back(growth, files_.own(cell));
    if (growths.empty()) return;
    std::ranges::sort(growths);
    const auto [growth, cell] = growths[(growths.size() - 1) / 2];
    table.warnings.push_back(
        fmt::format("the reference sample's error rules {} with the {}, which more replications "
                    "will hardly end. It takes {} to settle {}.",
                    count_text(std::ssize(growths), "tie"), baseline_word(),
                    reference_samples_text(own.selection.file(), cell, growth),
                    growths.size() == 1 ? "it, if the difference holds"
                                        : "half of them, if the differences hold"));
  }

  // Those that change a number or a rank in this table.
  void state_limits(Table& table) const {
    if (in_some_scenario(&ComparedScenario::demotes))
      table.notes.push_back(demotion_note(options_.max_lost));
    if (in_some_scenario(&ComparedScenario::stands_in))
      table.notes.push_back(fmt::format(
          "The {} shown is of the survivors; in ranks and differences a lost run "
          "counts as {}.",
          statistic_.column(), statistic_.is_share() ? "1" : "its cell's worst survivor"));
    if (in_some_scenario(&ComparedScenario::pairs_some))
      table.notes.emplace_back("A paired difference is of the replications that both cells have.");
    if (const auto bare = std::ranges::count(parts_, false, &ComparedScenario::has_baseline);
        bare > 0)
      table.notes.push_back(fmt::format("In {} no cell has a finite {}, so none is best.",
                                        count_text(bare, "scenario"), statistic_.column()));
    pool_.add_remarks(table);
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
  }

  void warn_of_tails(Table& table, const Pool::Part& own) const {
    if (!statistic_.is_moment() || statistic_.kind() == Statistic::Kind::geometric) return;
    HeavyTails tails;
    for (const ComparedScenario& part : parts_)
      for (const CellStatistics& one : part.heavy)
        if (is_of(own, one.cell)) tails.consider(files_.own(one.cell), one.law);
    tails.warn(table, own.selection.file());
  }

  const FileSet& files_;
  const CompareOptions& options_;
  const Confidence confidence_;
  Statistic statistic_;
  const Cells baselines_;
  const Pool pool_;
  std::vector<ComparedScenario> parts_;
};

}  // namespace

Table compare(Files files, const CompareOptions& options) {
  check_flags(options);
  const FileSet set(files);
  return Comparer(set, options).run();
}

}  // namespace monro
