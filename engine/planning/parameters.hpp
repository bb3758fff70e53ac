// The `parameters` of a [[solver]]: options that the study itself declares, for its formulas.
#pragma once

#include <functional>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include "engine/options.hpp"
#include "engine/planning/node.hpp"

namespace monro {

// Of a result or its identities, or of the tables that show runs beside their options. In any other
// table an option gives way by itself, as option_NAME.
bool is_column_name(const std::string& name);

// Sorted by name, with no defaults. `taken` are the solver's other options, whose formulas count as
// uses too. Call it before any formula is compiled, also for a table without `parameters`: it
// explains a used name that is written beside them instead of inside.
std::vector<OptionSpec> parameters_of(const Node& table, std::span<const OptionSpec> taken,
                                      const std::function<bool(std::string_view)>& is_used);

// `names`, those in the table's formulas for the options `used`, and all that the table's values
// for any of these name in turn.
std::set<std::string> needed_names(const Node& table, std::span<const OptionSpec> used,
                                   std::vector<std::string> names);

}  // namespace monro
