#include "io/byte_reader.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "engine/error.hpp"

namespace monro {

ByteReader::ByteReader(const std::filesystem::path& path)
    : path_(path), file_(std::fopen(path.c_str(), "rb"), std::fclose), ahead_(2, '\0') {
  if (!file_) refuse(std::string("cannot be read: ") + std::strerror(errno));
  std::error_code no_size;
  if (const auto size = std::filesystem::file_size(path, no_size); !no_size) size_ = size;
  ahead_.resize(read_file(ahead_.data(), ahead_.size()));
  if (ahead_ != "\x1F\x8B") return;
  gzip_ = std::make_unique<z_stream>();
  constexpr int gzip_only = 16;
  if (inflateInit2(gzip_.get(), MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
  gzip_->next_in = reinterpret_cast<Bytef*>(ahead_.data());
  gzip_->avail_in = ahead_.size();
}

ByteReader::~ByteReader() {
  if (gzip_) inflateEnd(gzip_.get());
}

void ByteReader::append_to(std::string& bytes, std::size_t count) {
  if (!gzip_) bytes += std::exchange(ahead_, {});
  const std::size_t kept = bytes.size();
  const std::uint64_t used_before = used();
  bytes.resize(kept + count);
  const std::size_t got = gzip_ ? unpack(&bytes[kept], count) : read_file(&bytes[kept], count);
  bytes.resize(kept + got);
  at_end_ = got < count;
  if (gzip_ && !at_end_)
    check_size_ahead(static_cast<double>(got) / static_cast<double>(used() - used_before + 1));
}

double ByteReader::share_read() const {
  return used() < size_ ? static_cast<double>(used()) / static_cast<double>(size_) : 1;
}

void ByteReader::refuse(const std::string& why) const {
  throw InputError(path_.string() + ": " + why);
}

std::size_t ByteReader::read_file(char* to, std::size_t count) {
  const std::size_t got = std::fread(to, 1, count, file_.get());
  if (std::ferror(file_.get()) != 0) refuse(std::string("cannot be read: ") + std::strerror(errno));
  read_ += got;
  return got;
}

// Unlike zlib's gzread, it passes over nothing that follows a member.
std::size_t ByteReader::unpack(char* to, std::size_t count) {
  gzip_->next_out = reinterpret_cast<Bytef*>(to);
  gzip_->avail_out = count;
  while (gzip_->avail_out > 0 && (in_member_ || begins_member())) {
    if (!has_packed_bytes()) refuse("is a gzip file that was cut short; fetch or pack it again");
    const int status = inflate(gzip_.get(), Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) {
      refuse(fmt::format("is a damaged gzip file ({}); fetch or pack it again",
                         gzip_->msg != nullptr ? gzip_->msg : "unknown data"));
    }
    in_member_ = status == Z_OK;
  }
  const std::size_t got = count - gzip_->avail_out;
  if ((unpacked_ += got) > most_unpacked_bytes) {
    refuse(fmt::format("unpacks to more than {:g} GB, the limit for gzip; unpack it with gunzip",
                       most_unpacked_bytes / 1e9));
  }
  return got;
}

bool ByteReader::has_packed_bytes() {
  if (gzip_->avail_in > 0) return true;
  ahead_.resize(1 << 16);
  gzip_->next_in = reinterpret_cast<Bytef*>(ahead_.data());
  gzip_->avail_in = read_file(ahead_.data(), ahead_.size());
  return gzip_->avail_in > 0;
}

// Zeros may pad the end.
bool ByteReader::begins_member() {
  for (; has_packed_bytes(); ++gzip_->next_in, --gzip_->avail_in) {
    if (*gzip_->next_in != 0) return in_member_ = inflateReset(gzip_.get()) == Z_OK;
  }
  return false;
}

// A file that heads for the limit is unpacked once without being kept, so that its refusal costs no
// memory. The size in gzip's trailer will not do: it is that of the last member, modulo 4 GB.
void ByteReader::check_size_ahead(double growth) {
  const double packed_left = used() < size_ ? static_cast<double>(size_ - used()) : 0;
  const double expected = static_cast<double>(unpacked_) + growth * packed_left;
  if (checked_ahead_ || expected < 0.8 * most_unpacked_bytes) return;
  checked_ahead_ = true;
  ByteReader again(path_);
  std::string scratch(1 << 18, '\0');
  while (again.gzip_ && again.unpack(scratch.data(), scratch.size()) > 0) continue;
}

std::uint64_t ByteReader::used() const { return read_ - (gzip_ ? gzip_->avail_in : 0); }

}  // namespace monro
