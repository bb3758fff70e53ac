#include "api/merge.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <tuple>

#include "io/amounts.hpp"
#include "io/results/copy_runs.hpp"
#include "io/results/difference.hpp"
#include "io/results/reader.hpp"
#include "io/results/staged_result.hpp"

namespace monro {
namespace {

using ShardFiles = std::map<std::int64_t, std::filesystem::path>;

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

// A corrected shard cannot join one that was computed before the correction.
[[noreturn]] void refuse_retired(const ResultLayout& there, const ResultLayout& here,
                                 const Corrections& corrections) {
  const ResultLayout& earlier = corrections.later_there() ? here : there;
  const ResultLayout& later = corrections.later_there() ? there : here;
  throw InputError(fmt::format(
      "{0} has {1} from before a correction that {2} has: {3}. Renew each such shard with the "
      "later Monro, as in `monro run STUDY --shard {4}/{5} --reuse {0} -o NEW.h5`, which computes "
      "only those cells",
      earlier.path.string(), count_text(corrections.cells(), "cell"), later.path.string(),
      corrections.names(), earlier.shard.index, earlier.shard.count));
}

void check_belongs(const StoredResult& shard, const ResultLayout& model) {
  const ResultLayout& layout = shard.layout();
  const std::string name = layout.path.string();
  const bool older = layout.additions < model.additions;
  const ResultLayout& there = older ? layout : model;
  const ResultLayout& here = older ? model : layout;
  auto [difference, corrections] = study_difference(there, here);
  if (!difference && there.shard.count != here.shard.count) {
    difference = fmt::format("the number of shards is {} there and {} here", there.shard.count,
                             here.shard.count);
  }
  if (difference) {
    throw InputError(fmt::format("{} does not belong with {}: {}", here.path.string(),
                                 there.path.string(), *difference));
  }
  if (corrections.cells() > 0) refuse_retired(there, here, corrections);
  if (const std::int64_t pending = shard.count_pending(); pending > 0) {
    throw InputError(fmt::format("{}: shard {} is unfinished, with {}; run it again to resume it",
                                 name, layout.shard.index, count_text(pending, "pending run")));
  }
}

// The shard that stores the most, whose layout the whole takes. Shards are opened one at a time,
// since there may be thousands.
std::filesystem::path fullest_shard(std::span<const std::filesystem::path> paths) {
  std::filesystem::path fullest;
  std::tuple<std::int64_t, std::size_t, std::int64_t> best{-1, 0, 0};
  for (const std::filesystem::path& path : paths) {
    const ResultLayout layout = ResultReader(path, true).layout();
    if (layout.additions > format_additions) {
      throw InputError(fmt::format(
          "{} is from a later Monro, which stores more of each run; merge the shards with that one",
          path.string()));
    }
    const std::tuple rank{layout.additions, layout.columns.size(), -layout.shard.index};
    if (rank <= best) continue;
    best = rank;
    fullest = path;
  }
  return fullest;
}

ShardFiles check_shards(std::span<const std::filesystem::path> paths, const ResultLayout& model) {
  const std::int64_t count = model.shard.count;
  ShardFiles files;
  for (const std::filesystem::path& path : paths) {
    const StoredResult shard = StoredResult::open(path);
    check_belongs(shard, model);
    const auto [place, is_new] = files.try_emplace(shard.layout().shard.index, path);
    if (!is_new) {
      throw InputError(fmt::format("shard {} of {} is given twice: {} and {}", place->first, count,
                                   place->second.string(), path.string()));
    }
  }
  if (const std::int64_t missing = count - std::ssize(files); missing > 0) {
    throw InputError(fmt::format("{} {} of {} {} missing (they count from 0)",
                                 missing == 1 ? "shard" : "shards", missing_shards(files, count),
                                 count, missing == 1 ? "is" : "are"));
  }
  return files;
}

}  // namespace

RunOutcome merge_shards(std::span<const std::filesystem::path> shards, const RunRequest& request) {
  if (shards.empty()) throw InputError("there are no shards to merge");
  for (const std::filesystem::path& path : shards) check_not_overwritten(path, request.output);
  const StoredResult model = StoredResult::open(fullest_shard(shards));
  const ShardFiles files = check_shards(shards, model.layout());
  const StartRules starts = start_rules(model);

  ResultLayout layout = model.layout();
  layout.set_shard({});
  RunOutcome outcome{.file = request.output,
                     .cells = std::ssize(layout.identities),
                     .runs = {.total = layout.runs()}};
  const StagedResult staged(request.output, std::move(layout),
                            {.force = request.force, .starts = starts});
  outcome.runs.resumed = staged.runs_found();
  ResultWriter writer(staged.result());
  outcome.bytes = file_size(partial_path(request.output));

  for (const auto& file : files) {
    const StoredResult shard = StoredResult::open(file.second);
    if (const auto failure = shard.failure()) writer.note_failure(*failure);
    const std::int64_t before = outcome.runs.reused;
    copy_runs(shard, writer, FailedRuns::copy, starts, [&](std::int64_t runs) {
      outcome.runs.reused = before + runs;
      if (request.on_progress) request.on_progress(outcome.runs);
      outcome.interrupted = request.interrupt && *request.interrupt;
      return !outcome.interrupted;
    });
    if (outcome.interrupted) {
      outcome.file = partial_path(request.output);
      return outcome;
    }
  }
  if (const auto failure = staged.result().failure()) outcome.failure = failure->text();
  staged.publish();
  if (model.layout().additions < format_additions && request.on_warning) {
    request.on_warning(fmt::format(
        "an earlier Monro made all these shards, and they are joined as they are; `monro run STUDY "
        "--reuse {} -o NEW.h5` applies today's rules and corrections",
        request.output.string()));
  }
  return outcome;
}

}  // namespace monro
