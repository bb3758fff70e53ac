// Gives the names of measures their meaning in a cell, and turns the formulas into programs.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/language/syntax.hpp"
#include "engine/measures.hpp"
#include "engine/planning/plan.hpp"

namespace monro {

struct CompiledMeasures {
  std::shared_ptr<const CellMeasures> programs;
  // Why these cells cannot work out each measure, and last `when`; empty where they can.
  std::vector<std::string> lacks;
};

// The programs serve every cell that has the same text from measure_names_of().
CompiledMeasures compile_measures(std::span<const Syntax> measures, const Syntax* when,
                                  const Cell& cell, Simd simd);
std::string measure_names_of(const Cell& cell);

// The names that formulas have whatever their cell.
bool is_given_to_measures(std::string_view name);

}  // namespace monro
