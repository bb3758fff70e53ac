#include "io/results/writing/raw_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <system_error>
#include <utility>

namespace monro {

RawFile::RawFile(std::filesystem::path path, int open_flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), open_flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail("open");
}

RawFile::RawFile(RawFile&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

RawFile::~RawFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::uint64_t RawFile::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail("read");
  return status.st_size;
}

RawFile RawFile::reopened(int open_flags) const {
  RawFile again(fmt::format("/proc/self/fd/{}", descriptor_), open_flags);
  again.path_ = path_;
  return again;
}

void RawFile::read(std::uint64_t offset, void* to, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = pread(descriptor_, static_cast<char*>(to) + done, bytes - done,
                                static_cast<off_t>(offset + done));
    if (count == 0) errno = ENODATA;
    if (count <= 0 && errno != EINTR) fail("read");
    done += std::max<ssize_t>(count, 0);
  }
}

void RawFile::write(std::uint64_t offset, std::span<iovec> pieces) const {
  while (!pieces.empty()) {
    const int at_once = static_cast<int>(std::min<std::size_t>(pieces.size(), IOV_MAX));
    const ssize_t count = pwritev(descriptor_, pieces.data(), at_once, static_cast<off_t>(offset));
    if (count < 0 && errno != EINTR) fail("write");
    std::size_t written = std::max<ssize_t>(count, 0);
    offset += written;
    for (; !pieces.empty() && written >= pieces[0].iov_len; pieces = pieces.subspan(1))
      written -= pieces[0].iov_len;
    if (written > 0)
      pieces[0] = {static_cast<char*>(pieces[0].iov_base) + written, pieces[0].iov_len - written};
  }
}

void RawFile::sync() const {
  // EINVAL: this file system cannot sync this kind of file.
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail("write");
}

void RawFile::reserve() const {
  const auto bytes = static_cast<off_t>(size());
  if (fallocate(descriptor_, 0, 0, bytes) != 0 && (errno == ENOSPC || errno == EDQUOT))
    fail("make room for");
}

void RawFile::fail(const char* action) const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          fmt::format("cannot {} {}", action, path_.string()));
}

}  // namespace monro
