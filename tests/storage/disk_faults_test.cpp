// This program's own pwritev, ioctl and fdatasync stand in for the C library's, to watch and to
// fail them on each write path.
#include <linux/ioctl.h>
#include <linux/userfaultfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdarg>
#include <mutex>
#include <thread>
#include <utility>

#include "io/results/checking/damage.hpp"
#include "io/results/writing/staged_result.hpp"
#include "io/results/writing/writer.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

struct DiskEvent {
  enum class Kind { written, sync_begins, sync_ends } kind;
  std::uint64_t offset = 0, size = 0;
  bool plainly = true;
};

// A scratch folder in which all is written in one way.
struct FolderForWay : test::Scratch {
  explicit FolderForWay(const std::string& way)
      : Scratch(way == "pages" ? "/dev/shm" : std::filesystem::temp_directory_path()) {
    setenv("MONRO_WRITE", way.c_str(), 1);
  }
  ~FolderForWay() { unsetenv("MONRO_WRITE"); }
};

bool is_offered(const std::string& way) {
  static const std::map<std::string, bool> offered = [] {
    std::map<std::string, bool> found{{"plain", true}};
    for (const char* name : {"direct", "pages"}) {
      const FolderForWay folder(name);
      std::ofstream(folder / "file") << std::string(1 << 17, ' ');
      found[name] = open_write_path(RawFile(folder / "file", O_RDWR), 1)->page() > 1;
    }
    return found;
  }();
  return offered.at(way);
}

// Within a test case, which then runs for each.
std::string each_way() {
  std::string way = GENERATE("plain", "direct", "pages");
  if (!is_offered(way)) WARN("this system does not offer " << way << ", so its fallback is tested");
  return way;
}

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
  int refusal = 0;  // the error of every write that is not plain
  bool counts_plain_calls = true, counts_other_calls = true;
  std::uint64_t mapped_at = 0;
};

bool disk_call_fails(bool plain = true) {
  if (!watched_disk) return false;
  WatchedDisk& disk = *watched_disk;
  const std::lock_guard lock(disk.mutex);
  if (!plain && disk.refusal != 0) {
    errno = disk.refusal;
    return true;
  }
  if (!(plain ? disk.counts_plain_calls : disk.counts_other_calls)) return false;
  if (disk.calls++ != disk.failing_call) return false;
  errno = ENOSPC;
  return true;
}

void log_disk_event(const DiskEvent& event) {
  if (!watched_disk) return;
  const std::lock_guard lock(watched_disk->mutex);
  watched_disk->events.push_back(event);
}

// Large enough for both long writes and scraps.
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

// Its runs take several segments, and those neither start nor end with a page.
constexpr const char* long_runs_study = R"(
replications = 21
problem = [{ name = "dejong1", n = 3 }]
noise = { sigma = 1 }
solver = [{ name = "sagd", a = [0.01, 0.1, 1e9] }]
stop = { max_iterations = 9000 }
)";

// It pauses early on for so long that a commit falls due.
RunRequest pausing_request(const std::filesystem::path& output) {
  const auto pause_once = [paused = false](const RunCounts& runs) mutable {
    if (runs.done() > 0 && !std::exchange(paused, true))
      std::this_thread::sleep_for(std::chrono::milliseconds(1010));
  };
  return {.output = output, .threads = 4, .on_progress = pause_once};
}

double share_written_plainly(const std::vector<DiskEvent>& events) {
  double all = 0, plain = 0;
  for (const DiskEvent& event : events) {
    all += static_cast<double>(event.size);
    plain += event.plainly ? static_cast<double>(event.size) : 0;
  }
  return plain / all;
}

TEST_CASE("No status is written before a sync that began after its run's data was written") {
  const std::string way = each_way();
  CAPTURE(way);
  const FolderForWay folder(way);
  WatchedDisk disk;
  test::run_to_file(disk_study, pausing_request(folder / "r.h5"));
  const auto syncs = std::ranges::count(disk.events, DiskEvent::Kind::sync_ends, &DiskEvent::kind);
  CHECK(syncs >= 6);  // two come at the start, and three at the end
  CHECK(count_safely_marked(test::open_stored(folder / "r.h5"), disk.events) == 320'000);
  if (way != "plain" && is_offered(way)) CHECK(share_written_plainly(disk.events) < 0.2);
}

TEST_CASE("Segments of long runs join into whole pages, and what is refused is written plainly") {
  const std::string way = each_way();
  const int refusal = GENERATE(0, EINVAL, EOPNOTSUPP, ENODEV);
  CAPTURE(way, refusal);
  if (way == "plain" && refusal != 0) return;
  const test::Scratch reference;
  test::run_to_file(long_runs_study, {.output = reference / "r.h5", .threads = 1});
  const FolderForWay folder(way);
  const Plan plan = test::plan(long_runs_study);
  WatchedDisk disk;
  disk.refusal = refusal;
  {
    const StagedResult staged(folder / "r.h5", layout_of(plan, ".", {}));
    ResultWriter writer(staged.result(), 3);
    execute(plan, writer, {.threads = 3, .batch_width = 4, .segment_rows = 701});
    writer.flush();
    staged.publish();
  }
  CHECK(test::same_file(folder / "r.h5", reference / "r.h5"));
  const double plain = share_written_plainly(disk.events);
  CHECK((way != "plain" && refusal == 0 && is_offered(way) ? plain < 0.5 : plain == 1));
}

TEST_CASE("Rows that are written again take the place of those that still wait") {
  const FolderForWay folder(each_way());
  const Plan plan = test::plan(long_runs_study);
  const StagedResult staged(folder / "r.h5", layout_of(plan, ".", {}));
  ResultWriter writer(staged.result());
  // As from a user's solver that then throws for the batch.
  const std::vector<std::byte> wrong(1 << 20, std::byte{1});
  Block given_up{.present = first_lanes(4), .row_count = 3000};
  for (const Quantity& quantity : plan.record.trajectory)
    given_up.segments.push_back({quantity, plan.record.row_bytes(quantity, 3), 0, wrong.data()});
  writer.write({&given_up, 1});
  execute(plan, writer, {.threads = 1});
  writer.flush();
  staged.publish();
  CHECK(damaged_runs(ResultReader(folder / "r.h5")).empty());
}

TEST_CASE("After a direct write has failed, no status vouches for what it lost") {
  if (!is_offered("direct")) return;
  const FolderForWay folder("direct");
  const RunRequest request = pausing_request(folder / "r.h5");
  WatchedDisk disk;
  disk.counts_plain_calls = false;
  disk.failing_call = 150;
  CHECK_THROWS_WITH(test::run_to_file(disk_study, request),
                    contains("r.h5.partial: No space left") && contains("same command resumes"));
  CHECK(damaged_runs(ResultReader(partial_path(request.output))).empty());
}

TEST_CASE("Whichever write or sync fails, the same request then gives the same file") {
  const std::string way = each_way();
  CAPTURE(way);
  const FolderForWay folder(way);
  constexpr std::int64_t creation_calls = 3;
  std::int64_t calls = 0;
  {
    WatchedDisk disk;
    disk.counts_other_calls = way != "pages";  // which are tried again plainly
    test::run_to_file(disk_study, {.output = folder / "whole.h5", .threads = 1});
    calls = disk.calls;
  }
  for (const double share : {0.1, 0.45, 0.8}) {
    CAPTURE(share);
    const RunRequest request{.output = folder / "r.h5", .threads = 1};
    {
      WatchedDisk disk;
      disk.counts_other_calls = way != "pages";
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
  const FolderForWay folder(each_way());
  WatchedDisk disk;
  disk.failing_call = 0;
  CHECK_THROWS_WITH(test::run_to_file(disk_study, {.output = folder / "r.h5"}),
                    contains("r.h5 would take") && contains("No space left"));
  CHECK(is_empty(folder / ""));
}

TEST_CASE("A write that the system cuts short is carried on") {
  const FolderForWay folder(each_way());
  const std::string study =
      parse_study(disk_study, "", ".", std::vector<std::string>{"replications=700"}).text;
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
  const bool plain = (fcntl(descriptor, F_GETFL) & O_DIRECT) == 0;
  if (monro::disk_call_fails(plain)) return -1;
  std::vector<iovec> allowed(pieces, pieces + count);
  std::size_t room = watched_disk ? watched_disk->most_bytes : SIZE_MAX;
  for (iovec& piece : allowed) {
    piece.iov_len = std::min(piece.iov_len, room);
    room -= piece.iov_len;
  }
  const ssize_t written = syscall(SYS_pwritev, descriptor, allowed.data(), count, offset, 0L);
  if (written > 0) {
    monro::log_disk_event({monro::DiskEvent::Kind::written, static_cast<std::uint64_t>(offset),
                           static_cast<std::uint64_t>(written), plain});
  }
  return written;
}

extern "C" int ioctl(int descriptor, unsigned long request, ...) {
  using monro::watched_disk;
  va_list rest;
  va_start(rest, request);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  if (request == UFFDIO_COPY && monro::disk_call_fails(false)) return -1;
  const auto result = static_cast<int>(syscall(SYS_ioctl, descriptor, request, argument));
  if (result != 0 || !watched_disk) return result;
  if (request == UFFDIO_REGISTER)
    watched_disk->mapped_at = static_cast<uffdio_register*>(argument)->range.start;
  if (request == UFFDIO_COPY) {
    const auto& copy = *static_cast<uffdio_copy*>(argument);
    monro::log_disk_event(
        {monro::DiskEvent::Kind::written, copy.dst - watched_disk->mapped_at, copy.len, false});
  }
  return result;
}

// Nothing here outlives its test, so the real sync is left out.
extern "C" int fdatasync(int /*descriptor*/) {
  if (monro::disk_call_fails()) return -1;
  monro::log_disk_event({monro::DiskEvent::Kind::sync_begins});
  monro::log_disk_event({monro::DiskEvent::Kind::sync_ends});
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
