#pragma once

#include <optional>
#include <span>
#include <string>

#include "engine/problem.hpp"

namespace monro {

// ProblemEntry::check_at_start, for a `value` that may have been written as a simulation.
std::optional<std::string> check_value_repeats(const Problem& problem, std::span<const double> x);

}  // namespace monro
