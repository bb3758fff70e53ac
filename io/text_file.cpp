#include "io/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "io/other_formats.hpp"

namespace monro {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t text_piece_bytes = 1 << 20;

struct ByteOrderMark {
  std::string_view bytes;
  const char* encoding;
};

// UTF-32LE's mark begins with UTF-16LE's, so it comes first.
constexpr std::array<ByteOrderMark, 5> byte_order_marks{{{"\xEF\xBB\xBF"sv, "UTF-8"},
                                                         {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                         {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                         {"\xFF\xFE"sv, "UTF-16LE"},
                                                         {"\xFE\xFF"sv, "UTF-16BE"}}};

// Without a mark, UTF-16 shows in the zero half of each digit, space and Latin letter.
const char* unmarked_utf16(std::string_view bytes) {
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > bytes.size() && 8 * zeros[0] < zeros[1]) return "UTF-16LE";
  if (4 * zeros[0] > bytes.size() && 8 * zeros[1] < zeros[0]) return "UTF-16BE";
  return nullptr;
}

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80;
}

// Takes the whole characters out of `bytes`. Gives nothing, and takes nothing, if they are invalid.
std::optional<std::string> take_as_utf8(std::string& bytes, const char* encoding, bool at_end) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw std::runtime_error(std::string("this system's iconv cannot read ") + encoding);
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

  std::string text(3 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  const bool whole = iconv(opened, &from, &unread, &to, &room) != static_cast<std::size_t>(-1);
  if (!whole && (errno != EINVAL || at_end)) return std::nullopt;
  text.resize(text.size() - room);
  bytes.erase(0, bytes.size() - unread);
  return text;
}

}  // namespace

TextReader::TextReader(const std::filesystem::path& path) : file_(path) {
  file_.append_to(bytes_, text_piece_bytes);
  detect_encoding();
}

std::string TextReader::next() {
  if (bytes_.size() < text_piece_bytes / 2) file_.append_to(bytes_, text_piece_bytes);
  const bool at_end = file_.at_end();

  std::optional<std::string> text;
  if (guessed_utf8_ && is_ascii(bytes_)) {
    text.emplace().swap(bytes_);
  } else {
    text = take_as_utf8(bytes_, encoding_, at_end);
  }
  if (!text && guessed_utf8_) {
    guessed_utf8_ = false;
    encoding_ = "WINDOWS-1252";
    text = take_as_utf8(bytes_, encoding_, at_end);
  }
  if (!text || text->find('\0') != std::string::npos) {
    file_.refuse("is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8");
  }
  return std::move(*text);
}

void TextReader::detect_encoding() {
  if (const std::string why = binary_format_of(bytes_); !why.empty()) file_.refuse(why);
  for (const ByteOrderMark& mark : byte_order_marks) {
    if (!bytes_.starts_with(mark.bytes)) continue;
    bytes_.erase(0, mark.bytes.size());
    encoding_ = mark.encoding;
    return;
  }
  encoding_ = unmarked_utf16(std::string_view(bytes_).substr(0, 4096));
  guessed_utf8_ = encoding_ == nullptr;
  if (guessed_utf8_) encoding_ = "UTF-8";
}

std::string read_text_file(const std::filesystem::path& path) {
  TextReader reader(path);
  std::string text;
  for (std::string piece = reader.next(); !piece.empty(); piece = reader.next()) text += piece;
  return text;
}

}  // namespace monro
