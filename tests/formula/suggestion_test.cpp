#include "engine/suggestion.hpp"

#include <string>
#include <vector>

#include "engine/error.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

TEST_CASE("only a close name is suggested, and otherwise a few are listed") {
  std::vector<std::string> names{"name",      "frame1",        "a", "A", "alpha",
                                 "tolerance", "max_iterations"};
  for (const char* typed : {"nelder_mead", "maximize", "c", ""}) {
    CHECK(suggest(typed, names) == "valid: name, frame1, a, A, alpha, tolerance, max_iterations");
  }
  for (const auto& [typed, meant] : {std::pair{"nmae", "'name'"},
                                     {"ALPHA", "'alpha'"},
                                     {"tol", "'tolerance'"},
                                     {"iterations", "'max_iterations'"},
                                     {"frame", "'frame1'"}}) {
    CHECK(suggest(typed, names) == std::string("did you mean ") + meant + "?");
  }
}

TEST_CASE("of many names, those that are equally near are shown, or else where the list is") {
  std::vector<std::string> names{"max_iterations", "max_evaluations", "beta1", "beta2", "beta1"};
  for (int i = 0; i < 40; ++i) names.push_back("column" + std::to_string(i));
  CHECK(suggest("beta3", names) == "did you mean 'beta1' or 'beta2'?");
  CHECK(suggest("max", names) == "did you mean 'max_iterations' or 'max_evaluations'?");
  CHECK(suggest("column", names) == "did you mean 'column0', 'column1', 'column2' or 'column3'?");
  CHECK(suggest_or_refer("bta1", names, "see the list", "--") == "did you mean '--beta1'?");
  CHECK(suggest_or_refer("other", names, "see the list") == "see the list");
  CHECK_THAT(suggest("other", names), contains("column3 and 36 more"));
}

}  // namespace
}  // namespace monro
