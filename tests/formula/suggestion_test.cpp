#include <string>
#include <vector>

#include "engine/error.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

TEST_CASE("only a close name is suggested, and otherwise all are listed") {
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
    CHECK_THAT(suggest(typed, names), contains(std::string("did you mean ") + meant));
  }
  names.resize(100, "column");
  CHECK_THAT(suggest("other", names), contains("column and 40 more"));
}

}  // namespace
}  // namespace monro
