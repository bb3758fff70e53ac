#include <fmt/format.h>

#include "io/results/copying/identity.hpp"
#include "io/results/writing/staged_result.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

TEST_CASE("Corrections lie between cells that differ in revisions, and otherwise only in f_star") {
  const std::string cell = "problem=ridge\nsolver=sa\n";
  const std::string ridge = "revision.ridge=2 (centres its data)\n";
  Corrections corrections;
  CHECK_FALSE(corrections.add(cell + ridge, cell + ridge));
  CHECK_FALSE(corrections.add(cell + "f_star=1\n", cell + "f_star=2\n"));
  CHECK_FALSE(corrections.add(cell, cell + "solver.a=2\n" + ridge));
  CHECK(identity_difference(cell, cell + "solver.a=2\n" + ridge) ==
        "solver.a is the default there and 2 here");

  CHECK(corrections.add(cell + "f_star=1\n", cell + "f_star=2\n" + ridge));
  CHECK(corrections.reason() == "Monro has since corrected ridge (centres its data)");
  CHECK(
      corrections.add(cell + "revision.bfgs=9 (old)\n", cell + "revision.bfgs=10 (new)\n" + ridge));
  CHECK(corrections.cells() == 2);
  CHECK(corrections.names() == "bfgs (new) in 1 cell; ridge (centres its data) in 2 cells");
  CHECK_FALSE(corrections.later_there());
  CHECK(corrections.add(cell + ridge, cell));
  CHECK(corrections.later_there());
}

TEST_CASE("A partial file keeps its sound runs when a correction lengthens their group") {
  const auto study = [](int budget) {
    return fmt::format(R"(
      replications = 5
      problem = [{{ name = "dejong1" }}]
      solver = [{{ name = "sagd" }}]
      stop = {{ max_evaluations = [30, {}] }}
    )",
                       budget);
  };
  const test::Scratch folder;
  test::run_to_file(study(60), {.output = folder / "old.h5"});
  rename(folder / "old.h5", folder / "r.h5.partial");
  ResultLayout layout = layout_of(test::plan(study(90)), ".", {});
  const Plan old = test::plan(study(60));
  layout.identities = {};
  layout.identities.push_back(identity_of(old.cells[0]));
  layout.identities.push_back(identity_of(old.cells[1]) + "revision.sa=9 (costs less)\n");

  std::string said;
  const StagedResult staged(folder / "r.h5", layout,
                            {.on_warning = [&](const std::string& text) { said = text; }});
  CHECK(staged.runs_found() == 5);
  CHECK_THAT(said, contains("1 cell is computed again") && contains("sa (costs less)"));
  CHECK(test::open_stored(folder / "r.h5.partial").layout().identities == layout.identities);
}

}  // namespace
}  // namespace monro
