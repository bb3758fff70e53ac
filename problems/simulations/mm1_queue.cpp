// One server works first come, first served, at the rate mu = max(x, 0.001). Customer i arrives A_i
// after the one before, needs the service S_i, and stays for
//
//   T_i = S_i + max(T_(i-1) - A_i, 0).
//
// Y(x) is the mean of T_i after a warm-up, plus cost x^2. The derivative of T_i is -B_i / mu, where
// B_i is all the service from the start of its busy period up to and including S_i.
#include "problems/simulations/model.hpp"
#include "problems/simulations/queue_mean.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {
namespace {

constexpr double slowest_service = 0.001;

struct Queue {
  double arrival_rate, cost;
  int warmup, customers;
  QueueMean mean{arrival_rate, warmup, customers};

  int everyone() const { return warmup + customers; }

  // Y or its derivative. Rows 2i and 2i + 1 of xi are unit exponentials for A_i and S_i.
  template <bool Derivative>
  void simulate(Packs packs, Row x, Rows xi, Row result) const {
    const Vec mean_gap = 1 / arrival_rate;
    StateRow mean_service, stay, busy, total;
    for (const Pack p : packs) mean_service[p] = 1 / max(slowest_service, x[p]);
    for (std::ptrdiff_t i = 0; i < everyone(); ++i) {
      for (const Pack p : packs) {
        const Vec service = xi[2 * i + 1][p] * mean_service[p];
        const Vec wait = max(0.0, stay[p] - xi[2 * i][p] * mean_gap);
        stay[p] = service + wait;
        if constexpr (Derivative) busy[p] = service + select(wait > 0.0, busy[p], 0.0);
        if (i >= warmup) total[p] += Derivative ? busy[p] : stay[p];
      }
    }
    for (const Pack p : packs) {
      const Vec per_customer = total[p] / customers;
      result[p] =
          with_cost<Derivative>(Derivative ? -per_customer * mean_service[p] : per_customer, x[p]);
    }
  }

  // f or its derivative.
  template <bool Derivative>
  void expect(Packs packs, Row x, Row result) const {
    StateRow mu;
    for (const Pack p : packs) mu[p] = max(slowest_service, x[p]);
    mean.evaluate<Derivative>(packs, mu, result);
    for (const Pack p : packs) result[p] = with_cost<Derivative>(result[p], x[p]);
  }

  template <bool Derivative>
  Vec with_cost(Vec stay, Vec x) const {
    if constexpr (Derivative) return select(x > slowest_service, stay, 0.0) + 2 * cost * x;
    return stay + cost * square(x);
  }

  template <bool Derivative>
  double expect_at(double x) const {
    StateRow point, result;
    point[Pack{0}] = x;
    expect<Derivative>({1}, point, result);
    return result.lane(0);
  }

  // f is convex above the slowest service, and least at 0 below it.
  double best_rate() const {
    double low = slowest_service, high = 1;
    while (expect_at<true>(high) < 0) high *= 2;
    for (double x = (low + high) / 2; low < x && x < high; x = (low + high) / 2) {
      (expect_at<true>(x) < 0 ? low : high) = x;
    }
    return expect_at<false>(high) < expect_at<false>(0) ? high : 0;
  }
};

class Mm1Queue final : public SampledProblem {
 public:
  Mm1Queue(ProblemFacts facts, const Sampling& sampling, Queue queue)
      : SampledProblem(std::move(facts), sampling), queue_(std::move(queue)) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    for (int row = 0; row < xi.size(); ++row) draw_unit_exponentials(words, lanes, xi, row);
  }
  void value_given(const Points& at, Rows xi, Row f) const override {
    queue_.simulate<false>(at.packs(), at.x[0], xi, f);
  }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    queue_.simulate<true>(at.packs(), at.x[0], xi, g[0]);
  }
  void value(const Points& at, Row f) const override {
    queue_.expect<false>(at.packs(), at.x[0], f);
  }
  void gradient(const Points& at, Rows g) const override {
    queue_.expect<true>(at.packs(), at.x[0], g[0]);
  }

 private:
  Queue queue_;
};

ProblemPointer make_queue(const Options& options, ProblemFacts facts, SampleSources& sources) {
  Queue queue{options.real("arrival_rate"), options.real("cost"),
              static_cast<int>(options.integer("warmup")),
              static_cast<int>(options.integer("customers"))};
  facts.f_star = 0;  // the infimum, if speed is free
  if (queue.cost > 0) {
    facts.x_star = {queue.best_rate()};
    facts.f_star = queue.expect_at<false>(facts.x_star[0]);
  }
  const int draws = 2 * queue.everyone();
  const Sampling sampling{.width = draws,
                          .words = draws,
                          .source = sources.of({static_cast<double>(draws)}),
                          .pure = true};
  return std::make_shared<Mm1Queue>(std::move(facts), sampling, std::move(queue));
}

}  // namespace

Model mm1_queue() {
  return {.name = "mm1_queue",
          .manual = {"the mean stay in a queue with the service rate x, plus a cost for that rate",
                     "f(x) = E[mean of T_i] + cost x^2, with T_i = S_i + max(T_(i-1) - A_i, 0)",
                     "SimOpt's MM1-1",
                     "f and f* are exact. The gradient sums the service of a whole busy period, "
                     "and is unbiased; that of simoptlib 1.2.4 is not."},
          .x0 = {5},
          .options = {real_option("arrival_rate", "customers in a unit of time", "1.5",
                                  {.low = 0, .high = 1e12, .low_open = true}),
                      real_option("cost", "factor of x^2", "0.1", non_negative),
                      count_option("warmup", "customers before those that count", "50", 0, 1e4),
                      count_option("customers", "customers that count", "200", 1, 1e4)},
          .make = make_queue};
}

}  // namespace MONRO_LANES
}  // namespace monro::simulations
