// Text as people save it: UTF-8 with or without a byte-order mark, UTF-16 or Windows-1252.
#pragma once

#include <filesystem>
#include <string>

#include "io/byte_reader.hpp"

namespace monro {

// Reads a file once, piece by piece, as UTF-8 without a byte-order mark. Throws InputError.
class TextReader {
 public:
  explicit TextReader(const std::filesystem::path& path);

  // About a megabyte of whole characters; empty at the end.
  std::string next();
  double share_read() const { return file_.share_read(); }

 private:
  void detect_encoding();

  ByteReader file_;
  std::string bytes_;  // read, but not yet decoded
  const char* encoding_ = nullptr;
  bool guessed_utf8_ = false;
};

std::string read_text_file(const std::filesystem::path& path);

}  // namespace monro
