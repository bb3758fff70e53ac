#include "io/studies/study_reader.hpp"

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

constexpr const char* two_solvers = R"(# Größe: a comment to keep
replications = 10   # and another

[[problem]]
name = "rosenbrock"
solver_defaults = { a = 1 }

[[solver]]
name = "sagd"
A = [
  1,
  2,
]

[[solver]]
name = "mmgd"
label = "θ=0.5"

[stop]
max_iterations = 5
)";

Study overridden(const std::string& text, const std::vector<std::string>& overrides) {
  return parse_study(text, "s.toml", ".", overrides, test::catalog().get());
}

const Node& solver_table(const Study& study, std::size_t position) {
  return study.root.find("solver")->children[position];
}

std::string replaced(std::string text, const std::string& old, const std::string& with) {
  return text.replace(text.find(old), old.size(), with);
}

TEST_CASE("The tree has the kinds, the order and the lines of the text") {
  const Node root = parse_study("z = 1\ny = 2.5\n\nx = [true,\n 'a']\n[w]\n", "s.toml", ".").root;
  REQUIRE(root.children.size() == 4);
  CHECK(root.children[0].key == "z");
  CHECK(root.children[0].kind == Node::Kind::integer);
  CHECK(root.children[1].real == 2.5);
  const Node& list = root.children[2];
  CHECK(list.origin.line == 4);
  CHECK(list.children[0].as_boolean());
  CHECK(list.children[1].text == "a");
  CHECK(list.children[1].key == "x");
  CHECK(list.children[1].origin.line == 5);
  CHECK(root.children[3].origin.line == 6);
  CHECK(root.children[3].origin.file == "s.toml");
}

TEST_CASE("A syntax error names the line and key, and what was probably meant") {
  const auto [line, advice] = GENERATE(table<std::string, std::string>({
      {"key = rosenbrock", "names and formulas go in quotes"},
      {"key = 200*n", "names and formulas go in quotes"},
      {"key = .5", "a digit on each side"},
      {"key = 0,5", "write a decimal as 0.5"},
      {"key = True", "write true or false"},
      {"key = \u201cx\u201d", "straight quotes"},
      {"key = \u22121", "plain minus"},
      {R"(key = "C:\data.csv")", "single quotes"},
      {"key = 2020-01-01", "date"},
  }));
  CHECK_THROWS_WITH(parse_study("seed = 1\n" + line + "\n", "s.toml", "."),
                    contains("s.toml:2: key: ") && contains(advice));
}

TEST_CASE("An override changes only its own part of the text") {
  const auto [assignment, old, with] = GENERATE(table<std::string, std::string, std::string>({
      {"replications=50", "= 10", "= 50"},
      {"seed = 3", "another\n", "another\nseed = 3\n"},
      {"generator=philox", "another\n", "another\ngenerator = \"philox\"\n"},
      {"stop.max_evaluations=200*n", "ions = 5\n", "ions = 5\nmax_evaluations = \"200*n\"\n"},
      {"noise.sigma=[0.1,1]", "ions = 5\n", "ions = 5\n\n[noise]\nsigma = [0.1, 1]\n"},
      {"solver.sagd.A=7.0", "[\n  1,\n  2,\n]", "7.0"},
      {"solver.sagd.a=1e-300", "  2,\n]\n", "  2,\n]\na = 1e-300\n"},
      {"solver.theta=0.9", "0.5\"\n", "0.5\"\ntheta = 0.9\n"},
      {"solver.\"θ=0.5\".label=b", "\"θ=0.5\"", "\"b\""},
      {"problem.solver_defaults.A=3", "a = 1 }", "a = 1, A = 3 }"},
      {"problem.rosenbrock.solver_defaults={A=3}", "{ a = 1 }", "{ A = 3 }"},
  }));
  const Study study = overridden(two_solvers, {assignment});
  CHECK(study.text == replaced(two_solvers, old, with));
  CHECK(to_toml(study.root) == to_toml(parse_study(study.text, "", ".").root));
}

TEST_CASE("The text follows the tree however its tables are spelled") {
  const std::string text =
      GENERATE("noise.sigma = 1\nseed = 2", "noise = {sigma = 1}", "noise = {}", "",
               "[noise]\r\nsigma = 1\r\n", "[noise.sigma]\nfrom = 1\nto = 2\nstep = 1\n[stop]\n");
  const Study study = overridden(text, {"noise.samples=2", "noise.sigma=4", "seed=\"a\\tb\""});
  const Node again = parse_study(study.text, "", ".").root;
  CHECK(again.find("noise")->find("samples")->integer == 2);
  CHECK(again.find("noise")->find("sigma")->integer == 4);
  CHECK(again.find("seed")->text == "a\tb");
}

TEST_CASE("An option without a label reaches every solver that has it") {
  const Study study = overridden(two_solvers, {"solver.theta=0.9", "solver.alpha=1"});
  CHECK(solver_table(study, 0).find("theta") == nullptr);
  CHECK(solver_table(study, 1).find("theta")->real == 0.9);
  CHECK(solver_table(study, 0).find("alpha")->integer == 1);
  CHECK(solver_table(study, 1).find("alpha")->integer == 1);

  const Study parts = overridden(
      "[[solver]]\nname = 'sa'\nstep = ['harmonic', 'min_max']\n"
      "[[solver]]\nname = 'sa'\nlabel = 'v1.5'\n",
      {"solver.theta=0.9", "solver.v1.5.a=2"});
  CHECK(solver_table(parts, 0).find("theta") != nullptr);
  CHECK(solver_table(parts, 1).find("theta") == nullptr);
  CHECK(solver_table(parts, 0).find("a") == nullptr);
  CHECK(solver_table(parts, 1).find("a")->integer == 2);
}

TEST_CASE("A formula's parameter is set by its name") {
  const Study study = overridden(
      "[[problem]]\nname = 'rosenbrock'\n[[problem]]\nformula = 'k*x1'\nparameters = { k = 1 }\n",
      {"problem.k=[2, 3]"});
  const std::vector<Node>& problems = study.root.find("problem")->children;
  CHECK(problems[0].children.size() == 1);
  CHECK(problems[1].find("parameters")->find("k")->children.size() == 2);
}

TEST_CASE("After overrides, an error points at the flag or at the user's own line") {
  const auto plan_with = [](const std::string& text, const std::vector<std::string>& overrides) {
    return make_plan(overridden(text, overrides), test::catalog());
  };
  CHECK_THROWS_WITH(plan_with(two_solvers, {"solver.theta=7"}),
                    contains("--set solver.theta=7: theta: "));
  CHECK_THROWS_WITH(
      plan_with(replaced(two_solvers, "ions = 5", "ions = -5"), {"seed=1", "solver.theta=0.9"}),
      contains("s.toml:20: max_iterations: "));
}

TEST_CASE("A malformed override is refused") {
  const auto [assignment, rule] = GENERATE(table<std::string, std::string>({
      {"seed", "write KEY=VALUE"},
      {"seed=", "write KEY=VALUE"},
      {"noise..sigma=1", "write KEY=VALUE"},
      {"record.trajectory=[x,f]", "names need quotes"},
      {"seed=1\nreplications=2", "not a TOML value"},
      {"replications.most=2", "replications: is not a table"},
      {"solver.sagd.A.from=2", "A: is not a table"},
      {"solver.sagt.a=2", "no solver has this label; did you mean 'sagd'?"},
      {"solver.thetta=2", "no solver of this study has this option; did you mean 'theta'?"},
  }));
  CHECK_THROWS_WITH(overridden(two_solvers, {assignment}), contains("--set ") && contains(rule));
}

}  // namespace
}  // namespace monro
