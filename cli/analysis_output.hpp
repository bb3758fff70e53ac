// The work of the analysis commands, once their flags are read.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "analysis/analyses.hpp"
#include "analysis/tables/output.hpp"
#include "api/replay.hpp"

namespace monro {

// What the command line has beyond the library's options.
struct AnalysisFlags {
  std::string file;
  std::string format = "table";
  int threads = 0;
  std::vector<std::string> plugins;
  std::string output;       // of report
  bool covariance = false;  // of curves

  Flag format_flag() {
    return {"format", &format, "FORMAT", "table, csv, json, latex or markdown; default: {}"};
  }
  TableFormat table_format() const;  // throws InputError
  bool for_people() const { return is_for_people(table_format()); }
};

void print_analysis(const AnalysisFlags& flags,
                    const std::function<void(const ResultReader&, const TableSink&)>& analyse);

// Throws if the run differs from what is stored.
void print_replay(const AnalysisFlags& flags, const ReplayOptions& options);

void print_damage(const AnalysisFlags& flags);
void write_report(const AnalysisFlags& flags, const ReportOptions& options);

}  // namespace monro
