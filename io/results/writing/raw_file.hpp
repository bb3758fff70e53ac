// Files by descriptor. Failures throw std::system_error with the file's name.
#pragma once

#include <sys/uio.h>

#include <cstdint>
#include <filesystem>
#include <span>

namespace monro {

class RawFile {
 public:
  RawFile(std::filesystem::path path, int open_flags);
  RawFile(RawFile&& other) noexcept;
  RawFile& operator=(RawFile&&) = delete;
  ~RawFile();

  const std::filesystem::path& path() const { return path_; }
  int descriptor() const { return descriptor_; }

  std::uint64_t size() const;
  RawFile reopened(int open_flags) const;  // the same file, whatever has become of its name

  void read(std::uint64_t offset, void* to, std::size_t bytes) const;
  void write(std::uint64_t offset, std::span<iovec> pieces) const;  // uses up `pieces`
  void sync() const;

  // Claims the blocks of a sparse file where the file system can, so that no write lacks space.
  void reserve() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  std::filesystem::path path_;
  int descriptor_;
};

}  // namespace monro
