#include "cli/analysis_output.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "api/user_code/plugin.hpp"
#include "engine/error.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

std::filesystem::path report_path(const ResultReader& file, const std::string& chosen) {
  std::filesystem::path path = chosen;
  if (chosen.empty()) {
    path = file.facts().path.filename();
    if (path.extension() == ".partial") path = path.stem();
    path.replace_extension(".html");
  }
  // A report replaces an earlier page, but a slip of the hand must not cost a result or a study.
  std::error_code ignored;
  const bool is_page = path.extension() == ".html" || path.extension() == ".htm";
  if (equivalent(path, file.facts().path, ignored) ||
      (!is_page && is_regular_file(path, ignored) && !is_empty(path, ignored)))
    throw InputError(
        fmt::format("{}: exists and is no HTML page; choose another -o", path.string()));
  return path;
}

}  // namespace

TableFormat AnalysisFlags::table_format() const {
  return static_cast<TableFormat>(
      choose("--format", format, {"table", "csv", "json", "latex", "markdown"}));
}

void print_analysis(const AnalysisFlags& flags,
                    const std::function<void(const ResultReader&, const TableSink&)>& analyse) {
  TableWriter writer(flags.table_format(), stdout);
  analyse(ResultReader(flags.file), [&](const Table& piece) { writer.write(piece); });
  writer.finish(stderr);
}

void print_replay(const AnalysisFlags& flags, const ReplayOptions& options) {
  Replay result;
  print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
    result = replay(file, catalog_with_plugins(choose_simd(), flags.plugins), options, sink);
    sink(result.steps);
  });
  if (!result.differences.empty())
    throw std::runtime_error("the run does not match what is stored");
}

void print_damage(const AnalysisFlags& flags) {
  Table runs;
  print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
    runs = verify(file);
    sink(runs);
  });
  if (runs.rows() == 0) return;
  throw InputError(
      fmt::format("{0} has {1}; `monro run STUDY --reuse {0} -o NEW.h5` computes only those again",
                  flags.file, count_text(runs.rows(), "damaged run")));
}

void write_report(const AnalysisFlags& flags, const ReportOptions& options) {
  const ResultReader file(flags.file);
  const std::filesystem::path path = report_path(file, flags.output);
  const Report page = report(file, options);
  std::ofstream out(path, std::ios::binary);
  if (!out) throw InputError(fmt::format("{}: {}", path.string(), std::strerror(errno)));
  if (!(out << page.html).flush())
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
  fmt::print(stderr, "{}Wrote {} ({}). Open it in a browser.\n",
             remarks_text({.warnings = page.warnings}, 0), path.string(),
             bytes_text(page.html.size()));
}

}  // namespace monro
