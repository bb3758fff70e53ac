#include <fstream>
#include <string>

#include "tests/formula/fuzz_target.hpp"
#include "tests/support/catch.hpp"

TEST_CASE("the formulas that fuzzing kept are refused or compiled correctly") {
  std::ifstream corpus("tests/data/fuzzed_formulas.txt");
  int count = 0;
  for (std::string line; std::getline(corpus, line); ++count) {
    INFO(line);
    CHECK(monro::formula::is_handled_well(line));
  }
  CHECK(count > 100);
}
