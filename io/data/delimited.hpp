// Rows whose cells are parted by commas, semicolons, tabs, bars or runs of spaces.
#pragma once

#include "io/data/data_file.hpp"

namespace monro {

DataTable read_delimited(DataFile& file);

}  // namespace monro
