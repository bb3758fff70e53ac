// This program's own pwritev and fdatasync stand in for the C library's, to watch and to fail them.
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <mutex>

#include "io/results/writing/staged_result.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

struct DiskEvent {
  enum class Kind { written, sync_begins, sync_ends } kind;
  std::uint64_t offset = 0, size = 0;
};

struct WatchedDisk;
WatchedDisk* watched_disk = nullptr;

struct WatchedDisk {
  WatchedDisk() { watched_disk = this; }
  ~WatchedDisk() { watched_disk = nullptr; }

  std::mutex mutex;
  std::vector<DiskEvent> events;
  std::int64_t calls = 0;
  std::int64_t failing_call = -1;  // fails once, as if space were freed at once
  std::size_t most_bytes = SIZE_MAX;
};

bool disk_call_fails() {
  if (!watched_disk) return false;
  const std::lock_guard lock(watched_disk->mutex);
  if (watched_disk->calls++ != watched_disk->failing_call) return false;
  errno = ENOSPC;
  return true;
}

void log_disk_event(const DiskEvent& event) {
  if (!watched_disk) return;
  const std::lock_guard lock(watched_disk->mutex);
  watched_disk->events.push_back(event);
}

// Large enough for several commits, with both direct and gathered writes.
constexpr const char* disk_study = R"(
replications = 40000
[[problem]]
name = "dejong1"
n = 2
[noise]
sigma = 1
[[solver]]
name = "sagd"
a = { from = 0.01, to = 0.1, count = 8 }
[stop]
max_iterations = 2
[record]
trajectory = ["x", "f"]
)";

// Replays the events, and counts the runs whose status went out after their data was synced.
std::int64_t count_safely_marked(const StoredResult& result, const std::vector<DiskEvent>& events) {
  const auto runs = static_cast<std::uint64_t>(result.layout().runs());
  const StoredGroup& group = result.layout().groups[0];
  std::vector<std::pair<std::uint64_t, std::uint64_t>> datasets;  // start, and bytes for a run
  for (RunPart& part : parts_of(result.layout(), group)) {
    part.columns.push_back(part.checksums());
    for (const StoredColumn& column : part.columns) {
      if (column.name != "status")
        datasets.emplace_back(result.at(column, 0, 0), column.run_bytes(group));
    }
  }
  REQUIRE(datasets.size() == 6 + 3 + 4);

  std::vector<std::size_t> last_data(runs), synced_at_mark(runs);
  std::size_t begun = 0, synced = 0;
  for (std::size_t time = 1; time <= events.size(); ++time) {
    const DiskEvent& event = events[time - 1];
    if (event.kind == DiskEvent::Kind::sync_begins) begun = time;
    if (event.kind == DiskEvent::Kind::sync_ends) synced = begun;
    const auto stamp = [&](std::uint64_t start, std::uint64_t bytes, auto& times,
                           std::size_t with) {
      const std::uint64_t from = std::max(event.offset, start);
      const std::uint64_t to = std::min(event.offset + event.size, start + runs * bytes);
      if (from < to)
        std::fill(&times[(from - start) / bytes], &times[(to - 1 - start) / bytes] + 1, with);
    };
    for (const auto& [start, bytes] : datasets) stamp(start, bytes, last_data, time);
    stamp(result.at(status_column, 0, 0), 1, synced_at_mark, synced);
  }
  std::int64_t safe = 0;
  for (std::size_t run = 0; run < runs; ++run)
    safe += last_data[run] > 0 && last_data[run] < synced_at_mark[run] ? 1 : 0;
  return safe;
}

TEST_CASE("No status is written before a sync that began after its run's data was written") {
  const test::Scratch folder;
  WatchedDisk disk;
  test::run_to_file(disk_study, {.output = folder / "r.h5", .threads = 2});
  const auto syncs = std::ranges::count(disk.events, DiskEvent::Kind::sync_ends, &DiskEvent::kind);
  CHECK(syncs >= 6);  // two come at the start, and three at the end
  CHECK(count_safely_marked(test::open_stored(folder / "r.h5"), disk.events) == 320'000);
}

TEST_CASE("Whichever write or sync fails, the same request then gives the same file") {
  const test::Scratch folder;
  constexpr std::int64_t creation_calls = 3;
  std::int64_t calls = 0;
  {
    const WatchedDisk disk;
    test::run_to_file(disk_study, {.output = folder / "whole.h5", .threads = 1});
    calls = disk.calls;
  }
  for (const double share : {0.1, 0.45, 0.8}) {
    CAPTURE(share);
    const RunRequest request{.output = folder / "r.h5", .threads = 1};
    {
      WatchedDisk disk;
      disk.failing_call =
          creation_calls + static_cast<std::int64_t>(share * (calls - creation_calls));
      CHECK_THROWS_WITH(test::run_to_file(disk_study, request),
                        contains("No space left") && contains("the same command resumes"));
    }
    CHECK_FALSE(exists(request.output));
    test::run_to_file(disk_study, request);
    CHECK(test::same_file(request.output, folder / "whole.h5"));
    remove(request.output);
  }
}

TEST_CASE("Whichever write or sync fails while an old partial file is renewed, no run is lost") {
  const std::filesystem::path old = "tests/released/7752ea2/results/sound.h5";
  const std::string study = test::open_stored(old).layout().study;
  const test::Scratch folder;
  test::run_to_file(study, {.output = folder / "whole.h5"});
  const RunRequest request{.output = folder / "r.h5", .force = true};
  std::int64_t failures = 0;
  for (bool failed = true; failed;) {
    CAPTURE(failures);
    copy_file(old, partial_path(request.output));
    WatchedDisk disk;
    disk.failing_call = failures;
    try {
      test::run_to_file(study, request);
      failed = false;
    } catch (const std::exception&) {
      ++failures;
      CHECK_FALSE(exists(folder / "r.h5.partial.new"));
      if (exists(partial_path(request.output)))
        CHECK(test::run_to_file(study, request).runs.computed == 0);
    }
    CHECK(test::same_file(request.output, folder / "whole.h5"));
    remove(request.output);
  }
  CHECK(failures > 5);
}

TEST_CASE("A disk that fills while the file is made leaves nothing behind") {
  const test::Scratch folder;
  WatchedDisk disk;
  disk.failing_call = 0;
  CHECK_THROWS_WITH(test::run_to_file(disk_study, {.output = folder / "r.h5"}),
                    contains("r.h5 would take") && contains("No space left"));
  CHECK(is_empty(folder / ""));
}

TEST_CASE("A write that the system cuts short is carried on") {
  const test::Scratch folder;
  const std::string study =
      parse_study(disk_study, "", ".", std::vector<std::string>{"replications=300"}).text;
  test::run_to_file(study, {.output = folder / "whole.h5"});
  WatchedDisk disk;
  disk.most_bytes = 1001;
  test::run_to_file(study, {.output = folder / "cut.h5"});
  CHECK(test::same_file(folder / "cut.h5", folder / "whole.h5"));
}

}  // namespace
}  // namespace monro

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" ssize_t pwritev(int descriptor, const iovec* pieces, int count, off_t offset) {
  using monro::watched_disk;
  if (monro::disk_call_fails()) return -1;
  std::vector<iovec> allowed(pieces, pieces + count);
  std::size_t room = watched_disk ? watched_disk->most_bytes : SIZE_MAX;
  for (iovec& piece : allowed) {
    piece.iov_len = std::min(piece.iov_len, room);
    room -= piece.iov_len;
  }
  const ssize_t written = syscall(SYS_pwritev, descriptor, allowed.data(), count, offset, 0L);
  if (written > 0) {
    monro::log_disk_event({monro::DiskEvent::Kind::written, static_cast<std::uint64_t>(offset),
                           static_cast<std::uint64_t>(written)});
  }
  return written;
}

// Nothing here outlives its test, so the real sync is left out.
extern "C" int fdatasync(int /*descriptor*/) {
  if (monro::disk_call_fails()) return -1;
  monro::log_disk_event({monro::DiskEvent::Kind::sync_begins});
  monro::log_disk_event({monro::DiskEvent::Kind::sync_ends});
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
