#include "api/merge.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <tuple>

#include "api/staging.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/copying/cell_matcher.hpp"
#include "io/results/copying/copy_runs.hpp"
#include "io/results/copying/difference.hpp"

namespace monro {
namespace {

struct ShardFile {
  std::filesystem::path path;
  std::shared_ptr<const RunSource> open;  // null if it had to make room
};
using ShardFiles = std::map<std::int64_t, ShardFile>;

// "1, 4-7"
std::string missing_shards(const ShardFiles& files, std::int64_t count) {
  std::vector<std::string> gaps;
  std::int64_t next = 0;
  const auto reach = [&](std::int64_t index) {
    if (index == next + 1) gaps.push_back(std::to_string(next));
    if (index > next + 1) gaps.push_back(fmt::format("{}-{}", next, index - 1));
    next = index + 1;
  };
  for (const auto& file : files) reach(file.first);
  reach(count);
  return fmt::format("{}", fmt::join(gaps, ", "));
}

std::string renewal_of(const ResultLayout& shard) {
  return fmt::format("`monro run STUDY --shard {}/{} --reuse {} -o NEW.h5`", shard.shard.index,
                     shard.shard.count, shard.path.string());
}

// A corrected shard cannot join one that was computed before the correction.
[[noreturn]] void refuse_retired(const ResultLayout& there, const ResultLayout& here,
                                 const Corrections& corrections) {
  const ResultLayout& earlier = corrections.later_there() ? here : there;
  const ResultLayout& later = corrections.later_there() ? there : here;
  throw InputError(fmt::format(
      "{} has {} from before a correction that {} has: {}. Renew each such shard with the later "
      "Monro, as in {}, which computes only those cells",
      earlier.path.string(), count_text(corrections.cells(), "cell"), later.path.string(),
      corrections.names(), renewal_of(earlier)));
}

void check_belongs(const RunSource& shard, const RunSource& fullest) {
  const ResultLayout &layout = shard.layout, &model = fullest.layout;
  const bool older = layout.additions < model.additions;
  const ResultLayout& there = older ? layout : model;
  const ResultLayout& here = older ? model : layout;
  auto [difference, corrections] = study_difference(there, here);
  if (!difference && there.shard.count != here.shard.count) {
    difference = fmt::format("the number of shards is {} there and {} here", there.shard.count,
                             here.shard.count);
  }
  if (difference) {
    for (const RunSource* one : {&shard, &fullest}) check_description(one->file);
    throw InputError(fmt::format("{} does not belong with {}: {}", here.path.string(),
                                 there.path.string(), *difference));
  }
  if (corrections.cells() > 0) refuse_retired(there, here, corrections);
}

void check_finished(const RunSource& shard) {
  const ResultLayout& layout = shard.layout;
  const std::string name = layout.path.string();
  if (!layout.has_whole_shard()) {
    throw InputError(
        fmt::format("{}: another tool has picked or reordered its replications; {} "
                    "makes the shard whole",
                    name, renewal_of(layout)));
  }
  if (const std::int64_t pending = shard.file.count_pending(); pending > 0) {
    throw InputError(fmt::format(
        "{}: shard {} is unfinished, with {}; {}", name, layout.shard.index,
        count_text(pending, "pending run"),
        layout.seal == 0
            ? "run it again to resume it"
            : "it was whole once, so it is damaged; mend it with " + renewal_of(layout)));
  }
}

// Why some runs of a shard were not copied.
std::string flaw_of(const CopyCounts& counts) {
  if (counts.damaged > 0) return count_text(counts.damaged, "damaged run");
  if (counts.damaged_cells > 0) return count_text(counts.damaged_cells, "damaged cell");
  return fmt::format("{} that cannot join a later shard's, because {}",
                     count_text(counts.outdated, "diverged run"), outdated_loss_reason);
}

struct Shards {
  ShardFiles files;
  std::shared_ptr<const RunSource> fullest;  // it stores the most, and the whole takes its layout
};

Shards check_shards(std::span<const std::filesystem::path> paths) {
  const auto fullness = [](const ResultLayout& layout) {
    return std::tuple(layout.additions, layout.columns.size(), -layout.shard.index);
  };
  Shards all;
  for (const std::filesystem::path& path : paths) {
    const auto opened = std::make_shared<const RunSource>(path);
    const RunSource& shard = *opened;
    if (shard.layout.additions > latest_addition) {
      throw InputError(fmt::format(
          "{} is from a later Monro, which stores more of each run; merge the shards with that one",
          path.string()));
    }
    auto other = opened;
    if (!all.fullest || fullness(shard.layout) > fullness(all.fullest->layout))
      std::swap(other, all.fullest);
    if (other) check_belongs(*other, *all.fullest);
    check_finished(shard);
    // There may be thousands, and each takes a descriptor, and memory for each cell.
    const bool stays_open =
        all.files.size() < std::min<std::size_t>(16, 100'000 / shard.layout.cells);
    const auto [place, is_new] = all.files.try_emplace(
        shard.layout.shard.index, ShardFile{path, stays_open ? opened : nullptr});
    if (!is_new) {
      throw InputError(fmt::format("shard {} of {} is given twice: {} and {}", place->first,
                                   shard.layout.shard.count, place->second.path.string(),
                                   path.string()));
    }
  }
  const std::int64_t count = all.fullest->layout.shard.count;
  if (const std::int64_t missing = count - std::ssize(all.files); missing > 0) {
    throw InputError(
        fmt::format("{} {} of {} {} missing (they count from 0)", missing == 1 ? "shard" : "shards",
                    missing_shards(all.files, count), count, missing == 1 ? "is" : "are"));
  }
  return all;
}

}  // namespace

RunOutcome merge_shards(std::span<const std::filesystem::path> shards, const RunRequest& request) {
  if (shards.empty()) throw InputError("there are no shards to merge");
  for (const std::filesystem::path& path : shards) check_not_overwritten(path, request.output);
  const auto [files, fullest] = check_shards(shards);
  check_description(fullest->file);
  const BlowUpJudge judge(fullest->file);

  ResultLayout layout = merged_layout(fullest->layout);
  const bool judged = layout.additions >= f_start_addition;
  RunOutcome outcome{.file = request.output,
                     .cells = std::ssize(layout.identities),
                     .runs = {.total = layout.runs()}};
  const auto opened = stage(outcome, std::move(layout),
                            {.force = request.force,
                             .judge = judge,
                             .on_warning = request.on_warning,
                             .interrupt = request.interrupt});
  if (!opened) return outcome;
  const StagedResult& staged = *opened;
  ResultWriter writer(staged.result());
  outcome.bytes = file_size(partial_path(request.output));

  std::optional<std::string> doubt;
  bool may_have_losses = staged.runs_found() > 0;
  for (const auto& [index, file] : files) {
    const auto open = file.open ? file.open : std::make_shared<const RunSource>(file.path);
    const RunSource& shard = *open;
    if (!doubt && index != fullest->layout.shard.index)
      doubt = doubt_about(shard.file, writer.layout());
    if (!failure_is_sound(shard.layout)) check_description(shard.file);
    if (const auto failure = RunFailure::from_text(shard.layout.failure))
      writer.note_failure(*failure);
    const std::int64_t before = outcome.runs.reused;
    const auto go_on = [&](std::int64_t runs) {
      outcome.runs.reused = before + runs;
      if (request.on_progress) request.on_progress(outcome.runs);
      outcome.interrupted = request.interrupt && *request.interrupt;
      return !outcome.interrupted;
    };
    CopyCounts counts;
    with_threads(request.threads,
                 [&] { counts = copy_runs(shard, writer, FailedRuns::copy, judge, go_on); });
    if (outcome.interrupted) {
      outcome.file = partial_path(request.output);
      return outcome;
    }
    may_have_losses = may_have_losses || counts.diverged > 0;
    if (counts.damaged + counts.damaged_cells + counts.outdated == 0) continue;
    if (staged.runs_found() == 0) remove(partial_path(request.output));
    throw InputError(fmt::format("{} has {}; mend it with {}, which computes only those again",
                                 file.path.string(), flaw_of(counts), renewal_of(shard.layout)));
  }
  if (const auto failure = staged.result().failure()) outcome.failure = failure->text();
  staged.publish();
  if (doubt && request.on_warning) request.on_warning(*doubt);
  if (may_have_losses) warn_of_losses(request.output, request);
  if (!judged && request.on_warning) {
    request.on_warning(fmt::format(
        "an earlier Monro made all these shards, and they are joined as they are; `monro run STUDY "
        "--reuse {} -o NEW.h5` applies today's rules and corrections",
        request.output.string()));
  }
  return outcome;
}

}  // namespace monro
