// Finds the delimiter of a file, where its table begins, and whether that has a header.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/data/data_file.hpp"

namespace monro {

struct CsvHeader {
  struct Column {
    std::string name;            // without a header, its number; empty if the column seems to be
    int numbers = 0, words = 0;  // in the first rows of data
  };

  char delimiter = ',';
  bool has_names = true;
  std::int64_t row = 0;     // of the names, or else the one above the data
  std::size_t skipped = 0;  // 1 if each row begins with a name that the header has no cell for
  bool has_index = false;   // it has an empty cell for those names, as pandas writes it
  std::vector<Column> columns;

  std::vector<std::string> names() const;
};

// From the first part of the file. A row that could be data is never taken for a header unasked.
CsvHeader find_csv_header(const DataFile& file);

}  // namespace monro
