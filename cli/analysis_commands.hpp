#pragma once

#include <string>
#include <vector>

#include "analysis/analyses.hpp"
#include "analysis/tables/output.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace monro {

// What the command line has beyond the library's options.
struct AnalysisFlags {
  std::string file;
  std::vector<std::string> files;  // in its place, for a command that takes several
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

void add_analysis_flag(CLI::App& command, const Flag& flag);
void add_threads_flag(CLI::App& command, int& threads);

// summary, curves, compare, profile, sensitivity, rate, export, replay, report and gap.
void add_analysis_commands(CLI::App& app);

}  // namespace monro
