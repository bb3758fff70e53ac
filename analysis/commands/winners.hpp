// The verdict on the finalists of `tune`, for its own table and for the report.
#pragma once

#include "analysis/statistics/statistic.hpp"
#include "analysis/tables/table.hpp"
#include "io/results/tuning_record.hpp"

namespace monro {

struct Winners {
  Table table;  // that of compare(), with the winners marked and what the searches add
  std::vector<std::size_t> searches;  // those of the record that have a winner
  Statistic statistic;                // of the table, which for a result of 0 or 1 is the share
};

// A search's choice wins in each scenario where it keeps enough runs to have a finite statistic.
Winners winners_of(const ResultReader& file, const TuningRecord& record,
                   const std::vector<std::string>& where, double confidence);

}  // namespace monro
