#include "api/tuning/contest.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace monro::tuning {
namespace {

// How many of `sorted` lie below the value, with ties as halves.
double midrank(const std::vector<double>& sorted, double value) {
  const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
  return 0.5 * static_cast<double>((first - sorted.begin()) + (last - sorted.begin()));
}

double rank_reach(double probability, double count, double standard_errors) {
  return standard_errors * std::sqrt(probability * (1 - probability) / count) + 1 / count;
}

// With weights that fall to 0 at `reach` from the probability.
double mean_around_rank(const std::vector<double>& by_rank, double probability, double reach) {
  const auto count = static_cast<double>(by_rank.size());
  double sum = 0, weights = 0;
  for (std::size_t i = 0; i < by_rank.size(); ++i) {
    const double weight = reach - std::abs((i + 0.5) / count - probability);
    if (weight <= 0) continue;
    sum += weight * by_rank[i];
    weights += weight;
  }
  return sum / weights;
}

// A mean of the order statistics within three standard errors of the quantile's rank. For few runs
// it is much steadier than the quantile, and for many it becomes the quantile.
double smooth_quantile(std::vector<double> values, double probability) {
  std::ranges::sort(values);
  return mean_around_rank(values, probability, rank_reach(probability, values.size(), 3));
}

std::vector<double> losses_of(std::vector<double> results, Sense sense) {
  for (double& result : results) result = sense.loss(result);
  return results;
}

// Lower is better.
double score_of(std::vector<double> results, const RankingRules& rules,
                const Confidence& confidence) {
  const Statistic& statistic = rules.statistic;
  if (statistic.kind() == Statistic::Kind::quantile) {
    return smooth_quantile(losses_of(std::move(results), rules.sense),
                           rules.sense.probability(statistic.probability()));
  }
  statistic.prepare(results);
  const SampleLaw law = statistic.describe(std::move(results), rules.sense, confidence);
  const double score = statistic.sense(rules.sense).loss(statistic.value(law, rules.sense));
  return std::isnan(score) ? infinity : score;
}

double part_lost(const std::vector<double>& results, Sense sense) {
  return 1.0 * std::ranges::count(results, sense.lost_value()) / results.size();
}

// 0 unless that is too many.
double share_lost(const std::vector<double>& results, const RankingRules& rules) {
  const auto lost = std::ranges::count(results, rules.sense.lost_value());
  return rules.demotes(lost, std::ssize(results)) ? part_lost(results, rules.sense) : 0;
}

// How much worse one loss is than another, in tenths of `unit`, or without one of the loss itself.
// It is bounded, so that no wild value rules a mean of these.
double tenths_worse(double loss, double level, std::optional<double> unit) {
  constexpr double bound = 21;  // 1.1 against 1 is 0.1 / 2.1
  if (loss == level) return 0;
  if (std::isinf(loss) || std::isinf(level)) return loss > level ? bound : -bound;
  if (unit) return std::clamp(10 * (loss - level) / *unit, -bound, bound);
  return bound * (loss - level) / (std::abs(loss) + std::abs(level));
}

// Two laws' quantiles differ alike over a wider stretch of ranks than either stays level.
double tenths_worse_by_rank(std::vector<double> losses, std::vector<double> levels,
                            double probability, std::optional<double> unit) {
  std::ranges::sort(losses);
  std::ranges::sort(levels);
  for (std::size_t i = 0; i < losses.size(); ++i)
    losses[i] = tenths_worse(losses[i], levels[i], unit);
  const auto count = static_cast<double>(losses.size());
  const double wide = std::min({rank_reach(probability, count, 10), probability, 1 - probability});
  return mean_around_rank(losses, probability, std::max(wide, rank_reach(probability, count, 3)));
}

// Of the runs that were not lost.
double quartile_range_of(std::vector<double> losses) {
  std::erase(losses, infinity);
  return smooth_quantile(losses, 0.75) - smooth_quantile(losses, 0.25);
}

}  // namespace

bool Candidate::uses(const std::string& option) const {
  return std::ranges::any_of(
      cells, [&](const Cell& cell) { return cell.solver_options.find(option).has_value(); });
}

Contest::Contest(Planner& planner, const SolverTable& solver, const Space& space,
                 std::vector<const Scenario*> scenarios, const RankingRules& rules, Trials& trials)
    : planner_(planner),
      solver_(solver),
      space_(space),
      scenarios_(std::move(scenarios)),
      rules_(rules),
      trials_(trials) {}

std::vector<Candidate> Contest::enter(std::span<const Position> positions) {
  std::vector<Candidate> field;
  std::set<std::string> seen;
  for (const Position& position : positions) {
    Candidate candidate{.position = position, .results = Results(scenarios_.size())};
    try {
      const Node table = space_.table_at(position);
      for (const Scenario* scenario : scenarios_) {
        candidate.cells.push_back(planner_.cell_with(*scenario, solver_, table));
        candidate.identity += identity_of(candidate.cells.back());
      }
      if (seen.insert(candidate.identity).second) field.push_back(std::move(candidate));
    } catch (const InputError& error) {
      if (refusal_.empty()) refusal_ = error.what();
    }
  }
  return field;
}

void Contest::measure(std::span<Candidate> field, std::int64_t replications) {
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    std::vector<Cell> cells;
    for (const Candidate& candidate : field) cells.push_back(candidate.cells[scenario]);
    const auto results = trials_.run(std::move(cells), next_replication_, replications);
    for (std::size_t i = 0; i < field.size(); ++i) {
      std::ranges::copy(results[i], std::back_inserter(field[i].results[scenario]));
    }
  }
  spent_ += replications * std::ssize(field);
  next_replication_ += replications;
}

RankingRules Contest::rules_in(std::size_t scenario, const Statistic& statistic) const {
  const ProblemInstance& instance = *scenarios_[scenario]->cell.instance;
  return {statistic, {instance.stated.maximize && trials_.goal().is_f(instance)}, rules_.max_lost};
}

// Scenarios have no common scale, so a candidate's ranks in them are added up.
void Contest::sort(std::span<Candidate> field, const Statistic& statistic) const {
  std::vector<std::pair<double, double>> keys(field.size());
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    const RankingRules rules = rules_in(scenario, statistic);
    // A quantile may be taken of ranks, which no wild run can sway.
    std::vector<double> pooled, scores;
    for (const Candidate& one : field)
      std::ranges::copy(one.results[scenario], std::back_inserter(pooled));
    std::ranges::sort(pooled);
    for (const Candidate& one : field) {
      std::vector<double> results = one.results[scenario];
      if (rules.statistic.kind() == Statistic::Kind::quantile) {
        for (double& result : results) result = midrank(pooled, result);
      }
      scores.push_back(score_of(std::move(results), rules, confidence_));
    }
    std::vector<double> sorted = scores;
    std::ranges::sort(sorted);
    for (std::size_t i = 0; i < field.size(); ++i) {
      keys[i].first += share_lost(field[i].results[scenario], rules);
      keys[i].second += midrank(sorted, scores[i]);
    }
  }
  std::vector<std::size_t> order(field.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return keys[i]; });
  std::vector<Candidate> unsorted(std::make_move_iterator(field.begin()),
                                  std::make_move_iterator(field.end()));
  for (std::size_t i = 0; i < field.size(); ++i) field[i] = std::move(unsorted[order[i]]);
}

std::vector<Candidate> Contest::race(std::vector<Candidate> field, std::int64_t runs,
                                     std::size_t survivors) {
  std::vector<std::size_t> sizes{field.size()};
  while (sizes.back() > std::max<std::size_t>(survivors, 2)) {
    sizes.push_back(std::max((sizes.back() + 1) / 2, survivors));
  }
  for (std::size_t round = 0; round < sizes.size() && field.size() > 1; ++round) {
    const auto size = static_cast<std::int64_t>(sizes[round]);
    const std::int64_t share = runs / static_cast<std::int64_t>(sizes.size() - round);
    const std::int64_t replications =
        std::max(share / size, std::min<std::int64_t>(runs / size, 2));
    if (replications == 0) continue;
    measure(std::span(field).first(size), replications);
    sort(std::span(field).first(size), rules_.statistic);
    runs -= replications * size;
  }
  return field;
}

// On the replications that all have had.
Candidate Contest::best_by_median(std::vector<Candidate> raced) const {
  const std::size_t shared = raced.back().results.front().size();
  for (Candidate& one : raced) {
    for (std::vector<double>& results : one.results) results.resize(shared);
  }
  if (shared > 0) sort(raced, Statistic("median"));
  return raced.front();
}

double Contest::excess(const Results& results, const Results& model) const {
  const Statistic& statistic = rules_.statistic;
  double sum = 0, scenarios = 0, by_losses = -infinity;
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    const RankingRules rules = rules_in(scenario, statistic);
    const std::vector<double>&own = results[scenario], &best = model[scenario];
    const double lost = part_lost(own, rules.sense), lost_anyway = part_lost(best, rules.sense);
    if (lost_anyway == 1) continue;
    if (lost > lost_anyway)
      by_losses = std::max(by_losses, lost / std::max(rules.max_lost, lost_anyway));
    // Without a natural zero, as for f, the spread of the runs is the measure.
    std::optional<double> unit;
    if (!trials_.goal().has_zero(*scenarios_[scenario]->cell.instance, best) &&
        !statistic.is_spread() && statistic.kind() != Statistic::Kind::geometric)
      unit = quartile_range_of(losses_of(best, rules.sense));
    const Sense sense = statistic.sense(rules.sense);
    const auto loss_of = [&](const std::vector<double>& values) {
      return sense.loss(statistic.shown(sense.loss(score_of(values, rules, confidence_))));
    };
    sum += statistic.kind() == Statistic::Kind::quantile
               ? tenths_worse_by_rank(losses_of(own, sense), losses_of(best, sense),
                                      sense.probability(statistic.probability()), unit)
               : tenths_worse(loss_of(own), loss_of(best), unit);
    ++scenarios;
  }
  return scenarios > 0 ? std::max(sum / scenarios, by_losses) : 0;
}

}  // namespace monro::tuning
