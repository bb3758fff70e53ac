#include "api/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <deque>
#include <mutex>
#include <optional>
#include <system_error>

#include "analysis/cells/losses.hpp"
#include "api/forecast.hpp"
#include "api/run_shard.hpp"
#include "api/shelter.hpp"
#include "api/staging.hpp"
#include "api/stored_points.hpp"
#include "engine/execution/usable_threads.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/copying/cell_matcher.hpp"
#include "io/results/copying/copy_runs.hpp"
#include "io/results/copying/difference.hpp"
#include "io/results/copying/run_tally.hpp"

namespace monro {
namespace {

std::filesystem::path output_of(const Study& study, const RunRequest& request, Shard shard) {
  std::filesystem::path output = request.output;
  if (output.empty())
    output = std::filesystem::path(study.root.origin.file).stem().string() + ".h5";
  const bool names_rank = request.shard == "auto" || (request.output.empty() && shard.count > 1);
  return names_rank ? shard_path(output, shard) : output;
}

struct FinishedShard {
  Corrections corrections;  // since it was made
  bool has_unsound_runs;    // damaged, or lost by a rule that no longer holds
};

// A job array or mpirun is started again as a whole, so ranks that had finished must not fail.
// Gives nothing unless `output` is this shard with all its runs.
std::optional<FinishedShard> finished_shard(const std::filesystem::path& output,
                                            const ResultLayout& layout, const RunRequest& request) {
  if (std::error_code unknown; !is_regular_file(output, unknown)) return std::nullopt;
  try {
    const RunSource found(output);
    auto [difference, corrections] = study_difference(found.layout, layout);
    if (difference) check_description(found.file);
    if (found.layout.shard != layout.shard || !found.layout.has_whole_shard() || difference ||
        (found.layout.seal == 0 && found.file.count_pending() > 0))
      return std::nullopt;
    return FinishedShard{corrections, count_outdated_losses(found.file) > 0 ||
                                          !damaged_runs(found.file, request.interrupt).empty()};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}; --force replaces it", error.what()));
  }
}

// Not ending in .h5, so that a pattern for the shards leaves it out.
std::filesystem::path name_for_retired(const std::filesystem::path& shard) {
  std::filesystem::path name = shard.string() + ".retired";
  for (int count = 2; exists(name); ++count)
    name = fmt::format("{}.retired-{}", shard.string(), count);
  return name;
}

// For a file whose runs are all pending. HDF5 takes about a millisecond to make each group, and the
// first runs need not wait for that.
class LateWriter final : public Sink {
 public:
  LateWriter(const StagedResult& staged, int threads) : staged_(staged), threads_(threads) {}

  bool is_parallel() const override { return true; }
  void write(std::span<const Block> blocks) override { writer().write(blocks); }
  ResultWriter& writer() {
    const std::scoped_lock lock(mutex_);
    return writer_ ? *writer_ : writer_.emplace(staged_.result(), threads_);
  }

 private:
  const StagedResult& staged_;
  const int threads_;
  std::mutex mutex_;
  std::optional<ResultWriter> writer_;
};

class StudyRunner {
 public:
  StudyRunner(const Plan& plan, const ResultLayout& layout, const RunRequest& request,
              RunOutcome& outcome)
      : plan_(plan),
        first_replication_(layout.first_replication),
        end_replication_(layout.end_replication()),
        request_(request),
        outcome_(outcome) {}

  void warn(const std::string& message) const {
    if (request_.on_warning) request_.on_warning(message);
  }

  void fill(const StagedResult& staged, const std::deque<RunSource>& sources) {
    LateWriter late(staged, request_.threads > 0 ? request_.threads : usable_threads());
    report();
    for (const RunSource& source : sources) {
      reuse(source, late.writer().layout(), [&](const GoOn& go_on) {
        // A failed run gets another try, and so its message.
        return copy_runs(source, late.writer(), FailedRuns::leave, BlowUpJudge(plan_), go_on);
      });
    }
    if (outcome_.runs.done() < outcome_.runs.total && !interrupted()) {
      compute(outcome_.runs.done() == 0 ? static_cast<Sink&>(late) : late.writer());
    }
    ResultWriter& writer = late.writer();
    outcome_.work.serial_seconds += staged.making_seconds() + writer.serial_seconds();
    writer.flush();
  }

  void rehearse(const ResultLayout& layout, const std::deque<RunSource>& sources) {
    RunTally copied(layout);
    for (const RunSource& source : sources) {
      reuse(source, layout, [&](const GoOn& go_on) {
        return rehearse_copy(source, copied, layout, FailedRuns::leave, BlowUpJudge(plan_), go_on);
      });
    }
    outcome_.time = estimate_time(plan_, options());
    const double share = 1 - 1.0 * outcome_.runs.reused / outcome_.runs.total;
    outcome_.time.solving *= share;
    outcome_.time.recorded_f *= share;
    outcome_.calls = count_calls(copied);
    if (scoring_dominates(outcome_.calls)) return;  // which the forecast says
    if (const auto warning = time_warning(outcome_.time)) warn(*warning);
  }

  bool interrupted() const { return request_.interrupt && *request_.interrupt; }

 private:
  using GoOn = std::function<bool(std::int64_t)>;

  void report() const {
    if (request_.on_progress && !request_.dry_run) request_.on_progress(outcome_.runs);
  }

  void reuse(const RunSource& source, const ResultLayout& layout,
             const std::function<CopyCounts(const GoOn&)>& copy) {
    const std::string name = source.layout.path.string();
    if (const auto difference = stream_difference(source.layout, layout)) {
      warn(fmt::format("{} shares no run with this study: {}", name, *difference));
      return;
    }
    const std::int64_t before = outcome_.runs.reused;
    CopyCounts counts;
    with_threads(request_.threads, [&] {
      counts = copy([&](std::int64_t runs) {
        outcome_.runs.reused = before + runs;
        report();
        return !interrupted();
      });
    });
    if (counts.retired.cells() > 0) {
      warn(counts.retired.recomputing_text(name));
    } else if (counts.damaged_cells > 0) {
      warn(fmt::format("{}: left out {} with a damaged identity", name,
                       count_text(counts.damaged_cells, "cell")));
    } else if (counts.shared_cells == 0) {
      const auto example = identity_difference(source.layout.identities[0], layout.identities[0]);
      warn(fmt::format("{} shares no cell with this study: in the first, {}", name,
                       example.value_or("")));
    }
    if (const auto doubt = doubt_about(source.file, layout)) warn(*doubt);
    if (counts.damaged > 0)
      warn(fmt::format("{}: left out {}", name, count_text(counts.damaged, "damaged run")));
    if (counts.outdated > 0) {
      warn(fmt::format("{}: left out {}, because {}", name,
                       count_text(counts.outdated, "diverged run"), outdated_loss_reason));
    }
    if (counts.unmeasured > 0) {
      warn(
          fmt::format("{} lacks a measure of {}, or took it from another formula, f_star or x_star",
                      name, count_text(counts.unmeasured, "shared run")));
    }
    if (counts.too_thin > 0) {
      warn(fmt::format("{} lacks quantities, rows or precision that [record] asks for in {}", name,
                       count_text(counts.too_thin, "shared run")));
    }
  }

  ExecuteOptions options() const {
    return {.threads = request_.threads,
            .first_replication = first_replication_,
            .end_replication = end_replication_,
            .interrupt = request_.interrupt,
            .signalled = request_.signalled};
  }

  // For the runs that `stored` lacks.
  CallCount count_calls(Sink& stored) const {
    CallCount calls;
    std::vector<const Cell*> open;
    for (std::size_t index = 0; index < plan_.cells.size(); ++index) {
      const Cell& cell = plan_.cells[index];
      const std::int64_t runs = outcome_.runs.done() > 0 ? count_pending(stored, index)
                                                         : end_replication_ - first_replication_;
      calls.add(cell, plan_.record, plan_.groups[cell.group].iterations, runs);
      if (runs > 0) open.push_back(&cell);
    }
    calls.add_fixed_starts(open);
    return calls;
  }

  std::int64_t count_pending(Sink& stored, std::size_t cell) const {
    std::int64_t runs = 0;
    for (auto first = first_replication_; first < end_replication_; first += batch_capacity) {
      const auto count = std::min<std::int64_t>(batch_capacity, end_replication_ - first);
      runs += std::popcount(stored.pending(cell, first, static_cast<int>(count)));
    }
    return runs;
  }

  void tell_cost(Sink& sink) const {
    const bool may_tell = has_user_code(*plan_.catalog) || plan_.cells.front().measures;
    const CallCount calls = may_tell ? count_calls(sink) : CallCount{};
    if (!scoring_dominates(calls)) {
      if (const auto text = time_warning(estimate_if_f_is_dear(plan_, options()))) warn(*text);
    } else if (request_.tells_cost) {
      warn(calls_warning(calls, seconds_for_recorded_f(plan_, options())));
    }
  }

  void compute(Sink& sink) {
    tell_cost(sink);
    ExecuteOptions watched = options();
    watched.on_progress = [&](const Progress& progress) {
      outcome_.runs.computed = progress.runs;
      outcome_.runs.note(progress);
      report();
    };
    outcome_.work = execute(plan_, sink, watched);
    outcome_.runs.computed = outcome_.work.runs;
    outcome_.runs.under_way = 0;
    for (const std::string& warning : warnings_of(outcome_.work.notices, plan_)) warn(warning);
  }

  const Plan& plan_;
  const std::int64_t first_replication_, end_replication_;
  const RunRequest& request_;
  RunOutcome& outcome_;
};

RunOutcome run_sheltered(const Shelter& shelter, std::shared_ptr<const Catalog> catalog) {
  Study study = shelter.study;
  const RunRequest& request = shelter.request;
  std::vector<std::filesystem::path> reused;
  reused.reserve(request.reuse.size());
  for (const std::filesystem::path& typed : request.reuse)
    reused.push_back(shelter.folder.anchored(typed));
  const std::vector<std::string> remarks = take_stored_points(study, reused);
  const Shard shard = request.shard.empty() ? Shard{} : parse_shard(request.shard);
  const std::filesystem::path output = shelter.folder.anchored(output_of(study, request, shard));
  Plan plan = make_plan(study, std::move(catalog), [&](const Plan& outline) {
    const ResultLayout least = outline_of(outline, shard);
    check_size_limit(least);
    if (std::error_code unknown; request.dry_run || exists(output, unknown)) return;
    if (const auto lack = lack_of_space(output, least)) throw InputError(*lack);
  });
  plan.warnings.insert(plan.warnings.end(), remarks.begin(), remarks.end());
  // What planning has seen of users' code may be wrong, and must not decide a partial file's fate.
  if (request.signalled && request.signalled())
    return {.file = partial_path(output), .interrupted = true};
  if (shard.count > plan.replications) {
    throw InputError(fmt::format("--shard {}: {} cannot be split into {}", request.shard,
                                 count_text(plan.replications, "replication"),
                                 count_text(shard.count, "shard")));
  }
  ResultLayout layout = layout_of(plan, study.folder, shard);
  if (request.tuning) layout.tuning = request.tuning(plan);
  check_size_limit(layout);
  RunOutcome outcome{.file = output,
                     .whole_study = shard.count == 1,
                     .cells = std::ssize(plan.cells),
                     .runs = {.total = layout.runs()},
                     .bytes = static_cast<std::uint64_t>(size_of(layout).total)};
  StudyRunner runner(plan, layout, request, outcome);

  check_not_overwritten(shelter.folder.anchored(study.root.origin.file), outcome.file);
  std::deque<RunSource> sources;
  for (const std::filesystem::path& path : reused) {
    check_not_overwritten(path, outcome.file);
    sources.emplace_back(path);
  }
  if (request.dry_run) {
    for (const std::string& warning : plan.warnings) runner.warn(warning);
    if (const auto lack = lack_of_space(outcome.file, layout)) runner.warn(*lack);
    runner.rehearse(layout, sources);
    return outcome;
  }
  Staging staging{.force = request.force,
                  .judge = BlowUpJudge(plan),
                  .on_warning = request.on_warning,
                  .interrupt = request.interrupt};
  const bool restarted = request.shard == "auto" && !request.force;
  if (const auto found = restarted ? finished_shard(outcome.file, layout, request) : std::nullopt) {
    const Corrections& since = found->corrections;
    if (since.later_there())
      runner.warn(fmt::format("{} stays as it is: {}", outcome.file.string(), since.reason()));
    if ((since.cells() == 0 && !found->has_unsound_runs) || since.later_there()) {
      outcome.runs.resumed = outcome.runs.total;
      outcome.bytes = file_size(outcome.file);
      return outcome;
    }
    sources.emplace_back(outcome.file);
    staging.keep_output_as = name_for_retired(link_target(outcome.file));
  }

  const auto opened = stage(outcome, std::move(layout), staging, request.threads);
  if (!opened) return outcome;
  const StagedResult& staged = *opened;
  const std::filesystem::path partial = partial_path(outcome.file);
  for (const std::string& warning : plan.warnings) runner.warn(warning);
  try {
    runner.fill(staged, sources);
  } catch (const std::system_error& error) {
    // If the file could not even be made, result() throws that error as it is.
    throw std::runtime_error(
        fmt::format("{}; {} of {} are saved, and the same command resumes", error.what(),
                    count_text(outcome.runs.total - staged.result().count_pending()),
                    count_text(outcome.runs.total, "run")));
  }
  outcome.bytes = file_size(partial);
  if (const auto failure = staged.result().failure()) outcome.failure = failure->text();
  outcome.interrupted = runner.interrupted() && outcome.runs.done() < outcome.runs.total;
  if (outcome.interrupted) {
    outcome.file = partial;
  } else {
    staged.publish();
    if (!staging.keep_output_as.empty())
      runner.warn(fmt::format("the earlier shard is kept as {}", staging.keep_output_as.string()));
  }
  return outcome;
}

}  // namespace

void warn_of_losses(const std::filesystem::path& result, const RunRequest& request) {
  if (!request.on_warning || !request.tells_losses) return;
  Table remarks;
  with_threads(request.threads, [&] {
    const ResultReader file(result, true);
    warn_of_lost_runs(Selection(file, {}), remarks);
  });
  for (const std::string& warning : remarks.warnings) request.on_warning(warning);
}

RunOutcome run_study(const Study& study, std::shared_ptr<const Catalog> catalog,
                     const RunRequest& request) {
  const Shelter shelter(study, *catalog, request);
  RunOutcome outcome = shelter.around([&] { return run_sheltered(shelter, std::move(catalog)); });
  const bool may_have_losses =
      outcome.work.diverged > 0 || outcome.runs.computed < outcome.runs.total;
  if (may_have_losses && outcome.whole_study && !outcome.interrupted && !request.dry_run)
    warn_of_losses(outcome.file, shelter.request);
  shelter.hand_back(outcome);
  return outcome;
}

}  // namespace monro
