#include "io/results/writing/write_path.hpp"

#include <fmt/format.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include <cstdlib>
#include <fstream>
#include <system_error>

#include "engine/error.hpp"
#include "engine/stopwatch.hpp"

namespace monro {
namespace {

// A smaller file is written in a moment, and is better left in the page cache for its analysis.
constexpr off_t least_bytes_for_other_paths = 32 << 20;

// A disk with heads needs the page cache to put its writes in order. Virtual disks claim to have
// them whatever they are.
bool has_heads(dev_t device) {
  std::error_code unknown;
  const auto disk = std::filesystem::canonical(
      fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)), unknown);
  if (unknown || disk.string().find("/virtio") != std::string::npos) return false;
  const bool is_partition = exists(disk / "partition", unknown);
  return std::ifstream((is_partition ? disk.parent_path() : disk) / "queue/rotational").get() ==
         '1';
}

}  // namespace

std::optional<WriteWay> asked_write_way() {
  const char* const set = std::getenv("MONRO_WRITE");
  const std::string_view name = set == nullptr ? "" : set;
  if (name.empty()) return std::nullopt;
  if (name == "plain") return WriteWay::plain;
  if (name == "direct") return WriteWay::direct;
  if (name == "pages") return WriteWay::pages;
  throw InputError("MONRO_WRITE must be plain, direct or pages, or else unset");
}

WriteWay write_way_for(const RawFile& file) {
  struct stat status {};
  struct statfs system {};
  if (fstat(file.descriptor(), &status) != 0 || fstatfs(file.descriptor(), &system) != 0)
    return WriteWay::plain;
  const bool in_memory = system.f_type == TMPFS_MAGIC;
  if (const auto asked = asked_write_way())
    return asked == WriteWay::pages && !in_memory ? WriteWay::plain : *asked;
  if (status.st_size < least_bytes_for_other_paths) return WriteWay::plain;
  if (in_memory) return WriteWay::pages;
  const bool shares_lock = system.f_type == EXT4_SUPER_MAGIC || system.f_type == XFS_SUPER_MAGIC;
  return shares_lock && !has_heads(status.st_dev) ? WriteWay::direct : WriteWay::plain;
}

std::unique_ptr<WritePath> open_write_path(const RawFile& file, int threads) {
  const WriteWay way = write_way_for(file);
  try {
    if (way == WriteWay::direct) return open_direct_path(file, threads);
    if (way == WriteWay::pages) return open_pages_path(file);
  } catch (const std::system_error&) {
    return std::make_unique<WritePath>(file);
  }
  return std::make_unique<WritePath>(file);
}

void WritePath::write_after_all(std::span<const Extent> extents) {
  const std::scoped_lock lock(plain_mutex_);
  const Stopwatch stopwatch(plain_seconds_);
  for (const Extent& extent : extents) put(extent);
}

void WritePath::write_plainly(const Extent& extent) { WritePath::write_after_all({&extent, 1}); }

void WritePath::put(const Extent& extent) {
  std::vector<iovec> pieces(extent.pieces().begin(), extent.pieces().end());
  file_.write(extent.offset(), pieces);
  plain_bytes_ += extent.size();
}

Mapping::Mapping(std::size_t size, const RawFile* file)
    : data_(mmap(nullptr, size, PROT_READ | PROT_WRITE,
                 file != nullptr ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS,
                 file != nullptr ? file->descriptor() : -1, 0)),
      size_(size) {
  if (data_ == MAP_FAILED) throw std::system_error(errno, std::generic_category(), "mmap");
  // open(2) also asks for this, of memory that direct writes come from.
  madvise(data_, size_, MADV_DONTFORK);
}

}  // namespace monro
