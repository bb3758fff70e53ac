// A project has 9 events and 13 activities. Activity j lasts x_j E_j for a unit exponential E_j,
// and the project lasts L, the length of the longest path from the first event to the last:
//
//   Y(x) = L + sum of cost / x_j.
//
// The derivative of L by x_j is E_j on that path, and 0 off it.
#include <array>
#include <cmath>

#include "problems/simulations/model.hpp"
#include "problems/simulations/project_chain.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {
namespace {

constexpr int last_event = 9, activity_count = 13;
// Each comes after all that lead to its start.
// clang-format off
constexpr std::array<Activity, activity_count> network{{
    {1, 2}, {1, 3}, {2, 3}, {2, 4}, {2, 6}, {3, 6}, {4, 5},
    {4, 7}, {5, 6}, {5, 8}, {6, 9}, {7, 8}, {8, 9}}};
// clang-format on

using EventTimes = std::array<Vec, last_event + 1>;
using Rates = std::array<Vec, activity_count>;

[[gnu::always_inline]] inline EventTimes event_times(Point x, Point e) {
  EventTimes time{};
#pragma GCC unroll 13
  for (int j = 0; j < activity_count; ++j) {
    const auto [from, to] = network[j];
    time[to] = max(time[to], time[from] + x[j] * e[j]);
  }
  return time;
}

// The model means nothing unless every mean duration is positive.
Vec rate_of(Vec x) { return select(x > 0.0, 1 / x, not_a_number); }

Rates rates_of(Point x) {
  Rates rates;
  for (int j = 0; j < activity_count; ++j) rates[j] = rate_of(x[j]);
  return rates;
}

Vec sum_of(const Rates& rates) {
  Vec sum = 0;
  for (const Vec rate : rates) sum += rate;
  return sum;
}

const ProjectChain& project_chain() {
  static const ProjectChain chain(network);
  return chain;
}

class ActivityNetwork final : public SampledProblem {
 public:
  ActivityNetwork(ProblemFacts facts, const Sampling& sampling, double cost)
      : SampledProblem(std::move(facts), sampling), cost_(cost) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows e) const override {
    for (int j = 0; j < activity_count; ++j) draw_unit_exponentials(words, lanes, e, j);
  }

  [[gnu::flatten]] void value_given(const Points& at, Rows e, Row f) const override {
    for (const Pack p : at.packs())
      f[p] = event_times(at.x[p], e[p])[last_event] + cost_ * sum_of(rates_of(at.x[p]));
  }

  // Follows the longest path back from the last event.
  void gradient_given(const Points& at, Rows e, Rows g) const override {
    for (const Pack p : at.packs()) {
      const Point x = at.x[p];
      const EventTimes time = event_times(x, e[p]);
      std::array<Mask, last_event + 1> on_path{};
      on_path[last_event] = Mask::from_bits(all_lanes);
#pragma GCC unroll 13
      for (int j = activity_count - 1; j >= 0; --j) {
        const auto [from, to] = network[j];
        const Mask critical = on_path[to] & (time[from] + x[j] * e[j][p] == time[to]);
        on_path[from] = on_path[from] | critical;
        g[j][p] = select(critical, e[j][p], 0.0) - cost_ * square(rate_of(x[j]));
      }
    }
  }

  void value(const Points& at, Row f) const override {
    ProjectChain::Solution chain(project_chain());
    for (const Pack p : at.packs()) {
      const Rates rates = rates_of(at.x[p]);
      f[p] = chain.mean_length(rates.data()) + cost_ * sum_of(rates);
    }
  }

  void gradient(const Points& at, Rows g) const override {
    ProjectChain::Solution chain(project_chain());
    for (const Pack p : at.packs()) {
      const Rates rates = rates_of(at.x[p]);
      for (int j = 0; j < activity_count; ++j) g[j][p] = -cost_ * square(rates[j]);
      chain.add_slopes(rates.data(), g[p]);
    }
  }

 private:
  double cost_;
};

// f is convex, and least where x_j^2 dL/dx_j = cost. Each round goes half of the way there, in the
// logarithm. L is homogeneous, so the answer for a cost of 1 scales with the root of the cost.
void find_minimum(double cost, ProblemFacts& facts) {
  constexpr int rounds = 64;  // the error halves in each
  ProjectChain::Solution chain(project_chain());
  const RowBuffer buffer(activity_count);
  const Point slopes = buffer.rows()[Pack{0}];
  Rates rates;
  rates.fill(1);
  for (int round = 0; round < rounds; ++round) {
    for (int j = 0; j < activity_count; ++j) slopes[j] = 0;
    chain.add_slopes(rates.data(), slopes);
    for (int j = 0; j < activity_count; ++j) rates[j] = sqrt(rates[j] * sqrt(slopes[j]));
  }
  for (const Vec rate : rates) facts.x_star.push_back(std::sqrt(cost) / rate.raw[0]);
  facts.f_star = std::sqrt(cost) * (chain.mean_length(rates.data()) + sum_of(rates)).raw[0];
}

ProblemPointer make_network(const Options& options, ProblemFacts facts, SampleSources& sources) {
  const double cost = options.real("cost");
  find_minimum(cost, facts);
  const Sampling sampling{
      .width = activity_count, .words = activity_count, .source = sources.of({}), .pure = true};
  return std::make_shared<ActivityNetwork>(std::move(facts), sampling, cost);
}

}  // namespace

Model activity_network() {
  return {.name = "activity_network",
          .manual = {"the length of a project with 13 mean durations x, plus a cost for haste",
                     "f(x) = E[longest path, with exponential durations of mean x_j] + sum of "
                     "cost / x_j",
                     "SimOpt's SAN-1", "f and f* are exact."},
          .x0 = std::vector(activity_count, 8.0),
          .lower = 0.01,
          .options = {real_option("cost", "factor of each 1 / x_j", "1", positive)},
          .make = make_network};
}

}  // namespace MONRO_LANES
}  // namespace monro::simulations
