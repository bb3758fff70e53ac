// The cases of the contract come from the catalog, so a new method is covered once it is listed.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace monro::test {

struct Variant {
  std::string solver;   // the lines of its [[solver]] table
  std::string problem;  // likewise
};

// Every solver with each of its choices, switches and optional options, on the first of `problems`
// that it accepts; and each named solver on all that it accepts.
std::vector<Variant> find_variants(const std::vector<std::string>& problems,
                                   const std::function<std::string(const Variant&)>& study_of);

}  // namespace monro::test
