#include "engine/execution/usable_threads.hpp"

#include <sys/resource.h>
#include <tbb/info.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <string>

namespace monro {
namespace {

bool lists_cpu(const std::string& controllers) {
  return ("," + controllers + ",").find(",cpu,") != std::string::npos;
}

// Lines are "4:cpu,cpuacct:/job" in version 1, and "0::/job" in version 2.
std::optional<std::filesystem::path> own_cgroup(const std::filesystem::path& root, bool version_2) {
  std::ifstream lines(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(lines, id, ':') &&
                                          std::getline(lines, controllers, ':') &&
                                          std::getline(lines, path);) {
    if (version_2 ? controllers.empty() : lists_cpu(controllers)) return path;
  }
  return std::nullopt;
}

// Without one, the first file holds "max" or -1.
std::optional<double> quota_in(const std::filesystem::path& folder) {
  double allowed = 0, period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> allowed >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> allowed;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  return allowed > 0 && period > 0 ? std::optional(allowed / period) : std::nullopt;
}

}  // namespace

std::optional<double> cpu_quota(const std::filesystem::path& root) {
  std::optional<double> least;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::string skipped, top, mount_point, type, options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> mount_point;
    std::istringstream(line.substr(line.find(" - ") + 1)) >> skipped >> type >> skipped >> options;
    if (type != "cgroup2" && !(type == "cgroup" && lists_cpu(options))) continue;
    const auto own = own_cgroup(root, type == "cgroup2");
    if (!own) continue;
    std::filesystem::path folder = root / std::filesystem::path(mount_point).relative_path();
    // A container's mount may start at its own group. The first step is to the mount itself.
    for (const auto& step : "." / own->lexically_relative(top)) {
      if (step == "..") break;
      folder /= step;
      if (const auto quota = quota_in(folder)) least = std::min(*quota, least.value_or(*quota));
    }
  }
  return least;
}

std::size_t thread_stack_bytes() {
  constexpr rlim_t mebibyte = 1 << 20;
  rlimit stack{}, addresses{};
  getrlimit(RLIMIT_STACK, &stack);
  getrlimit(RLIMIT_AS, &addresses);
  // A thread's stack cannot grow, and all of it counts against `ulimit -v`.
  const rlim_t bytes = stack.rlim_cur != RLIM_INFINITY
                           ? stack.rlim_cur
                           : std::clamp(addresses.rlim_cur / 512, 8 * mebibyte, 256 * mebibyte);
  return (std::max(bytes, 3 * mebibyte) / mebibyte + 1) * mebibyte;
}

int usable_threads() {
  static const double quota = std::ceil(cpu_quota().value_or(HUGE_VAL));
  return static_cast<int>(std::min<double>(tbb::info::default_concurrency(), quota));
}

}  // namespace monro
