// An upper confidence bound on f(x) - f* that does not need f*. docs/saa.md gives the formula.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/tables/table.hpp"
#include "engine/catalog.hpp"
#include "io/results/reader.hpp"

namespace monro {

struct GapOptions {
  std::vector<std::string> where;
  double confidence = 0.95;                 // of the whole bound
  std::optional<std::int64_t> replication;  // whose final x is judged; default: the first sound one
  std::int64_t samples = 100'000;           // N', for the estimate of f(x)
  std::string folder;                       // of the study's data files, if they have moved
};

// A row for each selected cell of saa or retrospective. Throws InputError.
Table gap(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
          const GapOptions& options = {});

}  // namespace monro
