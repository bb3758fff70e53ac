#include "io/results/hdf5/global_heap.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <string_view>
#include <unordered_map>

namespace monro::h5 {
namespace {

constexpr const char* locator_tag = "Monro's place of a string";

// Leaves the stored bytes as they are: the string's length, its heap's address, and its number.
herr_t keep_locator(hid_t from, hid_t to, H5T_cdata_t* call, size_t, size_t, size_t, void*, void*,
                    hid_t) {
  if (call->command != H5T_CONV_INIT) return 0;
  call->need_bkg = H5T_BKG_NO;
  char* tag = H5Tget_tag(to);
  const bool ours = tag != nullptr && std::strcmp(tag, locator_tag) == 0;
  H5free_memory(tag);
  return ours && H5Tis_variable_str(from) > 0 ? 0 : -1;
}

Handle locator_type(std::size_t bytes) {
  Handle type(H5Tcreate(H5T_OPAQUE, bytes));
  H5Tset_tag(type, locator_tag);
  [[maybe_unused]] static const herr_t once = [&] {
    const Handle text(H5Tcopy(H5T_C_S1));
    H5Tset_size(text, H5T_VARIABLE);
    return H5Tregister(H5T_PERS_SOFT, "monro locator", text, type, keep_locator);
  }();
  return type;
}

std::uint64_t little_endian(const char* bytes, std::size_t size) {
  std::uint64_t value = 0;
  while (size > 0) value = value << 8 | static_cast<unsigned char>(bytes[--size]);
  return value;
}

constexpr std::uint64_t padded(std::uint64_t bytes) { return (bytes + 7) / 8 * 8; }

// As in section III.E of the HDF5 File Format Specification.
class Heaps {
 public:
  explicit Heaps(hid_t object) : file_(H5Iget_file_id(object)), descriptor_(descriptor_of(file_)) {
    const Handle settings(H5Fget_create_plist(file_));
    H5Pget_sizes(settings, &address_bytes_, &length_bytes_);
    H5Pget_userblock(settings, &base_);
    if (struct stat file{}; fstat(descriptor_, &file) == 0) file_bytes_ = file.st_size;
  }

  std::size_t locator_bytes() const { return 4 + address_bytes_ + 4; }

  std::optional<std::string_view> find(const char* locator) {
    const std::uint64_t length = little_endian(locator, 4);
    const std::uint64_t address = little_endian(locator + 4, address_bytes_);
    if (address == 0) return length == 0 ? std::optional<std::string_view>("") : std::nullopt;
    auto [heap, is_new] = heaps_.try_emplace(address);
    if (is_new && !load(address, heap->second)) return std::nullopt;
    const auto text = heap->second.texts.find(little_endian(locator + 4 + address_bytes_, 4));
    if (text == heap->second.texts.end() || text->second.size() != length) return std::nullopt;
    return text->second.substr(0, text->second.find('\0'));
  }

 private:
  struct Heap {
    std::string bytes;
    std::unordered_map<std::uint64_t, std::string_view> texts;  // by number
  };

  bool read(std::uint64_t address, std::uint64_t size, std::string& bytes) const {
    if (address > file_bytes_ || size > file_bytes_ - address) return false;
    bytes.resize(size);
    return pread(descriptor_, bytes.data(), size, static_cast<off_t>(base_ + address)) ==
           std::ssize(bytes);
  }

  // All of it must be sound, since other libraries read all of it too.
  bool load(std::uint64_t address, Heap& heap) const {
    constexpr std::uint64_t most_bytes = 1 << 28;            // many times the longest study
    const std::uint64_t header = padded(8 + length_bytes_);  // of the heap, and of each object
    std::string& bytes = heap.bytes;
    if (!read(address, header, bytes) || !bytes.starts_with("GCOL\1")) return false;
    const std::uint64_t size = little_endian(&bytes[8], length_bytes_);
    if (size < header || size > most_bytes || !read(address, size, bytes)) return false;
    for (std::uint64_t at = header; at + header <= size;) {
      const std::uint64_t number = little_endian(&bytes[at], 2);
      const std::uint64_t length = little_endian(&bytes[at + 8], length_bytes_);
      if (number == 0) return length == size - at;  // the free space
      at += header;
      if (length > size - at || at + padded(length) > size) return false;
      if (!heap.texts.try_emplace(number, bytes.data() + at, length).second) return false;
      at += padded(length);
    }
    return true;
  }

  Handle file_;
  int descriptor_;
  std::size_t address_bytes_ = 8, length_bytes_ = 8;
  hsize_t base_ = 0;
  std::uint64_t file_bytes_ = 0;
  std::unordered_map<std::uint64_t, Heap> heaps_;  // by address
};

}  // namespace

std::optional<std::vector<std::string>> heap_strings(
    hid_t object, std::size_t count, const std::function<herr_t(hid_t, void*)>& read) {
  Heaps heaps(object);
  const std::size_t step = heaps.locator_bytes();
  std::string locators(count * step, '\0');
  if (read(locator_type(step), locators.data()) < 0) return std::nullopt;
  std::vector<std::string> texts;
  texts.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto text = heaps.find(&locators[i * step]);
    if (!text) return std::nullopt;
    texts.emplace_back(*text);
  }
  return texts;
}

}  // namespace monro::h5
