#pragma once

#include <set>
#include <string>
#include <vector>

#include "analysis/cells/selection.hpp"
#include "analysis/options.hpp"

namespace monro {

// What the page says of a tuned file's winners, by the statistic that they were tuned for.
struct ReportedTuning {
  std::string json = "null";
  std::vector<std::string> warnings;
  std::set<std::int64_t> chosen;  // cells
};
ReportedTuning reported_tuning(const Selection& selection, const ReportOptions& options);

}  // namespace monro
