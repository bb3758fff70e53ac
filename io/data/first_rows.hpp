// The first rows of a delimited file, from which its form is told.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/data/data_file.hpp"

namespace monro {

struct SampleCell {
  enum class Kind { empty, missing, number, word };

  std::string text;
  Kind kind = Kind::empty;
  double value = 0;
};

struct SampleRow {
  std::int64_t number = 0;  // from 1
  std::vector<SampleCell> cells;
  std::size_t numbers = 0, words = 0, filled = 0;  // the last counts marks of missing values too
  std::size_t extent = 0;                          // up to the last filled cell
  bool is_comment = false;

  const SampleCell& operator[](std::size_t column) const;  // empty past the end
  std::vector<std::string> texts() const;
};

// As one delimiter would split them. Empty rows are left out.
struct FirstRows {
  FirstRows(std::string_view start, char delimiter);

  char delimiter;
  std::vector<SampleRow> rows;
  std::size_t width = 0;  // the commonest, of the rows with two cells or more
};

// For each delimiter, the least likely first. That is ' ', for runs of spaces.
std::vector<FirstRows> first_rows_by_delimiter(const DataFile& file);

// The one that makes the best table. Refuses a file that has none, or two.
const FirstRows& likeliest_split(const std::vector<FirstRows>& splits, const DataFile& file);

}  // namespace monro
