#pragma once

#include "engine/data_table.hpp"

namespace monro {

// A DataLoader. docs/sampled-problems.md lists the forms that it reads.
DataTable read_csv(const DataRequest& request, std::vector<std::string>& warnings);

}  // namespace monro
