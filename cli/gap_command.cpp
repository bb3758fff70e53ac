#include "cli/gap_command.hpp"

#include <CLI/CLI.hpp>

#include <memory>

#include "api/gap.hpp"
#include "api/user_code/plugin.hpp"
#include "cli/analysis_output.hpp"

namespace monro {
namespace {

struct GapFlags : AnalysisFlags {
  GapOptions options;
  std::vector<std::string> plugins;
};

void print_gap(const GapFlags& flags) {
  print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
    sink(gap(file, catalog_with_plugins(choose_simd(), flags.plugins), flags.options));
  });
}

}  // namespace

void add_gap_command(CLI::App& app) {
  const auto flags = std::make_shared<GapFlags>();
  CLI::App& command = *app.add_subcommand("gap", "Bound f(x) - f* from the runs of an saa cell");
  const auto add = [&](const char* flag, const char* type, auto& into, const char* description) {
    return command.add_option(flag, into, description)->type_name(type)->allow_extra_args(false);
  };
  GapOptions& options = flags->options;
  add("FILE", "", flags->file, "A result of `monro run`, finished or not")->required();
  add("--where", "NAME=VALUE", options.where, "Only cells with schedule=fixed; may be repeated");
  add("--confidence", "LEVEL", options.confidence, "Of the bound; default: 0.95");
  add("--replication", "R", options.replication,
      "Whose final x is judged; default: the first that neither diverged nor failed");
  add("--samples", "N", options.samples, "Fresh samples that estimate f(x); default: 100000");
  add("--folder", "DIR", options.folder, "Where the study's data files are, if they have moved");
  add("--plugin", "LIB", flags->plugins, "A library that the study needs; may be repeated");
  add("--format", "FORMAT", flags->format, "table, csv or json; default: table");
  add("--threads", "N", flags->threads, "Default: all that the process may use")
      ->check(CLI::Range(1, 4096).description(""));
  command.callback([flags] { with_threads(flags->threads, [&] { print_gap(*flags); }); });
}

}  // namespace monro
