// An (s, S) inventory, with s = x_1 and S = x_1 + x_2. It opens with a stock of s. Each day meets
// an exponential demand, and what cannot be met waits. If the position, which is the stock plus all
// on order, is then below s, an order brings it up to S. That arrives 1 + a Poisson number of days
// later, in the morning. Y(x) is the mean daily cost after a warm-up.
#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "engine/random/shaped_draws.hpp"
#include "problems/formula/reference_sample.hpp"
#include "problems/simulations/model.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {
namespace {

// poisson_quantile of a word's uniform number. The top bits of most words settle it.
class LeadTimes {
 public:
  explicit LeadTimes(double mean) : mean_(mean) {
    for (std::uint64_t bin = 0; bin < settled_.size(); ++bin) {
      const double least = search(bin << rest), most = search(((bin + 1) << rest) - 1);
      settled_[bin] = least == most ? least : -1;
    }
  }

  double operator()(std::uint64_t word) const {
    const double days = settled_[word >> rest];
    return days >= 0 ? days : search(word);
  }

 private:
  static constexpr int top = 10, rest = 64 - top;

  double search(std::uint64_t word) const {
    return poisson_quantile(unit_interval(word + RawWords{}).raw[0], mean_);
  }

  double mean_;
  std::array<double, 1 << top> settled_{};
};

// Row 2t of xi is a unit exponential for the demand of day t. Row 2k + 1 is the lead time of order
// k, which so is the same at every x.
class Inventory final : public SampledProblem {
 public:
  Inventory(ProblemFacts facts, const Sampling& sampling, const Options& options)
      : SampledProblem(std::move(facts), sampling),
        warmup_(options.integer("warmup")),
        days_(warmup_ + options.integer("days")),
        demand_mean_(options.real("demand_mean")),
        fixed_cost_(options.real("fixed_cost")),
        variable_cost_(options.real("variable_cost")),
        holding_cost_(options.real("holding_cost")),
        backorder_cost_(options.real("backorder_cost")),
        lead_times_(options.real("lead_mean")),
        reference_(*this, options) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    for (std::ptrdiff_t row = 0; row < xi.size(); row += 2) {
      draw_unit_exponentials(words, lanes, xi, row);
      for (int lane = 0; lane < whole_vectors(lanes); ++lane) {
        xi[row + 1].lane(lane) = lead_times_(words[(row + 1) * batch_capacity + lane]);
      }
    }
  }

  void value_given(const Points& at, Rows xi, Row f) const override {
    const Packs packs = at.packs();
    const Rows arrivals = empty_calendar();
    const LaneSet wanted = at.wanted & first_lanes(at.lanes);
    const Vec demand_mean = demand_mean_, fixed_cost = fixed_cost_, variable_cost = variable_cost_,
              holding_cost = holding_cost_, backorder_cost = backorder_cost_;
    StateRow reorder_level, full, stock, position, order, cost;
    std::array<std::ptrdiff_t, batch_capacity> orders_placed{};
    for (const Pack p : packs) {
      stock[p] = position[p] = at.x[0][p];
      full[p] = at.x[0][p] + at.x[1][p];
      reorder_level[p] = min(at.x[0][p], full[p]);  // no order is negative, even if the gap is
    }

    const std::ptrdiff_t last = days_;
    for (std::ptrdiff_t day = 0; day < last; ++day) {
      if (day == warmup_) cost = {};
      const Row unit_demand = xi[2 * day], arriving = arrivals[day];
      LaneSet ordering = 0;
      for (const Pack p : packs) {
        const Vec demand = demand_mean * unit_demand[p];
        const Vec left = stock[p] = stock[p] + std::exchange(arriving[p], 0.0) - demand;
        const Vec held = max(0.0, left), late = min(demand, held - left);
        const Vec fallen = position[p] - demand;
        const Mask orders = fallen < reorder_level[p];
        const Vec amount = order[p] = full[p] - fallen;
        position[p] = select(orders, full[p], fallen);
        cost[p] += select(orders, fixed_cost + variable_cost * amount, 0.0) + holding_cost * held +
                   backorder_cost * late;
        ordering |= p.lanes(orders);
      }
      for (const int lane : EachLane{ordering & wanted}) {
        const double lead_time = xi[2 * orders_placed[lane]++ + 1].lane(lane);
        const std::ptrdiff_t due = day + 1 + static_cast<std::ptrdiff_t>(lead_time);
        arrivals[std::min(due, last)].lane(lane) += order.lane(lane);
      }
    }
    arrivals[last].fill(0);
    for (const Pack p : packs) f[p] = cost[p] / static_cast<double>(last - warmup_);
  }

  void gradient_given(const Points& /*at*/, Rows /*xi*/, Rows /*g*/) const override {
    throw std::logic_error("the problem has no gradient");
  }

  void value(const Points& at, Row f) const override { reference_.value(at, f); }
  void value_in_parts(const Points& at, Rows f) const override { reference_.value_in_parts(at, f); }

 private:
  // A row for what arrives on each day, and one for all that comes later. A simulation empties the
  // rows as it goes, ready for the next.
  Rows empty_calendar() const {
    thread_local RowBuffer calendar;
    if (calendar.rows().size() <= days_) calendar = RowBuffer(static_cast<int>(days_) + 1);
    return calendar.rows();
  }

  std::ptrdiff_t warmup_, days_;  // with the warm-up
  double demand_mean_, fixed_cost_, variable_cost_, holding_cost_, backorder_cost_;
  LeadTimes lead_times_;
  ReferenceSample reference_;  // last, since it calls make_samples
};

ProblemPointer make_inventory(const Options& options, ProblemFacts facts, SampleSources& sources) {
  facts.has_gradient = false;  // Y jumps as x moves
  ReferenceSample::stand_in(options, facts);
  const int draws = 2 * static_cast<int>(options.integer("warmup") + options.integer("days"));
  const Sampling sampling{
      .width = draws,
      .words = draws,
      .source = sources.of({static_cast<double>(draws), options.real("lead_mean")}),
      .pure = true};
  return std::make_shared<Inventory>(std::move(facts), sampling, options);
}

}  // namespace

Model inventory() {
  return {
      .name = "inventory",
      .manual = {"the daily cost of an (s, S) inventory, with s = x1 and S = x1 + x2",
                 "f(x) = E[daily mean of fixed_cost [Q > 0] + variable_cost Q + holding_cost "
                 "max(stock, 0) + backorder_cost W], with Q units ordered and W late",
                 "SimOpt's SSCONT-1",
                 "It has no gradient and no known f*. The recorded f is a mean of fixed samples."},
      .x0 = {600, 600},
      .options = {real_option("demand_mean", "mean of a day's exponential demand", "100", positive),
                  real_option("lead_mean", "mean of an order's Poisson lead time, in days", "6",
                              {.low = 0, .high = 1e4}),
                  real_option("fixed_cost", "of each order", "36", non_negative),
                  real_option("variable_cost", "of each unit ordered", "2", non_negative),
                  real_option("holding_cost", "of each unit in stock for a day", "1", non_negative),
                  real_option("backorder_cost", "of each unit that is late, paid once", "4",
                              non_negative),
                  count_option("warmup", "days before those that count", "20", 0, 1e4),
                  count_option("days", "days that count", "100", 1, 1e4),
                  ReferenceSample::option()},
      .make = make_inventory};
}

}  // namespace MONRO_LANES
}  // namespace monro::simulations
