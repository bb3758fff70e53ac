#pragma once

#include "analysis/cells/selection.hpp"
#include "analysis/options.hpp"

namespace monro {

// The list of the profiles that the page offers. It is empty without several solvers and scenarios.
std::string profiles_json(const Selection& selection, const ReportOptions& report);

}  // namespace monro
