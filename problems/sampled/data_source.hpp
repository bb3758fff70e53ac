// The numbers that a [[problem]] table asks for: from its files, or generated.
#pragma once

#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

std::vector<std::string> data_keys();

// For the logistic loss the response is -1 or 1. Refuses a Node, or throws OptionError.
DataTable table_for(const ProblemRequest& request, Loss loss, const DataLoader& load);

}  // namespace monro::sampled
