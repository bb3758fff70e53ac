// Finds the delimiter, the header and the wanted columns of a CSV file.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data_table.hpp"

namespace monro {

struct CsvHeader {
  char delimiter = ',';
  std::int64_t row = 0;
  std::vector<std::string> names;   // of all columns; some may be empty
  std::vector<std::size_t> wanted;  // the features' columns, then the response's
};

// From the first part of the file. Throws InputError.
CsvHeader find_csv_header(std::string_view start, const DataRequest& request);

}  // namespace monro
