#include "io/results/hdf5.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <sstream>
#include <type_traits>

#include "engine/error.hpp"
#include "engine/version.hpp"

namespace monro::h5 {
namespace {

template <class Result>
Result or_damaged(Result result, hid_t object, std::string_view what) {
  if (result < 0) refuse_damaged(object, fmt::format("cannot read {}", what));
  return result;
}

template <class GetName>
std::string name_by(GetName get_name) {
  const ssize_t length = get_name(nullptr, 0);
  if (length <= 0) return {};
  std::string name(length, '\0');
  get_name(name.data(), name.size() + 1);
  return name;
}

[[noreturn]] void refuse_values(hid_t dataset) {
  const auto name = name_by([&](char* to, size_t size) { return H5Iget_name(dataset, to, size); });
  refuse_damaged(dataset, "cannot read " + name);
}

bool failed_by_truncation() {
  bool found = false;
  const auto look = [](unsigned, const H5E_error2_t* error, void* flag) -> herr_t {
    if (error->min_num == H5E_TRUNCATED) *static_cast<bool*>(flag) = true;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, look, &found);
  return found;
}

template <class T>
hid_t memory_type() {
  if (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  return std::is_same_v<T, std::int64_t> ? H5T_NATIVE_INT64 : H5T_NATIVE_INT8;
}

// Damage can claim any shape, so a count is believed only if the file has room for it.
std::size_t count_of(hid_t dataset) {
  const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset)));
  constexpr hsize_t best_compression = 1024;
  hsize_t file_bytes = 0;
  H5Fget_filesize(Handle(H5Iget_file_id(dataset)), &file_bytes);
  if (count < 0 || count / best_compression > file_bytes) refuse_values(dataset);
  return count;
}

// `read` fills a buffer with `count` strings of the stored type.
template <class Read>
std::optional<std::vector<std::string>> strings_by(hid_t type, std::size_t count, Read read) {
  if (H5Tget_class(type) != H5T_STRING) return std::nullopt;
  std::vector<std::string> texts;
  texts.reserve(count);
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (read(pointers.data()) < 0) return std::nullopt;
    for (char* text : pointers) {
      texts.emplace_back(text ? text : "");
      H5free_memory(text);
    }
    return texts;
  }
  const std::size_t width = H5Tget_size(type);
  std::string bytes(count * width, '\0');
  if (read(bytes.data()) < 0) return std::nullopt;
  for (std::size_t i = 0; i < count; ++i)
    texts.emplace_back(&bytes[i * width], strnlen(&bytes[i * width], width));
  return texts;
}

Handle open_single_attribute(hid_t object, const std::string& name) {
  prepare_library();
  Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1)
    refuse_damaged(object, "cannot read the attribute " + name);
  return attribute;
}

}  // namespace

std::recursive_mutex& library_lock() {
  static std::recursive_mutex mutex;
  return mutex;
}

void prepare_library() {
  // HDF5's clean-up at exit crashes on a file that it could not close, as on a full disk.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  [[maybe_unused]] thread_local const herr_t quiet = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Handle unlocked_access() {
  prepare_library();
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);
  return access;
}

Handle open_result(const std::filesystem::path& path) {
  const auto refusal = [&](std::string_view why) {
    return InputError(fmt::format("{}: {}", path.string(), why));
  };
  if (access(path.c_str(), R_OK) != 0) {
    std::string why = std::strerror(errno);
    if (const std::string partial = path.string() + ".partial"; access(partial.c_str(), F_OK) == 0)
      why += fmt::format(" (the unfinished study is in {})", partial);
    throw refusal(why);
  }
  if (!std::filesystem::is_regular_file(path)) throw refusal("not a Monro result: not a file");

  const Handle settings = unlocked_access();
  Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, settings));
  if (file < 0) {
    if (failed_by_truncation()) throw refusal("the file is truncated; was it copied in full?");
    if (H5Fis_hdf5(path.c_str()) <= 0) throw refusal("not a Monro result: not an HDF5 file");
    throw refusal("the file is truncated or damaged, or another program is changing it");
  }
  if (!has_attribute(file, "format_version"))
    throw refusal("not a Monro result: an HDF5 file with no format_version");
  const Handle type(H5Aget_type(open_single_attribute(file, "format_version")));
  if (H5Tget_class(type) != H5T_INTEGER)
    throw refusal("not a Monro result: its format_version is no integer");
  if (const auto found = integer_attribute(file, "format_version"); found > format_version)
    throw refusal(fmt::format("format_version {} needs a newer Monro; {} reads up to format {}",
                              found, version(), format_version));
  if (!has_attribute(file, "monro_version") || !has_child(file, "runs"))
    throw refusal("not a Monro result: an HDF5 file with no monro_version or no /runs");
  return file;
}

void refuse_damaged(hid_t object, std::string_view what) {
  const auto file = name_by([&](char* to, size_t size) { return H5Fget_name(object, to, size); });
  throw InputError(fmt::format("{}: the file is damaged: {}", file, what));
}

bool has_child(hid_t group, const std::string& name) {
  prepare_library();
  return or_damaged(H5Lexists(group, name.c_str(), H5P_DEFAULT), group, name) > 0;
}

std::vector<std::string> children(hid_t group) {
  prepare_library();
  const auto add = [](hid_t, const char* name, const H5L_info_t*, void* names) -> herr_t {
    static_cast<std::vector<std::string>*>(names)->emplace_back(name);
    return 0;
  };
  // A copy made by another tool may have lost the order of creation.
  for (const H5_index_t order : {H5_INDEX_CRT_ORDER, H5_INDEX_NAME}) {
    std::vector<std::string> names;
    if (H5Literate(group, order, H5_ITER_INC, nullptr, add, &names) >= 0) return names;
  }
  refuse_damaged(group, "cannot list a group");
}

Handle open_group(hid_t parent, const std::string& name) {
  prepare_library();
  return Handle(or_damaged(H5Gopen2(parent, name.c_str(), H5P_DEFAULT), parent, name));
}

Handle open_dataset(hid_t parent, const std::string& name) {
  prepare_library();
  return Handle(or_damaged(H5Dopen2(parent, name.c_str(), H5P_DEFAULT), parent, name));
}

bool has_attribute(hid_t object, const std::string& name) {
  prepare_library();
  return or_damaged(H5Aexists(object, name.c_str()), object, "attributes") > 0;
}

std::string text_attribute(hid_t object, const std::string& name) {
  const Handle attribute = open_single_attribute(object, name);
  const Handle type(H5Aget_type(attribute));
  auto texts = strings_by(type, 1, [&](void* to) { return H5Aread(attribute, type, to); });
  if (!texts) refuse_damaged(object, "cannot read the attribute " + name);
  return std::move(texts->front());
}

std::int64_t integer_attribute(hid_t object, const std::string& name) {
  const Handle attribute = open_single_attribute(object, name);
  std::int64_t value = 0;
  or_damaged(H5Aread(attribute, H5T_NATIVE_INT64, &value), object, "the attribute " + name);
  return value;
}

std::vector<std::string> words_of(const std::string& text, char separator) {
  std::vector<std::string> words;
  std::istringstream stream(text);
  for (std::string word; std::getline(stream, word, separator);)
    if (!word.empty()) words.push_back(word);
  return words;
}

std::vector<hsize_t> shape_of(hid_t dataset) {
  prepare_library();
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(or_damaged(H5Sget_simple_extent_ndims(space), dataset, "a shape"));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

std::size_t value_bytes(hid_t dataset) {
  prepare_library();
  return H5Tget_size(Handle(H5Dget_type(dataset)));
}

bool holds_text(hid_t dataset) {
  prepare_library();
  return H5Tget_class(Handle(H5Dget_type(dataset))) == H5T_STRING;
}

std::optional<std::uint64_t> raw_offset(hid_t dataset) {
  prepare_library();
  const haddr_t offset = H5Dget_offset(dataset);
  if (offset == HADDR_UNDEF) return std::nullopt;
  return offset;
}

template <class T>
std::vector<T> read_all(hid_t dataset) {
  prepare_library();
  std::vector<T> values(count_of(dataset));
  if (H5Dread(dataset, memory_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) < 0)
    refuse_values(dataset);
  return values;
}

template <class T>
void read_slab(hid_t dataset, std::span<const hsize_t> start, std::span<const hsize_t> count,
               T* values) {
  prepare_library();
  const int rank = static_cast<int>(count.size());
  const Handle stored(H5Dget_space(dataset));
  const Handle wanted(H5Screate_simple(rank, count.data(), nullptr));
  if (H5Sget_simple_extent_ndims(stored) != rank ||
      H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr) <
          0 ||
      H5Dread(dataset, memory_type<T>(), wanted, stored, H5P_DEFAULT, values) < 0)
    refuse_values(dataset);
}

template std::vector<double> read_all(hid_t);
template std::vector<std::int64_t> read_all(hid_t);
template std::vector<std::int8_t> read_all(hid_t);
template void read_slab(hid_t, std::span<const hsize_t>, std::span<const hsize_t>, double*);
template void read_slab(hid_t, std::span<const hsize_t>, std::span<const hsize_t>, std::int64_t*);
template void read_slab(hid_t, std::span<const hsize_t>, std::span<const hsize_t>, std::int8_t*);

std::vector<std::string> read_texts(hid_t dataset) {
  prepare_library();
  const Handle type(H5Dget_type(dataset));
  auto texts = strings_by(type, count_of(dataset), [&](void* to) {
    return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, to);
  });
  if (!texts) refuse_values(dataset);
  return std::move(*texts);
}

}  // namespace monro::h5
