// A small RAII layer for reading result files. Whatever cannot be read throws an InputError that
// names the file, and HDF5 never prints its error stack. Call it from one thread at a time.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace monro {

inline constexpr int format_version = 1;

namespace h5 {

// Owns an identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

// Held around every call of HDF5, which may be built without a lock of its own.
std::recursive_mutex& library_lock();

// Comes before any other call of HDF5 on a thread. The functions below do it themselves.
void prepare_library();

// File access without HDF5's lock, which would shut readers out of a study that is running.
Handle unlocked_access();

// Opens for reading. Refuses a missing, truncated, foreign or newer-format file.
Handle open_result(const std::filesystem::path& path);

// These refuse the file that holds `object`. The last is for what a user may also have done.
[[noreturn]] void refuse(hid_t object, std::string_view why);
[[noreturn]] void refuse_damaged(hid_t object, std::string_view what);
[[noreturn]] void refuse_changed(hid_t object, std::string_view what);

// Refuses a file with an object or a text attribute that cannot be read.
void check_objects(hid_t file);

// HDF5's own, which stays with the file when a study that ends renames it.
int descriptor_of(hid_t file);

bool has_child(hid_t group, const std::string& name);
std::vector<std::string> children(hid_t group);  // in the order in which they were made
Handle open_group(hid_t parent, const std::string& name);
Handle open_dataset(hid_t parent, const std::string& name);
// Invalid if there is no such child, or it is of another kind or a link that leads nowhere.
Handle open_child(hid_t parent, const std::string& name, H5I_type_t kind);

bool has_attribute(hid_t object, const std::string& name);
std::string text_attribute(hid_t object, const std::string& name);
std::int64_t integer_attribute(hid_t object, const std::string& name);
double real_attribute(hid_t object, const std::string& name);
// The items of an attribute that is a list in text.
std::vector<std::string> words_of(const std::string& text, char separator = ' ');

std::vector<hsize_t> shape_of(hid_t dataset);
std::size_t value_bytes(hid_t dataset);
bool holds_text(hid_t dataset);
bool holds_numbers(hid_t dataset);

// Where a dataset's values start in the file, unless another tool has chunked or compressed it.
std::optional<std::uint64_t> raw_offset(hid_t dataset);

// T is double or std::int64_t, whatever the stored type.
template <class T>
std::vector<T> read_all(hid_t dataset);
void read_slab(hid_t dataset, std::span<const hsize_t> start, std::span<const hsize_t> count,
               hid_t memory_type, void* values);

// Of variable or fixed length: all of them, or some of a list.
std::vector<std::string> read_texts(hid_t dataset);
std::vector<std::string> read_texts(hid_t dataset, hsize_t first, hsize_t count);

}  // namespace h5
}  // namespace monro
