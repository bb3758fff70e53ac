// How runs end on problems that are unlike the papers', and which cells each rule retires.
#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

TEST_CASE("a run that ends blow_up times worse than its start has diverged") {
  // x doubles in size with each step, so f - k goes from 1 to 4^10.
  const auto run = [](const std::string& k, const std::string& blow_up) {
    return Sketch{"formula = 'x^2 + " + k + "'; x0 = [1]", "sigma = 0",
                  "name = 'sa'; step = 'constant'; a = 1.5",
                  "max_iterations = 10; blow_up = " + blow_up}
        .run();
  };
  CHECK(run("0", "1048575").status == Status::exhausted);
  CHECK(run("0", "1048574").status == Status::diverged);
  CHECK(run("0", "1048574").f == infinity);
  CHECK(run("-1", "1048574").status == Status::diverged);
  CHECK(run("-1001", "1049").status == Status::exhausted);
  CHECK(run("-1001", "1048").status == Status::diverged);
  CHECK(run("-1001", "1048").f_start == -1000);

  Sketch far{"formula = 'x^2'; x0 = [1]", "sigma = 0", "name = 'sa'; step = 'constant'; a = 1.5",
             "max_iterations = 20"};
  CHECK(far.run().status == Status::diverged);
  far.stop += "; blow_up = inf";
  CHECK(far.run().f == 0x1p40);
  far.stop = "max_iterations = 20; blow_up = -1";
  CHECK_THAT(far.refusal(), contains("blow_up: must be >= 0"));
}

TEST_CASE("a difference that rounding has made 0 is not convergence") {
  Sketch sketch{"name = 'rosenbrock'", "sigma = 0.1", "name = 'fdsa'",
                "max_iterations = 1000; tolerance = 0.01", 20};
  for (const Run& run : sketch.runs()) CHECK(run.status == Status::diverged);

  sketch.noise = "sigma = 0";
  for (const char* problem :
       {"formula = 'x / 1e10'; x0 = [1e18]", "formula = '1e20 + x^2'; x0 = [1]"}) {
    sketch.problem = problem;
    CHECK(sketch.run().status == Status::exhausted);
    CHECK_THAT(sketch.warnings(), contains("gradient is exactly 0"));
  }
}

TEST_CASE("diverged_above does not judge an estimate along one random direction") {
  for (const std::string solver : {"'spsa'", "'rdsa'", "'stars'; L1 = 2"}) {
    const Sketch sketch{"name = 'dejong1'; n = 2; x0 = 1", "sigma = 1", "name = " + solver,
                        "max_iterations = 200; diverged_above = 1", 30};
    const std::vector<Run> runs = sketch.runs();
    CHECK(std::ranges::any_of(runs, [](const Run& run) { return run.gradient_norm > 1; }));
    CHECK(std::ranges::count(runs, Status::exhausted, &Run::status) == 30);
    CHECK_THAT(sketch.warnings(), contains("diverged_above: is not tested"));
  }
}

TEST_CASE("a start with no slope gets a warning, unless it is the minimum") {
  Sketch sketch{"formula = '(floor(x + 0.5) - 7)^2'; x0 = [0]; f_star = 0", "sigma = 0.1",
                "name = 'sagd'", "max_iterations = 5", 3};
  CHECK_THAT(sketch.warnings(), contains("3 runs") && contains("gradient is exactly 0"));
  sketch.problem = "formula = 'x^2'; x0 = [0]; f_star = 0";
  CHECK(sketch.warnings().empty());
}

TEST_CASE("block takes steps where f is negative") {
  const Run run = Sketch{"formula = 'x1^2 + x2^2 - 10'; x0 = [1, 1]", "sigma = 0.001",
                         "name = 'spsa'; a = 0.5; block = 0.002", "max_iterations = 500"}
                      .run();
  CHECK(run.f == Approx(-10).margin(1e-3));
}

TEST_CASE("a rule that presumes f* = 0 warns only where that may be wrong") {
  Sketch sketch{.problem = "formula = 'x^2 - 10'; x0 = [1]", .solver = "name = 'frame4'"};
  CHECK_THAT(sketch.warnings(), contains("presumes that the least f is 0"));
  sketch.problem = "name = 'dejong1'";
  CHECK(sketch.warnings().empty());
}

TEST_CASE("es crosses a plateau at the step that it has") {
  const Run run = Sketch{"formula = 'max(0, 1 - x1 - x2)'; x0 = [1e6, 0]; f_star = 0", "sigma = 0",
                         "name = 'es'; sigma0 = 2", "max_iterations = 20000"}
                      .run();
  CHECK(run.error == 0);
  CHECK(step_at(run, 19999) == 2);
}

TEST_CASE("a correction is named only in the cells that it can change") {
  const auto revisions = [](const std::string& problem, const std::string& solver,
                            const std::string& stop = "") {
    const Plan made = plan(
        Sketch{problem, "sigma = 0", "name = " + solver, "max_iterations = 9; " + stop}.toml());
    CHECK_THAT(stream_identity_of(made.cells[0]), !contains("revision"));
    std::string subjects;
    for (const Revision& revision : made.cells[0].revisions)
      subjects.append(revision.subject) += ";";
    return subjects;
  };
  const std::string free = "name = 'nesterov'; n = 2", boxed = free + "; lower = 0",
                    fixed = boxed + "; upper = [0, 1]", sampled = "name = 'aluffi_pentini'";
  CHECK(revisions(free, "'mmdd'; block = 1", "tolerance = 1; diverged_above = 9").empty());
  CHECK(revisions(boxed, "'mmgd'").empty());
  CHECK(revisions(boxed, "'spsa'", "tolerance = 1").empty());
  CHECK(revisions(fixed, "'sagd'").empty());
  CHECK(revisions(free, "'ss'").empty());
  CHECK(revisions(boxed, "'sagd'", "tolerance = 1") == "box;");
  CHECK(revisions(boxed, "'sadd'") == "box;");
  CHECK(revisions(fixed, "'rg'") == "fixed variables;free variables;");
  CHECK(revisions(free, "'spsa'; block = 1") == "block;");
  CHECK(revisions(free, "'fdsa'", "tolerance = 1") == "fdsa;");
  CHECK(revisions(free, "'spsa'", "diverged_above = 9") == "diverged_above;");
  CHECK(revisions(sampled, "'ss'; L0 = 1; R = 1") == "same_sample;");
}

}  // namespace
}  // namespace monro::test
