// Gives the names of a formula of [noise] their meaning in a cell, and turns it into a program.
#pragma once

#include <optional>
#include <string_view>

#include "engine/language/expression.hpp"
#include "engine/noise_formula.hpp"
#include "engine/planning/plan.hpp"

namespace monro {

// Throws ExpressionError.
NoiseProgram compile_noise(const Syntax& syntax, bool of_gradient,
                           const Expression::Constants& constants, const Cell& cell, Simd simd);

// A number of [noise], or else one that any option's formula may name.
std::optional<double> noise_input(const Cell& cell, std::string_view name);

// The names that these formulas have whatever their cell.
bool is_given_to_noise(std::string_view name);

}  // namespace monro
