// An upper confidence bound on f(x) - f* that does not need f*. docs/saa.md gives the formula.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/options.hpp"
#include "analysis/tables/table.hpp"
#include "engine/catalog.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

struct GapOptions {
  std::vector<std::string> where;
  double confidence = usual_confidence;
  std::optional<std::int64_t> replication;
  std::int64_t samples = 100'000;
  std::string folder;

  Flags flags() {
    return {{"where", &where, "NAME=VALUE", "Only cells with schedule=fixed; may be repeated"},
            confidence_flag(confidence, "bound"),
            {"replication", &replication, "R",
             "Whose final x is judged; default: the first that neither diverged nor failed"},
            {"samples",
             &samples,
             "N",
             "Fresh samples that estimate f(x); default: {}",
             {[](double n) { return n >= 2 && n <= 1e9; }, "must be from 2 to 1000000000"}},
            {"folder", &folder, "DIR", "Where the study's data files are, if they have moved"}};
  }
};

// A row for each selected cell of saa or retrospective. Throws InputError.
Table gap(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
          const GapOptions& options = {});

}  // namespace monro
