// tests/data/more_wild_values.csv has BenDFO's f at the start, its f at the start plus 0.1 j / n in
// entry j, and the least f that SciPy's least_squares finds.
#include <cmath>

#include "io/studies/study_reader.hpp"
#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

using Eigen::VectorXd;

Sketch suite(const std::string& keys) {
  return {.problem = "name = 'more_wild'; " + keys, .solver = "name = 'sagd'"};
}

VectorXd second_point(const Problem& problem) {
  const int n = problem.facts().n;
  return as_vector(problem.facts().x0) + VectorXd::LinSpaced(n, 1, n) * 0.1 / n;
}

TEST_CASE("the More-Wild problems have BenDFO's values") {
  const Plan all = plan(suite("number = { from = 1, to = 53 }").toml());
  const std::vector<CsvRow> rows = read_table("more_wild_values.csv");
  REQUIRE(all.cells.size() == 53);
  REQUIRE(rows.size() == 53);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto expected = [&](const char* column) { return std::stod(rows[i].at(column)); };
    const Problem& problem = *all.cells[i].instance->problem;
    const ProblemFacts& facts = problem.facts();
    CAPTURE(i + 1);
    CHECK(all.groups[i].problem_label == "more_wild_" + rows[i].at("number"));
    REQUIRE(facts.n == expected("n"));
    CHECK(true_value(problem, facts.x0) == Approx(expected("f_x0")).epsilon(1e-12));
    CHECK(evaluate(problem, second_point(problem))[facts.n] ==
          Approx(expected("f_second")).epsilon(1e-12));
    CHECK(facts.f_star.value_or(-1) == Approx(expected("f_best")).epsilon(2e-8));
  }
}

TEST_CASE("More-Wild gradients match differences, on one sample of the noise too") {
  const Plan all = plan(suite("number = { from = 1, to = 53 }; residual_sd = [0, 0.5]; "
                              "residual_mode = ['additive', 'multiplicative']")
                            .toml());
  REQUIRE(all.cells.size() == 212);
  for (const Cell& cell : all.cells) {
    INFO(identity_of(cell));
    const Problem& problem = *cell.instance->problem;
    const int n = problem.facts().n;
    const VectorXd x = second_point(problem), found = evaluate(problem, x);
    for (int i = 0; i < n; ++i) {
      const VectorXd offset = 1e-6 * std::max(std::abs(x[i]), 0.1) * VectorXd::Unit(n, i);
      const double rise = (evaluate(problem, x + offset) - evaluate(problem, x - offset))[n];
      CHECK(found[i] ==
            Approx(rise / (2 * offset[i])).epsilon(1e-6).margin(1e-14 * found[n] / offset[i]));
    }
  }
}

TEST_CASE("every instruction set gives a More-Wild problem the same bits") {
  const std::string study = suite("number = { from = 1, to = 53 }; residual_sd = [0, 0.1]").toml();
  const Results expected = run(plan(study, catalog(Simd::baseline)));
  for (const Simd simd : available_simd())
    CHECK(same_results(expected, run(plan(study, catalog(simd)))));
}

TEST_CASE("noise is on each residual, and the true f is free of it") {
  // At the start, 9 of the 45 residuals are -0.4 and the others -1.4.
  const double f = 72, fourth_powers = 9 * std::pow(0.4, 4) + 36 * std::pow(1.4, 4), v = 0.25;
  const auto check = [&](const std::string& mode, double mean, double variance) {
    Sketch sketch = suite("number = 1; residual_sd = 0.5; residual_mode = '" + mode + "'");
    sketch.solver = "name = 'matyas'";
    sketch.replications = 4000;
    const std::vector<Run> runs = sketch.runs();
    const Moments found =
        moments_of(runs, [](const Run& run) { return at(run, Quantity::measured_f, 0); });
    CHECK(found.mean == Approx(mean).margin(4 * found.standard_error()));
    CHECK(found.variance == Approx(variance).epsilon(4 * std::sqrt(2 / found.count)));
    CHECK(runs[0].f_start == Approx(f).epsilon(1e-14));
    CHECK(runs[0].error == runs[0].f - 36);
  };
  check("additive", f + 45 * v, 4 * v * f + 2 * 45 * v * v);
  check("multiplicative", (1 + v) * f, (4 * v + 2 * v * v) * fourth_powers);
}

TEST_CASE("the suite's helical valley has BenDFO's angle on the plane x1 = 0") {
  CHECK(suite("number = 9; x0 = [0, -1, 2.5]").run().f_start == 6.25);
}

TEST_CASE("the suite's study pairs every problem with every solver") {
  const Plan study = make_plan(read_study("studies/more-wild.toml", {}), catalog());
  CHECK(study.cells.size() == 318);
  CHECK(study.warnings.empty());
}

TEST_CASE("each number has a label and an identity of its own") {
  const auto labels = [](const std::string& keys) {
    std::string text;
    for (const Plan made = plan(suite(keys).toml()); const Group& group : made.groups)
      text += group.problem_label + " ";
    return text;
  };
  CHECK(labels("number = 7") == "more_wild_7 ");
  CHECK(labels("number = 7; label = 'mine'") == "mine ");
  CHECK(labels("number = [9, { from = 1, to = 2 }]; label = 'a'") == "a_9 a_1 a_2 ");
  const Plan two = plan(suite("number = [7, 13]; x0 = 0").toml());
  CHECK(stream_identity_of(two.cells[0]) != stream_identity_of(two.cells[1]));
}

TEST_CASE("a number that the suite does not have is refused") {
  for (const char* number : {"54", "0", "[3, 54]", "{ from = 50, to = 60 }"}) {
    CHECK_THAT(suite(std::string("number = ") + number).refusal(),
               contains(":5: number: must be") && contains("1 to 53"));
  }
  CHECK_THAT(suite("number = 1.5").refusal(), contains("whole number"));
  CHECK_THAT(suite("number = [2, 2]").refusal(), contains("repeated"));
  CHECK_THAT(suite("").refusal(), contains("number: is missing"));
  CHECK_THAT(suite("number = 7; n = 4").refusal(), contains("has 2 variables"));
}

}  // namespace
}  // namespace monro::test
