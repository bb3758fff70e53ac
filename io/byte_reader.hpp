// The bytes of a file, unpacked if it is gzip.
#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>

struct z_stream_s;

namespace monro {

inline constexpr std::uint64_t most_unpacked_bytes = 1'000'000'000;

// Throws InputError.
class ByteReader {
 public:
  explicit ByteReader(const std::filesystem::path& path);
  ~ByteReader();
  ByteReader(const ByteReader&) = delete;
  ByteReader& operator=(const ByteReader&) = delete;

  void append_to(std::string& bytes, std::size_t count);  // fewer only at the end
  bool at_end() const { return at_end_; }
  double share_read() const;  // of the file; 1 if that has no size, as a pipe has none

  [[noreturn]] void refuse(const std::string& why) const;

 private:
  std::size_t read_file(char* to, std::size_t count);
  std::size_t unpack(char* to, std::size_t count);
  bool has_packed_bytes();
  bool begins_member();
  void check_size_ahead(double growth);
  std::uint64_t used() const;

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::uint64_t size_ = 0, read_ = 0, unpacked_ = 0;
  std::string ahead_;                 // read from the file, and perhaps not yet used
  std::unique_ptr<z_stream_s> gzip_;  // null for a plain file
  bool at_end_ = false, in_member_ = true, checked_ahead_ = false;
};

}  // namespace monro
