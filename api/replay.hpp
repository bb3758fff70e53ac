// Recomputes one run from a result file alone.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "analysis/flags.hpp"
#include "analysis/tables/table.hpp"
#include "engine/catalog.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

struct ReplayOptions {
  std::int64_t cell = 0;
  std::int64_t replication = 0;
  std::string folder;  // where the study's data files are now; empty: where they were

  Flags flags() {
    return {
        {.name = "cell", .field = &cell, .placeholder = "C", .help = "From 0", .required = true},
        {.name = "replication",
         .field = &replication,
         .placeholder = "R",
         .help = "From 0",
         .required = true},
        {"folder", &folder, "DIR", "Where the study's data files are now"}};
  }
};

struct Replay {
  Table steps;          // a row for each iteration; its notes give the run's end and the verdict
  bool stored = false;  // false for a pending run
  std::vector<std::string> differences;  // from what is stored; empty if every bit matches
};

// Throws InputError if the cell is no longer what it was, as after a change to its data file.
// With a sink the steps go there, and the result keeps only the remarks.
Replay replay(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
              const ReplayOptions& options, const TableSink& sink = {});

}  // namespace monro
