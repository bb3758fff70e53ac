// `monro run`, `monro tune` and `monro merge`. Each returns the exit status.
#pragma once

#include <string>
#include <vector>

#include "api/tune.hpp"
#include "cli/analysis_commands.hpp"

namespace monro {

struct OutputFlags {
  std::string path;
  bool force = false;
  bool quiet = false;
};

struct RunFlags {
  std::string study;
  OutputFlags output;
  std::vector<std::string> overrides, reuse, plugins;
  int threads = 0;
  std::string simd = "auto";
  std::string shard;
  bool dry_run = false;
};

int run_command(const RunFlags& flags);
int tune_command(const RunFlags& flags, const TuneOptions& options, const AnalysisFlags& shown);
int merge_command(const std::vector<std::string>& shards, const OutputFlags& flags);

}  // namespace monro
