#include "api/merge.hpp"

#include <fmt/format.h>

#include <map>

#include "io/amounts.hpp"
#include "io/results/copy_runs.hpp"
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

void check_belongs(const StoredResult& shard, const StoredResult& first) {
  const std::string name = shard.file().path().string();
  auto difference = study_difference(first.layout(), shard.layout());
  if (!difference && first.layout().shard.count != shard.layout().shard.count) {
    difference = fmt::format("the number of shards is {} there and {} here",
                             first.layout().shard.count, shard.layout().shard.count);
  }
  if (difference) {
    throw InputError(fmt::format("{} does not belong with {}: {}", name,
                                 first.file().path().string(), *difference));
  }
  if (const std::int64_t pending = shard.count_pending(); pending > 0) {
    throw InputError(fmt::format("{}: shard {} is unfinished, with {}; run it again to resume it",
                                 name, shard.layout().shard.index,
                                 count_text(pending, "pending run")));
  }
}

// Shards are opened one at a time, since there may be thousands.
ShardFiles check_shards(std::span<const std::filesystem::path> paths, const StoredResult& first) {
  const std::int64_t count = first.layout().shard.count;
  ShardFiles files;
  for (const std::filesystem::path& path : paths) {
    const StoredResult shard = StoredResult::open(path);
    check_belongs(shard, first);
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
  const StoredResult first = StoredResult::open(shards.front());
  const ShardFiles files = check_shards(shards, first);

  ResultLayout layout = first.layout();
  layout.shard = {};
  RunOutcome outcome{.file = request.output,
                     .cells = std::ssize(layout.identities),
                     .runs = {.total = layout.runs()}};
  const StagedResult staged(request.output, std::move(layout), request.force);
  outcome.runs.resumed = staged.runs_found();
  ResultWriter writer(staged.result());
  outcome.bytes = file_size(partial_path(request.output));

  for (const auto& file : files) {
    const StoredResult shard = StoredResult::open(file.second);
    if (const auto failure = shard.failure()) writer.note_failure(*failure);
    const std::int64_t before = outcome.runs.reused;
    copy_runs(shard, writer, FailedRuns::copy, [&](std::int64_t runs) {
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
  return outcome;
}

}  // namespace monro
