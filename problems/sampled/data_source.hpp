// The numbers that a [[problem]] table asks for: from its files, or generated.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

std::vector<std::string> data_keys();

struct ProblemData {
  DataTable table;
  std::optional<DataTable> test;  // with the same features
};

// For the logistic loss the response is -1 or 1. Refuses a Node, or throws OptionError.
ProblemData data_for(const ProblemRequest& request, Loss loss, const DataLoader& load);

}  // namespace monro::sampled
