// A result stores false and true as 0 and 1. Only its study tells them from numbers.
#pragma once

#include <string>
#include <vector>

#include "io/results/facts.hpp"

namespace monro {

// The columns whose option the study sets to true or false, and nowhere to a number.
std::vector<std::string> boolean_options(const ResultFacts& facts);

}  // namespace monro
