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

// A mean of the order statistics within three standard errors of the quantile's rank. For few runs
// it is much steadier than the quantile, and for many it becomes the quantile.
double smooth_quantile(std::vector<double> values, double probability) {
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  const double reach = 3 * std::sqrt(probability * (1 - probability) / count) + 1 / count;
  double sum = 0, weights = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double weight = reach - std::abs((i + 0.5) / count - probability);
    if (weight <= 0) continue;
    sum += weight * values[i];
    weights += weight;
  }
  return sum / weights;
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

// 0 unless that is too many.
double share_lost(const std::vector<double>& results, const RankingRules& rules) {
  const auto lost = std::ranges::count(results, rules.sense.lost_value());
  return rules.demotes(lost, std::ssize(results)) ? 1.0 * lost / results.size() : 0;
}

}  // namespace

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
    Candidate candidate{.position = position,
                        .results = std::vector<std::vector<double>>(scenarios_.size())};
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

void Contest::run(std::span<Candidate> field, std::int64_t first, std::int64_t count) {
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    std::vector<Cell> cells;
    for (const Candidate& candidate : field) cells.push_back(candidate.cells[scenario]);
    const auto results = trials_.run(std::move(cells), first, count);
    for (std::size_t i = 0; i < field.size(); ++i) {
      std::ranges::copy(results[i], std::back_inserter(field[i].results[scenario]));
    }
  }
  spent_ += count * std::ssize(field);
}

void Contest::measure(std::span<Candidate> field, std::int64_t replications) {
  run(field, next_replication_, replications);
  next_replication_ += replications;
}

void Contest::measure_like(std::span<Candidate> field, const Candidate& model) {
  const std::int64_t count = std::ssize(model.results.front());
  run(field, next_replication_ - count, count);
}

RankingRules Contest::rules_in(std::size_t scenario) const {
  const ProblemInstance& instance = *scenarios_[scenario]->cell.instance;
  return {rules_.statistic, {instance.stated.maximize && !instance.f_star}, rules_.max_lost};
}

// Scenarios have no common scale, so a candidate's ranks in them are added up.
void Contest::sort(std::span<Candidate> field) const {
  std::vector<std::pair<double, double>> keys(field.size());
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    const RankingRules rules = rules_in(scenario);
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
    sort(std::span(field).first(size));
    runs -= replications * size;
  }
  return field;
}

bool Contest::is_notably_worse(const Candidate& candidate, const Candidate& model) const {
  constexpr double margin = 0.1;
  double excess = 0;  // in margins, over all scenarios
  for (std::size_t scenario = 0; scenario < scenarios_.size(); ++scenario) {
    const RankingRules rules = rules_in(scenario);
    const std::vector<double>&own = candidate.results[scenario], &best = model.results[scenario];
    if (share_lost(own, rules) > share_lost(best, rules)) return true;
    const double level = score_of(best, rules, confidence_),
                 score = score_of(own, rules, confidence_);
    if (score == level) continue;
    // f has no natural zero, so there the spread of the runs is the measure.
    const std::vector<double> losses = losses_of(best, rules.sense);
    double unit = smooth_quantile(losses, 0.75) - smooth_quantile(losses, 0.25);
    if (model.cells[scenario].instance->f_star || rules.statistic.is_spread())
      unit = std::abs(level);
    if (rules.statistic.kind() == Statistic::Kind::geometric) unit = 1;
    excess += (score - level) / (margin * unit);
  }
  return !(excess <= static_cast<double>(scenarios_.size()));
}

}  // namespace monro::tuning
