// The numbers of a regression or classification problem, and how a problem asks for them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace monro {

inline constexpr int feature_limit = 2000;  // f* takes a dense Newton system

// A column of a file that a table was made from.
struct DataColumn {
  std::string name;          // its number, in a file with no header
  std::size_t position = 0;  // from 0; in a LIBSVM file, the index
  bool categorical = false;  // by request
  // Unless it holds numbers, its values in sorted order. Each but the first makes a 0/1 feature,
  // and the response is the place in this list.
  std::vector<std::string> levels;
};

// What a second file needs to be read like the first.
struct DataLayout {
  enum class Form { with_header, without_header, libsvm };

  Form form = Form::with_header;
  std::size_t width = 0;            // of the file, in columns
  std::vector<DataColumn> columns;  // those of the features, then the response's
};

struct DataTable {
  std::vector<std::string> names;  // the features, then the response
  std::vector<double> values;      // row by row
  DataLayout layout;

  int columns() const { return static_cast<int>(names.size()); }
  int features() const { return columns() - 1; }
  std::int64_t rows() const { return std::ssize(values) / columns(); }
  std::span<const double> row(std::int64_t index) const {
    return {values.data() + index * columns(), names.size()};
  }
};

using ColumnKey = std::variant<std::string, std::int64_t>;  // a name, or from 1 with -1 the last

struct DataRequest {
  std::filesystem::path path;
  std::optional<ColumnKey> response;  // LIBSVM has its labels
  std::vector<ColumnKey> features;    // empty: all other columns
  std::optional<char> decimal;        // '.' or ','; otherwise the numbers must show which
  bool drop_bad_rows = false;
  std::optional<bool> header;  // otherwise the first rows must show whether there is one
  std::vector<ColumnKey> categorical;
  const DataLayout* like = nullptr;  // for test data: the columns and levels to use
};

// For a message: short, on one line, and cut between characters.
std::string quoted_cell(std::string_view cell);

// Gives at least one row and one feature, or throws InputError.
using DataLoader = std::function<DataTable(const DataRequest&, std::vector<std::string>& warnings)>;

}  // namespace monro
