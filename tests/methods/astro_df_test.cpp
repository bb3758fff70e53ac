#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

Sketch astro_on(const std::string& problem, double sigma, const std::string& stop,
                const std::string& options = "", int replications = 1) {
  return {problem,
          fmt::format("sigma = {}", sigma),
          "name = 'astro_df'; " + options,
          stop,
          replications,
          replications > 1 ? ""
                           : "'x', 'evaluations', 'step_size', 'measured_gradient', 'sample_size'"};
}

// astro_df_paths.py makes the table.
TEST_CASE("astro_df takes the steps of SimOpt, with as many values") {
  struct Case {
    std::string problem;
    double sigma, kappa;
  };
  const std::string chain = "(x1^2 + (x2 - x1)^2 + (x3 - x2)^2 + x3^2)/2 - x1";
  std::string sines;
  for (int i = 1; i <= 16; ++i) sines += fmt::format("{}, ", std::sin(i));
  const std::map<std::string, Case> cases{
      {"valley", {"name = 'rosenbrock'", 0.5, 30}},
      {"chain", {"name = 'nesterov'; n = 5; x0 = [0, 2, -3, 1, 0.5]", 0.01, 1}},
      {"wide", {"name = 'nesterov'; n = 16; x0 = [" + sines + "]", 0.01, 1}},  // lambda is n/2 - 1
      {"line", {"formula = 'x1^4 + x1'; x0 = [2.2]", 1, 20}},
      {"shallow",  // for the criticality loop
       {"formula = '1e-4*(" + chain + ")'; x0 = [0, 2, -3]", 1e-7, 1}}};
  const std::vector<CsvRow> table = read_table("astro_df_paths.csv");
  for (const auto& [name, given] : cases) {
    const Run run =
        astro_on(given.problem, given.sigma, "max_iterations = 25; max_evaluations = 30000",
                 fmt::format("kappa = {}", given.kappa))
            .run();
    int k = 0;
    for (const CsvRow& row : table) {
      if (row.at("case") != name) continue;
      ++k;
      INFO(name << " at " << k);
      CHECK((x_at(run, k) - parse_point(row.at("x"))).norm() < 1e-5);
      CHECK(at(run, Quantity::evaluations, k) == std::stod(row.at("evaluations")));
    }
    CHECK(k >= 6);
  }
}

}  // namespace
}  // namespace monro::test
