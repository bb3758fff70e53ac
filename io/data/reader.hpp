#pragma once

#include "engine/data_table.hpp"

namespace monro {

// A DataLoader. docs/data.md lists the forms that it reads.
DataTable read_data(const DataRequest& request, std::vector<std::string>& warnings);

}  // namespace monro
