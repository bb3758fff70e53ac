#pragma once

#include <map>
#include <optional>
#include <string>

#include "engine/planning/node.hpp"

namespace monro {

// The labels of a study's problems, or of its solvers. Each names an HDF5 group.
class Labels {
 public:
  // The table's label, or else `fallback`, and then `suffix`. Refuses a bad or repeated one.
  std::string claim(const Node& table, const std::string& fallback, const std::string& suffix = "");

 private:
  std::map<std::string, int> lines_;
};

// A warning, unless netCDF can give the label to a group of its own.
std::optional<std::string> netcdf_remark(const Node& table, const std::string& label);

}  // namespace monro
