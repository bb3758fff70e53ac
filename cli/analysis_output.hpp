// The work of the analysis commands, once their flags are read.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "analysis/analyses.hpp"
#include "api/replay.hpp"

namespace monro {

struct AnalysisFlags {
  std::string file;
  std::string format = "table";
  int threads = 0;
};

struct ReplayFlags : ReplayOptions {
  std::vector<std::string> plugins;
};

struct ReportFlags : ReportOptions {
  std::string output;
};

void print_analysis(const AnalysisFlags& flags,
                    const std::function<void(const ResultReader&, const TableSink&)>& analyse);

// Throws if the run differs from what is stored.
void print_replay(const AnalysisFlags& flags, const ReplayFlags& options);

void write_report(const AnalysisFlags& flags, const ReportFlags& options);

}  // namespace monro
