#include "engine/execution/usable_threads.hpp"

#include <fstream>

#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

void put_file(const std::filesystem::path& path, const std::string& text) {
  create_directories(path.parent_path());
  std::ofstream(path) << text << "\n";
}

TEST_CASE("The CPU quota is the least from the mount down to the process, in cgroups 2") {
  const test::Scratch root;
  CHECK(cpu_quota(root / ".") == std::nullopt);
  put_file(root / "proc/self/cgroup", "0::/pod/box");
  put_file(root / "proc/self/mountinfo",
           "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n"
           "2 1 0:9 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  put_file(root / "sys/fs/cgroup/pod/box/cpu.max", "max 100000");
  put_file(root / "sys/fs/cgroup/other/cpu.max", "1000 100000");
  CHECK(cpu_quota(root / ".") == std::nullopt);
  put_file(root / "sys/fs/cgroup/pod/cpu.max", "250000 100000");
  CHECK(cpu_quota(root / ".") == 2.5);
  put_file(root / "sys/fs/cgroup/cpu.max", "25000 50000");
  CHECK(cpu_quota(root / ".") == 0.5);
}

TEST_CASE("The CPU quota is found where a container's mount starts at its group, in cgroups 1") {
  const test::Scratch root;
  put_file(root / "proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/abc\n0::/");
  put_file(root / "proc/self/mountinfo",
           "2 1 0:9 /docker/abc /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu,cpuacct");
  put_file(root / "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  put_file(root / "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  CHECK(cpu_quota(root / ".") == std::nullopt);
  put_file(root / "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "300000");
  CHECK(cpu_quota(root / ".") == 3);
}

}  // namespace
}  // namespace monro
