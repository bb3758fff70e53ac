// Intervals and ties of a simulation must hold for its true f. The reference sample is the same for
// every seed, so each trial is a scenario whose simulation scrambles its draws in its own way.
#include <fmt/format.h>
#include <monro/registry.hpp>

#include <bit>
#include <numbers>

#include "analysis/analyses.hpp"
#include "api/user_code/user_code.hpp"
#include "tests/analysis/simulation.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

// F = sign (|x - z|^2 - 7) for a standard normal z, so f = sign (|x|^2 - 5). F is skewed.
struct Scatter {
  explicit Scatter(const Settings& settings)
      : trial(static_cast<int>(settings["trial"])), sign(settings["sign"]) {}

  double sample(v1::Variables x, Random& random) const {
    const auto uniform = [&] {
      return 0x1p-53 *
             (0.5 + static_cast<double>(
                        mix(std::bit_cast<std::uint64_t>(random.uniform()) ^ mix(trial)) >> 11));
    };
    const double radius = std::sqrt(-2 * std::log(uniform())),
                 angle = 2 * std::numbers::pi * uniform();
    const double sum =
        std::pow(x[0] - radius * std::cos(angle), 2) + std::pow(x[1] - radius * std::sin(angle), 2);
    return sign * (sum - 7);
  }

  int trial;
  double sign;
};

struct KnownScatter : Scatter {
  using Scatter::Scatter;
  double value(v1::Variables x) const { return sign * (x[0] * x[0] + x[1] * x[1] - 5); }
};

const std::string gains = "[0.12, 0.16, 0.2, 0.25, 0.32]";

class Simulated {
 public:
  Simulated(const std::string& problem, int replications,
            const std::string& solver = "a = " + gains) {
    static const Registry registry = [] {
      Registry made;
      const std::vector<Option> options{{"trial", 0}, {"sign", 1}};
      made.add_problem<Scatter>({.name = "scatter", .n = 2, .options = options, .revision = "1"});
      made.add_problem<KnownScatter>(
          {.name = "known", .n = 2, .options = options, .revision = "1"});
      return made;
    }();
    const std::string study = fmt::format(
        "replications = {}\nstop.max_iterations = 25\nrecord.trajectory = []\n"
        "[[problem]]\nx0 = [-1, 1]\n{}\n[[solver]]\nname = 'spsa'\nc = 0.5\nsame_sample = true\n{}",
        replications, problem, solver);
    const abi::Registry view = registry.view();
    run_study(parse_study(study, "study.toml", "."),
              catalog_with(choose_simd(), UserParts().add(view)), {.output = folder_ / "r.h5"});
    file_.emplace(folder_ / "r.h5");
  }

  const ResultReader& file() const { return *file_; }
  Table compared(const std::string& statistic, const std::string& of = "") const {
    CompareOptions options;
    options.statistic = statistic;
    options.of = of;
    options.top = 0;
    return compare(file(), options);
  }

 private:
  test::Scratch folder_;
  std::optional<ResultReader> file_;
};

std::string trials(int count) {
  return fmt::format("trial = {{ from = 0, to = {}, count = {}, scale = 'linear' }}\n", count - 1,
                     count);
}

// `truth` has the five cells, and `found` has them for each trial.
void check_levels(const Table& truth, const Table& found, const std::string& statistic) {
  INFO(statistic);
  const std::int64_t best = truth.integers("cell")[0];
  std::array<double, 5> values{};
  for (std::size_t row = 0; row < values.size(); ++row)
    values[truth.integers("cell")[row]] = truth.reals(statistic)[row];
  test::Coverage intervals, ties;
  for (std::size_t row = 0; row < found.integers("cell").size(); ++row) {
    if (found.integers("cell")[row] % 5 != best) continue;
    intervals.add({found.reals(statistic + "_low")[row], found.reals(statistic + "_high")[row]},
                  values[best]);
    ties.add(found.texts("verdict")[row] != "worse");
  }
  CHECK(intervals.share() >= 0.95 - intervals.slack(0.95));
  CHECK(ties.share() >= 0.95 - ties.slack(0.95));
}

TEST_CASE("Intervals and tied sets keep their level with any size of reference sample", "[long]") {
  const Simulated exact("name = 'known'", 40'000);
  for (const int size : {10, 100, 1024}) {
    INFO(size);
    const Simulated estimated(fmt::format("name = 'scatter'\nreference_samples = {}\n{}", size,
                                          trials(size < 1000 ? 150 : 80)),
                              200);
    for (const std::string statistic : {"median", "mean", "q90", "variance", "iqr"})
      check_levels(exact.compared(statistic), estimated.compared(statistic), statistic);
  }
}

TEST_CASE("They do so for the error of a problem that is maximised and scaled", "[long]") {
  const std::string stated = "sign = -1\nmaximize = true\nf_star = 5\nscale = [1, 2]\n";
  const Simulated exact(stated + "name = 'known'", 40'000);
  const Simulated estimated(stated + "name = 'scatter'\nreference_samples = 10\n" + trials(150),
                            200);
  check_levels(exact.compared("median"), estimated.compared("median"), "median");
  check_levels(exact.compared("mean", "f"), estimated.compared("mean", "f"), "mean");
  for (const std::string& warning : estimated.compared("median").warnings)
    CHECK_THAT(warning, !contains("f* is too"));
}

TEST_CASE("The parts average to f, and the interval of a mean is Student's on them") {
  const Simulated study("name = 'scatter'\nreference_samples = 100", 2, "a = 1e-300");
  const std::vector<double> parts = study.file().f_parts(0, {0, 1});
  const Moments moments = moments_of(parts);
  CHECK(moments.mean == Approx(study.file().results(ResultField::f, 0, {0, 1})[0]).epsilon(1e-13));

  // No run moves, so the replications add nothing. A skew lengthens one side.
  const Table table = summary(study.file(), {});
  const double down = moments.mean - table.reals("ci_low")[0],
               up = table.reals("ci_high")[0] - moments.mean;
  CHECK(std::min(down, up) == Approx(2.131449545559776 * moments.sd / 4).epsilon(1e-9));
  double cubes = 0;
  for (const double part : parts) cubes += std::pow(part - moments.mean, 3);
  CHECK((up > down) == (cubes > 0));
}

TEST_CASE("An exact f gets no parts and no warning, and one sample no interval") {
  const Simulated exact("name = 'known'", 100);
  CHECK_FALSE(exact.file().facts().groups[0].has_f_parts);
  CHECK(summary(exact.file(), {}).warnings.empty());

  const Table blind = Simulated("name = 'scatter'\nreference_samples = 1", 100).compared("median");
  CHECK(blind.reals("median_high")[0] == infinity);
  CHECK(std::ranges::count(blind.texts("verdict"), "tied") == 4);
}

}  // namespace
}  // namespace monro
