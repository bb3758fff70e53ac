// In rounds of more and more new replications, the winner meets a probe on each side of each of
// its numbers, placed where the range is so far believed to end.
#include "api/tuning/leeway.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "api/tuning/crossing.hpp"

namespace monro::tuning {
namespace {

// The way from the winner along one axis. Distances are between the values that the axis can give.
class Side {
 public:
  Side(const Space& space, Position start, std::size_t axis, double sign)
      : axis_(&space.axes()[axis]), start_(std::move(start)), index_(axis), sign_(sign) {}

  std::size_t axis() const { return index_; }
  bool has_room() const { return room() > 0; }
  bool surely_reaches_the_end() const { return crossing_.quantile(0.01) >= room(); }

  // Of a list or a count, the range's last value and the first beyond it take turns.
  Position probe(bool inner) const {
    const auto [within, beyond] = around(crossing_.quantile(0.5));
    return at(inner && distance_to(within) > 0 ? within : beyond);
  }

  void observe(const Position& probe, double squashed_excess, double variance) {
    crossing_.observe(distance_to(probe[index_]), squashed_excess, variance);
    if (squashed_excess <= Crossing::squashed(1) && distance_to(probe[index_]) > distance_to(safe_))
      safe_ = probe[index_];
  }

  Position end() const { return at(around(crossing_.quantile(0.5)).first); }
  Position furthest_harmless_probe() const { return at(safe_); }

  // An end near 0 is judged by its distance from the winner.
  bool is_rough() const {
    const auto number = [&](double probability) {
      return axis_->number_at(around(crossing_.quantile(probability)).first);
    };
    const double end = number(0.5);
    const double tolerance =
        0.1 * std::max(std::abs(end), std::abs(end - axis_->number_at(start_[index_])));
    return std::abs(number(0.1) - end) > tolerance || std::abs(number(0.9) - end) > tolerance;
  }

 private:
  double last() const { return sign_ > 0 ? 1 : 0; }
  double room() const { return distance_to(last()); }
  double distance_to(double u) const {
    return std::abs(axis_->snapped(u) - axis_->snapped(start_[index_]));
  }
  Position at(double u) const {
    Position position = start_;
    position[index_] = u;
    return position;
  }

  // The places of the last value within this distance, and of the next.
  std::pair<double, double> around(double distance) const {
    if (distance >= room()) return {last(), last()};
    double within = start_[index_], beyond = last();
    for (int halving = 0; halving < 30; ++halving) {
      const double middle = (within + beyond) / 2;
      (distance_to(middle) <= distance ? within : beyond) = middle;
    }
    return {within, beyond};
  }

  const Axis* axis_;
  Position start_;
  std::size_t index_;
  double sign_;
  double safe_ = start_[index_];
  Crossing crossing_;
};

Results without_fold(Results results, std::size_t fold, std::size_t folds) {
  for (std::vector<double>& values : results) {
    std::size_t kept = 0;
    for (std::size_t run = 0; run < values.size(); ++run)
      if (run % folds != fold) values[kept++] = values[run];
    values.resize(kept);
  }
  return results;
}

// Few runs may agree by chance, or miss a rare loss.
double least_variance(std::size_t replications) { return 0.25 / replications; }

// The variance is the jackknife's, over folds of the replications.
void judge_probe(Side& side, const Contest& contest, const Candidate& probe,
                 const Candidate& model) {
  const std::size_t replications = model.results.front().size();
  const std::size_t folds = std::min<std::size_t>(replications, 8);
  double sum = 0, squares = 0;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    const double excess = Crossing::squashed(contest.excess(
        without_fold(probe.results, fold, folds), without_fold(model.results, fold, folds)));
    sum += excess;
    squares += excess * excess;
  }
  const double variance = (squares - sum * sum / folds) * (folds - 1) / folds;
  side.observe(probe.position, Crossing::squashed(contest.excess(probe.results, model.results)),
               variance + least_variance(replications));
}

void probe_sides(Contest& contest, const Candidate& winner, const std::vector<Side*>& sides,
                 std::int64_t replications, bool inner) {
  std::vector<Candidate> field = contest.enter({&winner.position, 1});
  std::vector<Side*> probed;
  for (Side* const side : sides) {
    const Position position = side->probe(inner);
    std::vector<Candidate> entered = contest.enter({&position, 1});
    if (entered.empty()) {
      side->observe(position, Crossing::squashed(infinity), least_variance(replications));
    } else {
      field.push_back(std::move(entered.front()));
      probed.push_back(side);
    }
  }
  contest.measure(field, replications);
  for (std::size_t i = 0; i < probed.size(); ++i)
    judge_probe(*probed[i], contest, field[i + 1], field.front());
}

// The rounds' shares of so many replications. They are as many as leave the first one 4.
std::vector<double> round_weights(double replications) {
  constexpr double growth = 1.3;
  std::vector<double> weights{1, growth, growth * growth};
  const auto total = [&] { return std::accumulate(weights.begin(), weights.end(), 0.0); };
  while (weights.size() < 10 && 4 * (total() + growth * weights.back()) <= replications)
    weights.push_back(growth * weights.back());
  return weights;
}

}  // namespace

std::vector<std::optional<Leeway>> leeways_of(Contest& contest, const Candidate& winner,
                                              std::int64_t runs) {
  const std::vector<Axis>& axes = contest.space().axes();
  std::vector<Side> sides;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (!axes[i].ordered || !winner.uses(axes[i].written.key)) continue;
    for (const double sign : {-1, 1}) sides.emplace_back(contest.space(), winner.position, i, sign);
  }
  std::vector<std::optional<Leeway>> leeways(axes.size());
  if (sides.empty() || runs < 15 * std::ssize(sides) + 5) return leeways;

  std::vector<Side*> open;
  for (Side& side : sides)
    if (side.has_room()) open.push_back(&side);
  const std::vector<double> weights = round_weights(runs / (open.size() + 1.0));
  for (std::size_t round = 0; round < weights.size() && !open.empty(); ++round) {
    const double share =
        weights[round] / std::accumulate(weights.begin() + round, weights.end(), 0.0);
    const auto replications = static_cast<std::int64_t>(share * runs) / (std::ssize(open) + 1);
    probe_sides(contest, winner, open, replications, round % 2 == 1);
    runs -= replications * (std::ssize(open) + 1);
    if (2 * round >= weights.size())
      std::erase_if(open, std::mem_fn(&Side::surely_reaches_the_end));
  }

  const auto end_of = [&](const Side& side) {
    Position end = side.end();
    if (contest.enter({&end, 1}).empty()) end = side.furthest_harmless_probe();
    return axes[side.axis()].number_at(end[side.axis()]);
  };
  for (std::size_t i = 0; i < sides.size(); i += 2) {
    leeways[sides[i].axis()] = Leeway{end_of(sides[i]), end_of(sides[i + 1]),
                                      sides[i].is_rough() || sides[i + 1].is_rough()};
  }
  return leeways;
}

}  // namespace monro::tuning
