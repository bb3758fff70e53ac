#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "engine/random/shaped_draws.hpp"
#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

using Numbers = std::vector<double>;

struct SampleMean {
  double mean = 0, error = 0;

  explicit SampleMean(const Numbers& terms) {
    const auto size = static_cast<double>(terms.size());
    mean = std::accumulate(terms.begin(), terms.end(), 0.0) / size;
    for (const double term : terms) error += (term - mean) * (term - mean);
    error = std::sqrt(error / (size - 1) / size);
  }
  bool agrees_with(double other, double other_error = 1e-9) const {
    return std::abs(mean - other) <= 3.5 * std::hypot(error, other_error);
  }
};

std::string model_study(const std::string& problem, const std::string& solver = "name = 'spsa'",
                        const std::string& stop = "max_iterations = 1", int replications = 1) {
  return study_of("name = " + problem, solver, stop, replications);
}

// A model in its own sign, on the samples of one stream.
class ModelProbe {
 public:
  explicit ModelProbe(const std::string& problem, int samples = 0)
      : plan_(plan(model_study(problem))),
        problem_(*as_sampled(*plan_.cells[0].instance->stated.problem)),
        words_(static_cast<std::size_t>(problem_.sampling().words) * batch_capacity) {
    SampleStream stream({.seed = 11}, problem_.sampling());
    for (int first = 0; first < samples; first += batch_capacity) {
      stream.fill(first, batch_capacity, words_.data());
      blocks_.emplace_back(problem_.sampling().width);
      problem_.make_samples(words_.data(), batch_capacity, blocks_.back().rows());
    }
  }

  const ProblemFacts& facts() const { return problem_.facts(); }
  double f(const Numbers& x) const { return true_value(problem_, x); }
  double slope(const Numbers& x, int i) const {
    const RowBuffer point = everywhere(x), g(facts().n);
    problem_.gradient({point.rows(), 1, 1}, g.rows());
    return g.rows()[i].lane(0);
  }
  Numbers values(const Numbers& x) const {
    return terms(x, 0,
                 [&](const Points& at, Rows xi, Rows y) { problem_.value_given(at, xi, y[0]); });
  }
  Numbers slopes(const Numbers& x, int i) const {
    return terms(x, i,
                 [&](const Points& at, Rows xi, Rows g) { problem_.gradient_given(at, xi, g); });
  }
  // Behind a sample of the last block.
  double uniform(int lane, std::size_t word) const {
    return (static_cast<double>(words_[word * batch_capacity + lane] >> 12) + 0.5) * 0x1p-52;
  }

 private:
  static RowBuffer everywhere(const Numbers& x) {
    RowBuffer point(static_cast<int>(x.size()));
    for (int i = 0; i < std::ssize(x); ++i) point.rows()[i].fill(x[i]);
    return point;
  }
  Numbers terms(const Numbers& x, int i,
                const std::function<void(const Points&, Rows, Rows)>& evaluate) const {
    const RowBuffer point = everywhere(x), out(facts().n);
    Numbers all;
    for (const RowBuffer& block : blocks_) {
      evaluate({point.rows(), batch_capacity, all_lanes}, block.rows(), out.rows());
      all.insert(all.end(), out.rows()[i].data, out.rows()[i].data + batch_capacity);
    }
    return all;
  }

  Plan plan_;
  const SampledProblem& problem_;
  std::vector<std::uint64_t> words_;
  std::vector<RowBuffer> blocks_;
};

Numbers nudged(Numbers x, int i, double by) {
  x[i] += by;
  return x;
}

Numbers uneven_durations() {
  return {0.6, 1.4, 1.2, 0.7, 1.8, 1.1, 0.9, 1.3, 1.3, 1.4, 0.9, 1.3, 0.9};
}

TEST_CASE("simulation models: means agree with SimOpt's, and the recorded f with sharper ones") {
  // SimOpt's means are of simoptlib 1.2.4. The others come from a separate program.
  struct Known {
    Numbers x;
    double simopt, simopt_error, f, error = 0;
  };
  const std::map<std::string, std::vector<Known>> table{
      {"'newsvendor'",
       {{{0.05}, 0.19343998, 0.0001781, 0.1934369736},
        {{0.1878}, 0.46420152, 0.001924, 0.4639430713},
        {{0.3}, 0.30437167, 0.00335, 0.3051533643},
        {{0.5}, -0.38989812, 0.004258, -0.3895995518}}},
      {"'mm1_queue'",
       {{{5}, 2.7852898, 0.001144, 2.785714286},
        {{2.8}, 1.5543328, 0.005748, 1.553221256},
        {{2}, 2.3990908, 0.02661, 2.383380982},
        {{1.2}, 28.967987, 0.3313, 28.47293375}}},
      {"'activity_network'",
       {{Numbers(13, 8), 54.072975, 0.1449, 54.155, 0.018},
        {Numbers(13, 1), 19.560601, 0.0182, 19.5694, 0.0022},
        {{0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.25},
         24.81798,
         0.03884,
         24.7963,
         0.0047},
        {uneven_durations(), 19.127031, 0.01791, 19.1430, 0.0022}}},
      {"'inventory'",
       {{{600, 600}, 620.18807, 0.5043, 620.44, 0.14},
        {{500, 100}, 528.79388, 0.7284, 528.83, 0.21},
        {{200, 300}, 560.86629, 0.7208, 561.29, 0.21},
        {{1000, 50}, 640.25188, 0.4369, 640.60, 0.12}}}};
  constexpr int samples = 16384;
  for (const auto& [name, points] : table) {
    const ModelProbe model(name, samples);
    for (const Known& known : points) {
      const SampleMean y(model.values(known.x));
      CAPTURE(name, known.x, y.mean, y.error);
      CHECK(y.agrees_with(known.simopt, known.simopt_error));
      CHECK(y.agrees_with(known.f, known.error));
      const auto fixed = static_cast<double>(model.facts().reference_samples);
      const double own_error = fixed > 0 ? y.error * std::sqrt(samples / fixed) : 0;
      CHECK(model.f(known.x) ==
            Approx(known.f).epsilon(1e-9).margin(3.5 * std::hypot(known.error, own_error)));
    }
  }
}

TEST_CASE("simulation models: values and gradients agree with the exact f and its differences") {
  const std::vector<std::pair<std::string, Numbers>> cases{
      {"'newsvendor'", {0.1}},
      {"'newsvendor'\nburr_c = 0.7\nburr_k = 1.1\nsales_price = 20\nsalvage_price = -2", {3}},
      {"'mm1_queue'", {2}},
      {"'mm1_queue'", {1.2}},
      {"'mm1_queue'\narrival_rate = 4\ncost = 2\nwarmup = 0\ncustomers = 3", {4}},
      {"'mm1_queue'\nwarmup = 7\ncustomers = 1", {1}},
      {"'activity_network'\ncost = 0.3", uneven_durations()}};
  for (const auto& [problem, x] : cases) {
    CAPTURE(problem);
    const ModelProbe model(problem, 8192);
    CHECK(SampleMean(model.values(x)).agrees_with(model.f(x)));
    for (int i = 0; i < std::ssize(x); ++i) {
      const double h = 1e-6 * x[i];
      const Numbers above = nudged(x, i, h), below = nudged(x, i, -h);
      const auto close_to = [&](double rise) {
        return Approx(rise / (2 * h)).epsilon(1e-4).margin(1e-4);
      };
      const SampleMean slope(model.slopes(x, i));
      CHECK(slope.agrees_with(model.slope(x, i)));
      CHECK(model.slope(x, i) == close_to(model.f(above) - model.f(below)));
      CHECK(slope.mean ==
            close_to(SampleMean(model.values(above)).mean - SampleMean(model.values(below)).mean));
    }
  }
}

TEST_CASE("simulation models: the newsvendor's f has the closed forms of special shapes") {
  const auto check = [](double c, double k, const std::function<double(double)>& sales) {
    const ModelProbe model(
        "'newsvendor'\npurchase_price = 1e-300\nsalvage_price = 0\n"
        "sales_price = 1\nburr_c = " +
        std::to_string(c) + "\nburr_k = " + std::to_string(k));
    for (int step = -150; step < 150; ++step) {
      const double x = std::pow(1.7, step);
      CAPTURE(c, k, x);
      const double error = std::abs(model.f({x}) - sales(x));
      CHECK(error <= 1e-13 * x);
      CHECK(error <= 1e-8 * sales(x));  // the first dropped term is 2.5e-9 of it at c = 0.1
    }
    CHECK(model.f({0}) == 0);
    CHECK(model.f({-2}) == -2);
  };
  check(1, 1, [](double x) { return std::log1p(x); });
  check(2, 1, [](double x) { return std::atan(x); });
  check(2, 0.5, [](double x) { return std::asinh(x); });
  for (const double k : {0.01, 20.0, 1e6}) {
    check(1, k, [&](double x) { return std::expm1((1 - k) * std::log1p(x)) / (1 - k); });
  }
  for (const double c : {0.1, 100.0}) {
    check(c, 1 + 1 / c, [&](double x) {
      return x > 1 ? std::pow(1 + std::pow(x, -c), -1 / c)
                   : x * std::pow(1 + std::pow(x, c), -1 / c);
    });
  }
}

TEST_CASE("simulation models: f* and x* are the optimum, at any parameters") {
  CHECK(*ModelProbe("'newsvendor'").facts().f_star == Approx(0.4639430729).epsilon(1e-9));
  CHECK(ModelProbe("'newsvendor'").facts().x_star[0] == Approx(0.1877895733).epsilon(1e-9));
  CHECK(*ModelProbe("'mm1_queue'").facts().f_star == Approx(1.552762045).epsilon(1e-9));
  CHECK(ModelProbe("'mm1_queue'").facts().x_star[0] == Approx(2.829297).epsilon(1e-6));
  CHECK(*ModelProbe("'activity_network'").facts().f_star == Approx(18.052).margin(0.005));
  CHECK(*ModelProbe("'mm1_queue'\ncost = 0").facts().f_star == 0);
  CHECK(ModelProbe("'mm1_queue'\ncost = 1e20").facts().x_star[0] == 0);
  CHECK_FALSE(ModelProbe("'inventory'").facts().f_star);

  for (const std::string problem :
       {"'newsvendor'\nburr_c = 0.5\nburr_k = 3\nsales_price = 40", "'activity_network'\ncost = 7",
        "'mm1_queue'\narrival_rate = 30\ncost = 0.01\ncustomers = 5000"}) {
    CAPTURE(problem);
    const ModelProbe model(problem);
    const Numbers& best = model.facts().x_star;
    CHECK(model.f(best) == Approx(*model.facts().f_star).epsilon(1e-13));
    for (int i = 0; i < std::ssize(best); ++i) CHECK(std::abs(model.slope(best, i)) < 1e-11);
  }
}

TEST_CASE("simulation models: the inventory follows its rules, order by order") {
  const ModelProbe model(
      "'inventory'\ndemand_mean = 7\nlead_mean = 2.5\nfixed_cost = 11\nvariable_cost = 3\n"
      "holding_cost = 0.5\nbackorder_cost = 13\nwarmup = 4\ndays = 26",
      batch_capacity);
  for (const Numbers& x : {Numbers{20, 15}, Numbers{0, 0}}) {
    const Numbers found = model.values(x);
    for (int lane = 0; lane < batch_capacity; ++lane) {
      std::vector<std::pair<double, double>> orders;  // day of arrival, and amount
      double stock = x[0], cost = 0;
      for (int day = 1; day <= 30; ++day) {
        const double demand = -7 * std::log(1 - model.uniform(lane, 2 * day - 2));
        const double late = std::min(demand, std::max(demand - stock, 0.0));
        double position = stock -= demand;
        for (const auto& [due, amount] : orders) position += due > day ? amount : 0;
        const double order = position < x[0] ? x[0] + x[1] - position : 0;
        if (order > 0) {
          const double lead = poisson_quantile(model.uniform(lane, 2 * orders.size() + 1), 2.5);
          orders.emplace_back(day + 1 + lead, order);
        }
        if (day > 4)
          cost += (order > 0 ? 11 : 0) + 3 * order + std::max(stock, 0.0) / 2 + 13 * late;
        for (const auto& [due, amount] : orders) stock += due == day + 1 ? amount : 0;
      }
      CHECK(found[lane] == Approx(cost / 26).epsilon(1e-12));
    }
  }
}

TEST_CASE("simulation models: instruction sets, threads and widths change no bit") {
  const std::string with_gradients = "\n[[solver]]\nname = 'adam'\na = 0.01";
  for (const auto& [problem, more] : std::map<std::string, std::string>{
           {"'newsvendor'\nburr_k = [20, 3]\nsales_price = [9, 12]", with_gradients},
           {"'mm1_queue'\ncustomers = [20, 31]\narrival_rate = [1.5, 1]", with_gradients},
           {"'activity_network'\ncost = [1, 2]", with_gradients},
           {"'inventory'\nreference_samples = 9\nlead_mean = [6, 1]\ndays = [10, 15]", ""}}) {
    CAPTURE(problem);
    const std::string study =
        model_study(problem + "\nbatch_size = 2", "name = 'spsa'\na = [0.01, 0.02]" + more,
                    "max_iterations = 5", 67);
    const Results expected = run(plan(study, catalog(Simd::baseline)), {.threads = 1});
    REQUIRE(expected.runs.back().back().status == Status::exhausted);
    CHECK(same_results(expected, run(study, {.threads = 2, .batch_width = 3})));
    CHECK(same_results(expected, run(study, {.threads = 1, .batch_width = 1})));
    for (const Simd simd : available_simd()) {
      CHECK(same_results(expected, run(plan(study, catalog(simd)))));
    }
  }
}

Numbers sorted_final_f(const std::string& problem, const std::string& solver, int budget) {
  const Results results =
      run("replications = 31\n[[problem]]\nname = " + problem + "\n[[solver]]\n" + solver +
          "\n[stop]\nmax_evaluations = " + std::to_string(budget) + "\n[record]\ntrajectory = []");
  Numbers f;
  for (const Run& each : results.runs[0]) f.push_back(each.f);
  std::ranges::sort(f);
  return f;
}

TEST_CASE("simulation models: SPSA needs same_sample on the activity network") {
  const std::string spsa = "name = 'spsa'\na = 0.5\n";
  CHECK(sorted_final_f("'activity_network'", spsa, 10000)[15] > 1e6);
  CHECK(sorted_final_f("'activity_network'", spsa + "same_sample = true", 10000)[15] ==
        Approx(18.1).margin(0.15));
}

TEST_CASE("simulation models: the newsvendor is maximised, and no probe leaves the box") {
  const Numbers profit = sorted_final_f("'newsvendor'", "name = 'sagd'\na = 0.05", 1000);
  CHECK(profit[15] > 0.46);  // the last gain leaves a mean error of about 0.003
  CHECK(profit.back() <= 0.46394308);

  const auto status_with = [](const std::string& box) {
    const std::string problem = "'activity_network'\nx0 = 0.05\n" + box;
    return run(model_study(problem, "name = 'fdsa'\nc = 0.1\na = 1e-4")).runs[0][0].status;
  };
  CHECK(status_with("") == Status::exhausted);
  CHECK(status_with("strict_box = false") == Status::diverged);
}

TEST_CASE("simulation models: bad parameters are refused by name") {
  for (const auto& [problem, message] : std::map<std::string, std::string>{
           {"'newsvendor'\nsales_price = 5", "sales_price: must be above purchase_price = 5"},
           {"'newsvendor'\nsalvage_price = [1, 6]", "must be above salvage_price = 6"},
           {"'newsvendor'\nburr_k = 0", "burr_k"},
           {"'newsvendor'\nn = 2", "has 1 variables"},
           {"'mm1_queue'\ncustomers = 0", "customers"},
           {"'mm1_queue'\narrival_rate = -1", "arrival_rate"},
           {"'activity_network'\ncost = 0", "cost"},
           {"'inventory'\ndays = 2.5", "days"},
           {"'inventory'\ndays = 10000", "reference_samples"}}) {
    CHECK_THAT(refusal(model_study(problem)), contains(message));
  }
  CHECK_THAT(refusal(model_study("'inventory'", "name = 'sagd'")), contains("gradient"));
}

}  // namespace
}  // namespace monro::test
