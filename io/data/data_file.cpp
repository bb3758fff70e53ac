#include "io/data/data_file.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

#include "engine/error.hpp"

namespace monro {
namespace {

// The least of what the machine has free, and what a container or ulimit allows.
double free_memory() {
  double bytes = 0;
  std::ifstream facts("/proc/meminfo");
  for (std::string name, rest; facts >> name && std::getline(facts, rest);) {
    if (name == "MemAvailable:" || name == "SwapFree:") bytes += 1024 * std::stod(rest);
  }
  if (bytes == 0) bytes = std::numeric_limits<double>::infinity();
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - pages * getpagesize());
  return bytes;
}

}  // namespace

DataFile::DataFile(const DataRequest& request, std::vector<std::string>& warnings)
    : request_(request),
      warnings_(warnings),
      text_(request.path),
      piece_(text_.next()),
      free_bytes_(free_memory()) {}

void DataFile::refuse(const std::string& why) const {
  throw InputError(request_.path.string() + ": " + why);
}

void DataFile::warn(const std::string& remark) const {
  warnings_.push_back(request_.path.string() + ": " + remark);
}

void DataFile::drop(std::int64_t row, const std::string& fault, std::string_view advice,
                    std::int64_t count) {
  if (!request_.drop_bad_rows)
    refuse(fmt::format("{}; {}", fault,
                       advice.empty() ? "mend it, or set drop_bad_rows = true" : advice));
  if (dropped_ == 0 || row < first_bad_row_) {
    first_bad_row_ = row;
    first_fault_ = fault;
  }
  dropped_ += count;
}

void DataFile::report_dropped(std::int64_t kept) const {
  if (dropped_ == 0) return;
  if (kept == 0) refuse("every row was dropped; the first: " + first_fault_);
  warn(
      fmt::format("dropped {} of {} rows; the first: {}", dropped_, dropped_ + kept, first_fault_));
}

void DataFile::check_row_length(std::int64_t row, std::size_t bytes) const {
  constexpr std::size_t most_megabytes = 16;
  if (bytes > most_megabytes * 1'000'000) {
    refuse(fmt::format("row {} is longer than {} MB, the limit, or a quote in it is never closed",
                       row, most_megabytes));
  }
}

void DataFile::check_features(std::size_t count) const {
  if (count == 0) refuse("has no feature beside the response");
  if (count > feature_limit) {
    refuse(fmt::format("has {} features; the limit is {}, so list fewer in features", count,
                       feature_limit));
  }
}

void DataFile::check_room(std::int64_t rows, std::size_t columns) const {
  const double numbers = static_cast<double>(rows) * static_cast<double>(columns);
  if (numbers <= room()) return;
  refuse(fmt::format(
      "does not fit in memory: Monro keeps every number, zeros too, so {} rows of {} features "
      "already take {:.3g} GB, and {:.3g} GB are free; use fewer rows, or list fewer in features",
      rows, columns - 1, numbers * sizeof(double) / 1e9, free_bytes_ / 1e9));
}

}  // namespace monro
