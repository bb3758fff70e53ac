#include "io/results/writing/staged_result.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "engine/error.hpp"
#include "engine/stopwatch.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/checksum.hpp"
#include "io/results/copying/cell_matcher.hpp"
#include "io/results/copying/copy_runs.hpp"
#include "io/results/copying/difference.hpp"

namespace monro {
namespace {

constexpr double most_result_bytes = 1e15;

// Not a fault of the partial file, which --force must therefore keep.
struct NoRoom : InputError {
  using InputError::InputError;
};

std::string ways_to_shrink(const ResultLayout& layout) {
  const ResultSize size = size_of(layout);
  if (size.trajectories < size.total / 2)
    return "use fewer replications or cells, or split the study with --shard";
  const RecordRules& record = layout.record;
  std::string_view thinning = "points = 100, every = 10";
  if (record.every > 1) thinning = "a larger every";
  if (record.points > 0) thinning = "fewer points";
  return fmt::format(
      "shrink it in [record] with {}{} or trajectory = [] ({}), or use fewer replications",
      thinning, record.float32 ? "" : ", precision = \"float32\"",
      bytes_text(size.total - size.trajectories));
}

// HDF5 would meet this limit while closing the file, which it does not survive well.
void check_process_file_limit(const std::filesystem::path& output, const ResultLayout& layout) {
  rlimit limit{};
  const double bytes = size_of(layout).total;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > static_cast<double>(limit.rlim_cur)) {
    throw std::runtime_error(fmt::format(
        "cannot write {}: it takes {}, but this process's file size limit (ulimit -f) is {}",
        output.string(), bytes_text(bytes), bytes_text(static_cast<double>(limit.rlim_cur))));
  }
}

// Gives the corrections since the file was begun.
Corrections check_resumable(const RunSource& partial, const ResultLayout& layout) {
  const ResultLayout& found = partial.layout;
  auto [difference, corrections] = study_difference(found, layout);
  if (!difference && found.shard != layout.shard) {
    difference = fmt::format("the shard is {}/{} there and {}/{} here", found.shard.index,
                             found.shard.count, layout.shard.index, layout.shard.count);
  }
  std::string why;
  if (difference) {
    why = "another study: " + *difference;
  } else if (corrections.later_there()) {
    why = "a later Monro, which corrected " + corrections.names() + "; finish it with that one";
  } else if (found.additions > layout.additions) {
    why = "a later Monro, which stores more of each run; finish it with that one";
  }
  if (difference || why.empty()) check_description(partial.file);
  if (why.empty()) return corrections;
  throw InputError(fmt::format(
      "{} is from {}. To keep what the two share, rename that file and pass it to --reuse",
      found.path.string(), why));
}

bool has_same_layout(const ResultLayout& found, const ResultLayout& layout) {
  return found.additions == layout.additions && found.has_f_start == layout.has_f_start &&
         found.has_checksums == layout.has_checksums && found.has_whole_shard() &&
         found.tuning == layout.tuning && found.identities == layout.identities &&
         found.x_star == layout.x_star && found.measures == layout.measures &&
         std::ranges::equal(found.columns, layout.columns, {}, &OptionColumn::name,
                            &OptionColumn::name);
}

}  // namespace

void check_size_limit(const ResultLayout& layout) {
  if (const double bytes = size_of(layout).total; bytes > most_result_bytes) {
    throw InputError(fmt::format("the result would take {}, and the limit is {}; {}",
                                 bytes_text(bytes), bytes_text(most_result_bytes),
                                 ways_to_shrink(layout)));
  }
}

std::optional<std::string> lack_of_space(const std::filesystem::path& output,
                                         const ResultLayout& layout, bool beside_partial) {
  std::error_code unknown;
  const auto space = std::filesystem::space(folder_of(output), unknown);
  if (unknown || space.capacity == 0) return std::nullopt;
  auto available = static_cast<double>(space.available);
  // A partial file is either taken up or removed.
  if (struct stat partial{}; !beside_partial && stat(partial_path(output).c_str(), &partial) == 0)
    available += 512.0 * partial.st_blocks;
  const double bytes = size_of(layout).total;
  if (bytes <= available) return std::nullopt;
  return fmt::format("{} would take {}, but its disk has {} free; {}", output.string(),
                     bytes_text(bytes), bytes_text(available), ways_to_shrink(layout));
}

void check_room_for(const std::filesystem::path& output, const ResultLayout& layout,
                    bool beside_partial) {
  if (const auto lack = lack_of_space(output, layout, beside_partial)) throw NoRoom(*lack);
  check_process_file_limit(output, layout);
}

StagedResult::StagedResult(std::filesystem::path output, ResultLayout layout, Staging staging)
    : output_(std::move(output)),
      partial_(partial_path(output_)),
      staging_(std::move(staging)),
      lock_(checked_output(output_)) {
  asked_write_way();  // refuses a wrong one before any file is made
  if (exists(output_) && !staging_.force && staging_.keep_output_as.empty()) {
    throw InputError(fmt::format("{} exists; replace it with --force, or name another with -o",
                                 output_.string()));
  }
  if (exists(partial_)) resume(layout);
  if (resumed_) {
    runs_found_ = layout.runs() - resumed_->count_pending();
    return;
  }
  check_room(layout, false);
  remove(partial_);
  created_ = std::async(std::launch::async, &StagedResult::create, this, std::move(layout));
}

void StagedResult::resume(const ResultLayout& layout) {
  try {
    take_up(RunSource(partial_), layout);
  } catch (const NoRoom&) {
    throw;
  } catch (const InputError& error) {
    if (!staging_.force) throw InputError(fmt::format("{}; --force starts afresh", error.what()));
    resumed_.reset();
  }
}

void StagedResult::take_up(const RunSource& found, const ResultLayout& layout) {
  const Corrections corrections = check_resumable(found, layout);
  auto addresses = has_same_layout(found.layout, layout) ? found.file.addresses() : std::nullopt;
  if (addresses) resumed_.emplace(RawFile(partial_, O_RDWR), found.layout, std::move(*addresses));
  const std::int64_t damaged = resumed_ ? reopen_damaged_runs(found) : renew(found, layout);
  if (!staging_.on_warning) return;
  if (const auto doubt = doubt_about(found.file, layout)) staging_.on_warning(*doubt);
  if (corrections.cells() > 0) staging_.on_warning(corrections.recomputing_text(partial_));
  if (damaged > 0)
    staging_.on_warning(
        fmt::format("{}: left out {}", partial_.string(), count_text(damaged, "damaged run")));
}

std::int64_t StagedResult::reopen_damaged_runs(const RunSource& found) const {
  const std::vector<DamagedRun> damaged = damaged_runs(found.file, staging_.interrupt);
  stop_if_interrupted(found);
  for (const DamagedRun& run : damaged) {
    Status pending = Status::pending;
    iovec piece{&pending, 1};
    result().file().write(result().at(status_column, run.cell, run.replication), {&piece, 1});
  }
  if (!damaged.empty()) result().file().sync();
  return std::ssize(damaged);
}

// The runs of an earlier Monro or of another tool's copy that still hold go into a file of today's
// layout. It takes the old one's place in one step, once they are on the disk.
std::int64_t StagedResult::renew(const RunSource& found, const ResultLayout& layout) {
  check_room(layout, true);
  const ResultAddresses addresses = create_draft(layout);
  CopyCounts counts;
  try {
    const StoredResult draft(RawFile(draft_path(), O_RDWR), layout, addresses);
    ResultWriter writer(draft);
    counts = copy_runs(found, writer, FailedRuns::leave, staging_.judge, [&](std::int64_t) {
      stop_if_interrupted(found);
      return true;
    });
  } catch (...) {
    remove(draft_path());
    throw;
  }
  rename_durably(draft_path(), partial_);
  resumed_.emplace(RawFile(partial_, O_RDWR), layout, addresses);
  return counts.damaged;
}

void StagedResult::stop_if_interrupted(const RunSource& found) const {
  if (staging_.interrupt != nullptr && *staging_.interrupt)
    throw StagingInterrupted{found.layout.runs() - found.file.count_pending()};
}

void StagedResult::check_room(const ResultLayout& layout, bool beside_partial) const {
  remove(draft_path());
  check_room_for(output_, layout, beside_partial);
}

// Under another name, so that a kill leaves no partial file that does not open.
ResultAddresses StagedResult::create_draft(const ResultLayout& layout) const {
  const std::filesystem::path draft = draft_path();
  try {
    return create_result(draft, layout);
  } catch (const std::exception& error) {
    remove(draft);
    const auto* failure = dynamic_cast<const std::system_error*>(&error);
    if (!failure || (failure->code().value() != ENOSPC && failure->code().value() != EDQUOT)) throw;
    throw NoRoom(fmt::format("{} would take {}: {}; {}", output_.string(),
                             bytes_text(size_of(layout).total), failure->code().message(),
                             ways_to_shrink(layout)));
  }
}

StoredResult StagedResult::create(ResultLayout layout) const {
  const Stopwatch stopwatch(making_seconds_);
  ResultAddresses addresses = create_draft(layout);
  rename_durably(draft_path(), partial_);
  return {RawFile(partial_, O_RDWR), std::move(layout), std::move(addresses)};
}

void StagedResult::publish() const {
  if (const std::int64_t pending = result().count_pending(); pending > 0)
    throw std::runtime_error(
        fmt::format("{} lacks {}", partial_.string(), count_text(pending, "run")));
  const std::filesystem::path target = link_target(output_);
  if (!staging_.keep_output_as.empty()) rename(target, staging_.keep_output_as);
  if (exists(output_) && !staging_.force) {
    throw std::runtime_error(fmt::format("{} appeared meanwhile, so the whole result stays in {}",
                                         output_.string(), partial_.string()));
  }
  // The last statuses may be those of a process that was killed before it synced them.
  if (runs_found_ > 0) result().file().sync();
  if (result().layout().has_checksums) {
    std::uint32_t seal = seal_of(result().failure_text());
    iovec piece{&seal, sizeof seal};
    result().file().write(result().addresses().seal, {&piece, 1});
  }
  rename_durably(partial_, target);
}

}  // namespace monro
