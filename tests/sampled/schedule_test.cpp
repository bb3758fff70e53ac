#include "solvers/saa/schedule.hpp"

#include <algorithm>
#include <array>

#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

constexpr double z_95 = 1.959963984540054;

std::vector<Run> aluffi_runs(const std::string& solver, const std::string& stop, int count) {
  return run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nx0 = [-2, 3]", solver, stop, count))
      .runs[0];
}

double squared_gradient(const AluffiSample& sample, const double* x, double size) {
  return std::pow(sample.at(x, size).gradient, 2) + x[1] * x[1];
}

TEST_CASE("growing follows its recurrence, on one stream or on a new one each time") {
  const bool cumulative = GENERATE(true, false);
  const Run one = aluffi_runs(std::string("name = 'saa'\nschedule = 'growing'\nN = 25\n") +
                                  (cumulative ? "" : "cumulative = false"),
                              "max_iterations = 8", 1)[0];
  const std::vector<double> sizes = sizes_of(one);
  REQUIRE(sizes == std::vector<double>{10, 12, 15, 18, 21, 25, 25, 25});
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    CHECK(one.trajectory.at(Quantity::measured_f)[k] ==
          Approx(AluffiSample(0.5, 0, cumulative ? 0 : k).at(point_of(one, k), sizes[k]).value)
              .epsilon(1e-12));
  }
}

TEST_CASE("a sample grows every K iterations, as a power of itself, or as a power of k") {
  const auto sizes = [](const std::string& keys) {
    return sizes_of(aluffi_runs("name = 'saa'\nN = 90\n" + keys, "max_iterations = 7", 1)[0]);
  };
  const std::string plain = "schedule = 'growing'\ngrowth = 1\n";
  CHECK(sizes(plain + "increment = 5\nevery = 3") ==
        std::vector<double>{10, 10, 10, 15, 15, 15, 20});
  CHECK(sizes(plain + "increment = 0\npower = 1.1") ==
        std::vector<double>{10, 13, 17, 23, 32, 46, 68});
  CHECK(sizes("schedule = 'polynomial'\nrho = 1.5\nN0 = 6") ==
        std::vector<double>{6, 17, 32, 48, 68, 89, 90});

  const std::vector<double> stages = sizes_of(aluffi_runs(
      "name = 'retrospective'\ngrowth = 1\npower = 1.5\nN0 = 4", "max_iterations = 30", 1)[0]);
  const std::vector<double> ladder{4, 8, 23, 111, 1000};
  for (const double size : stages) CHECK(std::ranges::count(ladder, size) == 1);
  CHECK(stages.back() == 1000);
}

TEST_CASE("bastin follows its rule") {
  const std::vector<Run> runs =
      run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nx0 = [0.15, 0.1]",
                   "name = 'saa'\nschedule = 'bastin'\nN0 = 3\nN = 400", "max_iterations = 8", 60))
          .runs[0];
  std::array<int, 4> cases{};
  int raised = 0;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const AluffiSample sample(0.5, r);
    const auto at = [&](std::size_t k, double size) {
      return sample.at(point_of(runs[r], k), size);
    };
    const auto eps = [&](std::size_t k, double size) {
      return z_95 * std::sqrt(at(k, size).value_variance / size);
    };
    const std::vector<double> sizes = sizes_of(runs[r]);
    std::map<double, std::size_t> started{{3, 0}};
    double least = 3;
    for (std::size_t k = 0; k + 1 < sizes.size(); ++k) {
      const double dm = runs[r].trajectory.at(Quantity::step_size)[k] *
                        squared_gradient(sample, point_of(runs[r], k), sizes[k]);
      const double s =
          std::max(least, std::ceil(z_95 * z_95 * at(k, sizes[k]).value_variance / (dm * dm)));
      const double t1 = dm / eps(k, sizes[k]), t2 = sizes[k] / std::min(400.0, s);
      const int which = t1 >= 1 ? 0 : t1 >= t2 ? 1 : t1 >= 0.2 ? 2 : 3;
      const double next =
          std::max(least, which == 3 ? 400 : std::min(200.0, which == 1 ? std::ceil(t1 * s) : s));
      REQUIRE(sizes[k + 1] == next);
      ++cases[which];
      if (next == sizes[k]) continue;
      if (started.contains(next) &&
          at(started[next], next).value - at(k + 1, next).value <
              0.1 * static_cast<double>(k + 1 - started[next]) * eps(k + 1, next)) {
        least = next > sizes[k] ? std::ceil((next + sizes[k]) / 2) : next + 1;
        ++raised;
      }
      started[next] = k + 1;
    }
  }
  CHECK(std::ranges::min(cases) > 0);
  CHECK(raised > 0);
}

TEST_CASE("a schedule that grows without measure stops at N") {
  const Run one =
      aluffi_runs("name = 'saa'\nschedule = 'growing'\ngrowth = 1e300", "max_iterations = 3", 1)[0];
  CHECK(sizes_of(one) == std::vector<double>{10, 1000, 1000});
}

TEST_CASE("norm_test grows exactly when inequality 24 fails, to the size that meets it") {
  const std::vector<Run> runs = aluffi_runs(
      "name = 'saa'\nschedule = 'norm_test'\ntheta = 0.9\nN0 = 5", "max_iterations = 10", 20);
  int grown = 0, kept = 0;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const std::vector<double> sizes = sizes_of(runs[r]);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const double size = k == 0 ? 5 : sizes[k - 1];
      const AluffiSample sample(0.5, r, k);
      const double variance = sample.at(point_of(runs[r], k), size).gradient_variance;
      const double allowed = 0.81 * squared_gradient(sample, point_of(runs[r], k), size);
      const bool holds = variance / size <= allowed;
      CHECK(sizes[k] == (holds ? size : std::min(1000.0, std::ceil(variance / allowed))));
      ++(holds ? kept : grown);
    }
  }
  CHECK((grown > 30 && kept > 30));
}

// The variable schedule once more, on a finished run. It counts the branches that it takes.
struct VariableReplay {
  int shrunk = 0, vetoed = 0, grown = 0, raised_bound = 0;

  void check(const Run& one, const AluffiSample& sample) {
    const double full = 400, nu = 1 / std::sqrt(full);
    const auto f = [&](std::size_t k, double size) {
      return sample.at(point_of(one, k), size).value;
    };
    const auto eps = [&](std::size_t k, double size) {
      return z_95 * std::sqrt(sample.at(point_of(one, k), size).value_variance / size);
    };
    const std::vector<double> sizes = sizes_of(one);
    std::map<double, std::size_t> started{{3, 0}};
    double least = 3;
    for (std::size_t k = 0; k + 1 < sizes.size(); ++k) {
      const double dm = one.trajectory.at(Quantity::step_size)[k] *
                        squared_gradient(sample, point_of(one, k), sizes[k]);
      double next = sizes[k];
      if (dm > eps(k, next)) {
        while (next > least && dm > eps(k, next)) --next;
      } else {
        if (dm < nu * eps(k, next)) next = full;
        while (next < full && dm < eps(k, next)) ++next;
      }
      if (next < sizes[k]) {
        const double rho = (f(k, next) - f(k + 1, next)) / (f(k, sizes[k]) - f(k + 1, sizes[k]));
        ++(rho < 0.7 ? vetoed : shrunk);
        if (rho < 0.7) next = sizes[k];
      }
      if (next > sizes[k]) ++grown;
      if (next > sizes[k] && started.contains(next) &&
          f(started[next], next) - f(k + 1, next) <
              nu / 2 * static_cast<double>(k + 1 - started[next]) * eps(k + 1, next)) {
        least = next;
        ++raised_bound;
      }
      if (next != sizes[k]) started[next] = k + 1;
      REQUIRE(sizes[k + 1] == next);
    }
  }
};

TEST_CASE("variable follows its rule, shrinks on the way and ends at the full sample") {
  const std::vector<Run> runs =
      run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nx0 = [0.15, 0.1]",
                   "name = 'saa'\nschedule = 'variable'\nN0 = 3\nN = 400\neta = 0.1",
                   "max_iterations = 500\ntolerance = 1e-6", 100))
          .runs[0];
  VariableReplay replay;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    CHECK(runs[r].status == Status::converged);
    CHECK(sizes_of(runs[r]).back() == 400);
    replay.check(runs[r], AluffiSample(0.5, r));
  }
  CHECK(replay.shrunk > 10);
  CHECK(replay.grown > 100);
  CHECK(replay.vetoed > 0);
  CHECK(replay.raised_bound > 0);
}

TEST_CASE("variable solves the same sample as fixed, for less") {
  const Results results =
      run(study_of("name = 'random_rosenbrock'",
                   "name = 'saa'\nschedule = ['fixed', 'variable']\ndirection = 'bfgs'",
                   "max_iterations = 300\ntolerance = 1e-6", 40));
  double saving = 0, squares = 0;
  for (int r = 0; r < 40; ++r) {
    const Run &fixed = results.runs[0][r], &variable = results.runs[1][r];
    CHECK(variable.x_final[0] == Approx(fixed.x_final[0]).margin(1e-6));
    saving += static_cast<double>(fixed.evaluations - variable.evaluations);
    squares += std::pow(fixed.evaluations - variable.evaluations, 2);
  }
  CHECK(saving / 40 > 4 * std::sqrt((squares - saving * saving / 40) / 39 / 40));
}

TEST_CASE("without sampling error, variable still ends at the full sample") {
  const Run one =
      run(study_of("name = 'aluffi_pentini'\nsd = 0", "name = 'saa'\nschedule = 'variable'",
                   "max_iterations = 500\ntolerance = 1e-6"))
          .runs[0][0];
  CHECK(one.status == Status::converged);
  CHECK(sizes_of(one).back() == 1000);
}

TEST_CASE("a retrospective stage lasts until its test is met") {
  const bool royset = GENERATE(false, true);
  const std::vector<Run> runs =
      aluffi_runs(royset ? "name = 'retrospective'\nschedule = 'royset'\ndelta1 = 0.03\neta = 0.1"
                         : "name = 'retrospective'\nschedule = 'pasupathy'\nK = 0.4\neta = 0.1",
                  "max_iterations = 15", 10);
  for (std::size_t r = 0; r < runs.size(); ++r) {
    const AluffiSample sample(0.5, r);
    const std::vector<double> sizes = sizes_of(runs[r]);
    int size = 10;
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const auto solved = [&] {
        const double squared = squared_gradient(sample, point_of(runs[r], k), size);
        return royset ? squared / 2 <= 0.03 / std::sqrt(size) : squared <= 0.16 / size;
      };
      while (size < 1000 && solved())
        size = std::min(1000, royset ? 2 * size : (11 * size + 9) / 10);
      CHECK(sizes[k] == size);
    }
    CHECK(sizes.back() > 40);
  }
}

TEST_CASE("the planned stages meet the error bound, and no neighbouring plan is cheaper") {
  const double theta = GENERATE(0.05, 0.5, 0.9);
  const double spread = 0.3, epsilon = 0.02;
  // The cost of a plan once its sizes are scaled by the one factor that makes the bound tight.
  const auto tight = [&](const std::vector<saa::Stage>& stages) {
    double start = 1, sampling = 0, cost = 0;
    for (const saa::Stage& stage : stages) {
      start *= std::pow(theta, stage.iterations);
      sampling = sampling * std::pow(theta, stage.iterations) + 4 * spread / std::sqrt(stage.size);
      cost += stage.iterations * stage.size;
    }
    const double factor = start < epsilon ? std::pow(sampling / (epsilon - start), 2) : infinity;
    return std::pair(factor * cost, factor);
  };
  const std::vector<saa::Stage> best = saa::cheapest_stages(theta, spread, epsilon);
  CHECK(tight(best).second == Approx(1).epsilon(1e-9));
  CHECK(std::ranges::is_sorted(best, {}, &saa::Stage::size));
  for (std::size_t i = 0; i < best.size(); ++i) {
    for (const int more : {-1, 0, 1}) {
      for (const double factor : {0.9, 1.0, 1.1}) {
        std::vector<saa::Stage> other = best;
        other[i] = {best[i].iterations + more, best[i].size * factor};
        if (other[i].iterations == 0) other.erase(other.begin() + static_cast<int>(i));
        if (!other.empty()) CHECK(tight(other).first >= tight(best).first * (1 - 1e-5));
      }
    }
  }
}

TEST_CASE("polak_royset follows the plan that its pilot gives") {
  const Run one = aluffi_runs(
      "name = 'retrospective'\nschedule = 'polak_royset'\npilot = 3\nepsilon = 0.02\nN = 100000",
      "max_iterations = 12", 1)[0];
  const std::vector<double>& f = one.trajectory.at(Quantity::measured_f);
  const auto last = AluffiSample(0.5, 0).at(point_of(one, 3), 10);
  const double gain = f[2] - last.value;
  const double theta = std::clamp(std::sqrt(gain / (f[0] - f[1])), 0.01, 0.99);
  const double to_go = f[0] - last.value + gain * theta / (1 - theta);

  std::vector<double> expected(3, 10);
  for (const saa::Stage& stage :
       saa::cheapest_stages(theta, z_95 * std::sqrt(last.value_variance) / to_go, 0.02)) {
    expected.insert(expected.end(), stage.iterations, std::max(10.0, std::ceil(stage.size)));
  }
  CHECK(expected.back() > 10);
  REQUIRE(expected.size() < 12);
  expected.resize(12, 100'000);
  CHECK(sizes_of(one) == expected);
}

}  // namespace
}  // namespace monro::test
