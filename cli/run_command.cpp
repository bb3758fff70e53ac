#include "cli/run_command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>
#include <cstdlib>
#include <ctime>

#include "analysis/analyses.hpp"
#include "analysis/tables/output.hpp"
#include "api/forecast.hpp"
#include "api/merge.hpp"
#include "api/run.hpp"
#include "api/start_folder.hpp"
#include "api/user_code/plugin.hpp"
#include "cli/progress_bar.hpp"
#include "io/amounts.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

constexpr int interrupted_status = 130;

std::atomic<bool> interrupt_requested = false;
std::atomic<std::time_t> first_interrupt_time = 0;

// A later signal ends the process at once, but launchers often deliver one signal twice.
void on_interrupt(int /*signal*/) {
  const std::time_t now = std::time(nullptr);
  if (first_interrupt_time == 0) first_interrupt_time = now;
  interrupt_requested = true;
  if (now > first_interrupt_time + 1) std::_Exit(interrupted_status);
}

void set_interrupt_action(void (*action)(int)) {
  std::signal(SIGINT, action);
  std::signal(SIGTERM, action);
  if (std::signal(SIGHUP, action) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // under nohup
}

RunRequest request_for(const OutputFlags& flags, ProgressBar& bar) {
  return {.output = flags.path,
          .force = flags.force,
          .interrupt = &interrupt_requested,
          .on_progress = [&bar](const RunCounts& runs) { bar.show(runs); },
          .on_warning = [&bar](const std::string& text) { bar.print("warning: " + text); }};
}

struct Prepared {
  std::shared_ptr<const Catalog> catalog;
  Study study;
  RunRequest request;
};

Prepared prepare(const RunFlags& flags, ProgressBar& bar) {
  const StartFolder start(".");  // which a plug-in may leave as it is loaded
  const auto catalog = catalog_with_plugins(choose_simd(flags.simd), flags.plugins);
  RunRequest request = request_for(flags.output, bar);
  request.threads = flags.threads;
  request.dry_run = flags.dry_run;
  request.shard = flags.shard;
  request.reuse.assign(flags.reuse.begin(), flags.reuse.end());
  request.folder = start.way_back();
  Study study = read_study(request.folder / flags.study, flags.overrides, catalog.get());
  if (!flags.dry_run) set_interrupt_action(on_interrupt);
  return {catalog, std::move(study), std::move(request)};
}

std::string origins_text(const RunCounts& runs) {
  if (runs.computed == runs.total) return "";
  std::vector<std::string> parts;
  if (runs.resumed > 0) parts.push_back(count_text(runs.resumed) + " resumed");
  if (runs.reused > 0) parts.push_back(count_text(runs.reused) + " reused");
  parts.push_back(count_text(runs.computed) + " computed");
  return fmt::format(" ({})", fmt::join(parts, ", "));
}

int report_end(const RunOutcome& outcome, const std::string& origins, const OutputFlags& flags,
               ProgressBar& bar) {
  set_interrupt_action(SIG_DFL);
  if (!outcome.failure.empty()) bar.print("warning: runs failed, first " + outcome.failure);
  if (outcome.interrupted && outcome.runs.total == 0) {
    bar.print("Interrupted before any run.");
    return interrupted_status;
  }
  if (outcome.interrupted) {
    bar.print(fmt::format("Interrupted: {} holds {} of {}. The same command resumes it.",
                          outcome.file.string(), count_text(outcome.runs.done()),
                          count_text(outcome.runs.total, "run")));
    return interrupted_status;
  }
  if (flags.quiet) return 0;
  if (outcome.runs.resumed == outcome.runs.total) {
    bar.print(fmt::format("{} already had all its runs.", outcome.file.string()));
  } else {
    bar.print(fmt::format("Wrote {} in {}: {}, {}{}, {}.", outcome.file.string(),
                          seconds_text(bar.seconds()), count_text(outcome.cells, "cell"),
                          count_text(outcome.runs.total, "run"), origins,
                          bytes_text(outcome.bytes)));
  }
  return 0;
}

int report_forecast(const Forecast& forecast, ProgressBar& bar) {
  fmt::print("{}\n", forecast.size);
  std::fflush(stdout);
  bar.print(forecast.cost);
  return 0;
}

}  // namespace

int run_command(const RunFlags& flags) {
  ProgressBar bar(!flags.output.quiet);
  const auto [catalog, study, request] = prepare(flags, bar);
  const RunOutcome outcome = run_study(study, catalog, request);
  if (flags.dry_run) return report_forecast(forecast_of(outcome), bar);
  const int status = report_end(outcome, origins_text(outcome.runs), flags.output, bar);
  if (status != 0 || !outcome.whole_study || flags.output.quiet) return status;
  with_threads(flags.threads, [&] {
    const ResultReader result(outcome.folder / outcome.file);
    fmt::print("{}", best_cells_text(result, terminal_width(stdout)));
  });
  return 0;
}

int tune_command(const RunFlags& flags, const TuneOptions& options, const AnalysisFlags& shown) {
  TableWriter writer(shown.table_format(), stdout);
  ProgressBar bar(!flags.output.quiet);
  const auto [catalog, study, request] = prepare(flags, bar);
  const TuneOutcome outcome = tune(study, catalog, options, request);
  if (flags.dry_run)
    return report_forecast(forecast_of(outcome.finalists, outcome.search.total), bar);
  const std::string origins =
      fmt::format(" after a search of {}{}", count_text(outcome.search.done()),
                  outcome.search.resumed > 0 ? origins_text(outcome.search) : "");
  if (const int status = report_end(outcome.finalists, origins, flags.output, bar)) return status;
  if (!flags.output.quiet && !outcome.winners.empty() && outcome.search.total > 0)
    bar.print(fmt::format("Wrote {}, a study of the winners.", outcome.winners.string()));
  writer.write(outcome.verdict);
  writer.finish(stderr);
  return 0;
}

int merge_command(const std::vector<std::string>& shards, const OutputFlags& flags) {
  ProgressBar bar(!flags.quiet);
  const std::vector<std::filesystem::path> paths(shards.begin(), shards.end());
  set_interrupt_action(on_interrupt);
  const RunOutcome outcome = merge_shards(paths, request_for(flags, bar));
  return report_end(outcome, " from " + count_text(std::ssize(paths), "shard"), flags, bar);
}

}  // namespace monro
