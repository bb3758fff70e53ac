// The numbers of a regression or classification problem, and how a problem asks for them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace monro {

struct DataTable {
  std::vector<std::string> names;  // the features, then the response
  std::vector<double> values;      // row by row

  int columns() const { return static_cast<int>(names.size()); }
  int features() const { return columns() - 1; }
  std::int64_t rows() const { return std::ssize(values) / columns(); }
  std::span<const double> row(std::int64_t index) const {
    return {values.data() + index * columns(), names.size()};
  }
};

struct DataRequest {
  std::filesystem::path path;
  std::string response;
  std::vector<std::string> features;  // empty: all other columns
  std::optional<char> decimal;        // '.' or ','; otherwise the numbers must show which
  bool drop_bad_rows = false;
};

// Gives at least one row and one feature, or throws InputError.
using DataLoader = std::function<DataTable(const DataRequest&, std::vector<std::string>& warnings)>;

}  // namespace monro
