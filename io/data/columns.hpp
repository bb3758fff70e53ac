// Finds the columns that a study asks for, by name or by number.
#pragma once

#include "io/data/header.hpp"

namespace monro {

// Those of exactly this name, or else of nearly this name.
std::vector<std::size_t> columns_named(const std::string& name,
                                       const std::vector<std::string>& names);

// Only those of a test file have their levels yet.
DataLayout choose_columns(const CsvHeader& header, const DataFile& file);

}  // namespace monro
