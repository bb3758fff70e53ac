// UFFDIO_COPY puts new pages into a tmpfs file, filled from our memory, by way of a mapping that
// is never read or written. So there is no fault to handle, and a failure is an error, no signal.
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "io/results/writing/write_path.hpp"

namespace monro {
namespace {

constexpr int user_mode_only = 1;  // UFFD_USER_MODE_ONLY, which needs no privilege since Linux 5.11
constexpr std::size_t most_mapped_bytes = 2 << 20;

class PagesPath final : public WritePath {
 public:
  explicit PagesPath(const RawFile& file)
      : WritePath(file, sysconf(_SC_PAGESIZE)),
        mapping_(file.size(), &file),
        faults_(static_cast<int>(syscall(SYS_userfaultfd, O_CLOEXEC | user_mode_only))) {
    uffdio_api api{.api = UFFD_API};
    uffdio_register whole{.range = {address_of(0), mapping_.size() / page() * page()},
                          .mode = UFFDIO_REGISTER_MODE_MISSING};
    if (ioctl(faults_, UFFDIO_API, &api) == 0 && ioctl(faults_, UFFDIO_REGISTER, &whole) == 0)
      return;
    const int cause = errno;
    close(faults_);
    throw std::system_error(cause, std::generic_category(), "userfaultfd");
  }
  ~PagesPath() override { close(faults_); }

  void write(const Extent& pages) override {
    for (std::uint64_t at = pages.offset(); at < pages.end(); at += most_mapped_bytes) {
      const Extent part = pages.part(at, std::min(pages.end(), at + most_mapped_bytes));
      const std::uint64_t reached = insert(part);
      // The file keeps the pages. They only cease to count as this process's memory.
      madvise(mapping_.data() + at, part.size(), MADV_DONTNEED);
      // A page that exists is refused, as after a kill. Any other cause will come up again.
      if (reached < part.end()) write_plainly(part.part(reached, part.end()));
    }
  }

 private:
  std::uint64_t address_of(std::uint64_t offset) const {
    return reinterpret_cast<std::uintptr_t>(mapping_.data()) + offset;
  }

  // Gives the offset up to which it has succeeded.
  std::uint64_t insert(const Extent& pages) const {
    std::vector<std::byte> seam(page());  // a page that several pieces share
    std::uint64_t at = pages.offset(), piece_end = at;
    for (const iovec& piece : pages.pieces()) {
      const std::uint64_t piece_start = std::exchange(piece_end, piece_end + piece.iov_len);
      if (at < piece_start && at + page() <= piece_end) {
        pages.copy_to(seam.data(), at, at + page());
        if (!insert(at, seam.data(), page())) break;
      }
      const std::size_t whole = (piece_end - at) / page() * page();
      if (whole > 0 &&
          !insert(at, static_cast<std::byte*>(piece.iov_base) + (at - piece_start), whole))
        break;
    }
    return at;
  }

  // Moves `at` on if all went in.
  bool insert(std::uint64_t& at, const std::byte* bytes, std::size_t size) const {
    uffdio_copy copy{.dst = address_of(at),
                     .src = reinterpret_cast<std::uintptr_t>(bytes),
                     .len = size,
                     .mode = UFFDIO_COPY_MODE_DONTWAKE};
    if (ioctl(faults_, UFFDIO_COPY, &copy) != 0) return false;
    at += size;
    return true;
  }

  const Mapping mapping_;
  const int faults_;
};

}  // namespace

std::unique_ptr<WritePath> open_pages_path(const RawFile& file) {
  return std::make_unique<PagesPath>(file);
}

}  // namespace monro
