#include "io/results/hdf5/hdf5.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <set>
#include <sstream>
#include <type_traits>

#include "engine/error.hpp"
#include "engine/version.hpp"
#include "io/results/hdf5/global_heap.hpp"
#include "io/results/hdf5/refusals.hpp"

namespace monro::h5 {
namespace {

template <class T>
hid_t memory_type() {
  return std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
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

// `read(type, buffer)` fills a buffer with the `count` strings of `object`.
template <class Read>
std::optional<std::vector<std::string>> strings_by(hid_t object, hid_t type, std::size_t count,
                                                   Read read) {
  if (H5Tget_class(type) != H5T_STRING) return std::nullopt;
  if (H5Tis_variable_str(type) > 0) return heap_strings(object, count, read);
  const std::size_t width = H5Tget_size(type);
  std::string bytes(count * width, '\0');
  if (read(type, bytes.data()) < 0) return std::nullopt;
  std::vector<std::string> texts;
  texts.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    texts.emplace_back(&bytes[i * width], strnlen(&bytes[i * width], width));
  return texts;
}

std::vector<std::string> texts_in(hid_t dataset, std::size_t count, hid_t wanted, hid_t stored) {
  auto texts = strings_by(dataset, Handle(H5Dget_type(dataset)), count, [&](hid_t as, void* to) {
    return H5Dread(dataset, as, wanted, stored, H5P_DEFAULT, to);
  });
  if (!texts) refuse_values(dataset);
  return std::move(*texts);
}

hssize_t values_in(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
}

std::optional<std::vector<std::string>> texts_of(hid_t object, hid_t attribute) {
  const hssize_t count = values_in(attribute);
  if (count < 0) return std::nullopt;
  if (count == 0) return std::vector<std::string>{""};  // as netCDF stores an empty text
  return strings_by(object, Handle(H5Aget_type(attribute)), count,
                    [&](hid_t as, void* to) { return H5Aread(attribute, as, to); });
}

Handle open_attribute(hid_t object, const std::string& name) {
  prepare_library();
  return Handle(
      or_damaged(H5Aopen(object, name.c_str(), H5P_DEFAULT), object, "the attribute " + name));
}

Handle open_single_attribute(hid_t object, const std::string& name) {
  Handle attribute = open_attribute(object, name);
  if (values_in(attribute) != 1) refuse_damaged(object, "cannot read the attribute " + name);
  return attribute;
}

template <class T>
T number_attribute(hid_t object, const std::string& name) {
  T value = 0;
  or_damaged(H5Aread(open_single_attribute(object, name), memory_type<T>(), &value), object,
             "the attribute " + name);
  return value;
}

void check_attributes(hid_t object) {
  // Listing them crashes HDF5 if it cannot decode one, where a search in vain only fails. A newer
  // HDF5 encodes anew those that join a scale to its datasets, which Monro does not need.
  if (H5Aexists(object, "no attribute has this name") < 0) {
    if (failed_by_newer_format(object)) return;
    refuse_damaged(object, "cannot read attributes");
  }
  const auto add = [](hid_t, const char* name, const H5A_info_t*, void* names) -> herr_t {
    static_cast<std::vector<std::string>*>(names)->emplace_back(name);
    return 0;
  };
  std::vector<std::string> names;
  or_damaged(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names), object,
             "attributes");
  for (const std::string& name : names) {
    const Handle attribute = open_attribute(object, name);
    if (H5Tget_class(Handle(H5Aget_type(attribute))) == H5T_STRING && !texts_of(object, attribute))
      refuse_damaged(object, "cannot read the attribute " + name);
  }
}

// Hard links may form a circle.
void check_below(hid_t object, std::set<std::string>& seen) {
  check_attributes(object);
  // This reads the object's indexes, some of which only other programs use.
#if H5_VERSION_GE(1, 12, 0)
  H5O_native_info_t sizes;
  or_damaged(H5Oget_native_info(object, &sizes, H5O_NATIVE_INFO_ALL), object, "an index");
#else
  H5O_info_t sizes;
  or_damaged(H5Oget_info(object, &sizes), object, "an index");
#endif
  if (H5Iget_type(object) != H5I_GROUP) return;
  for (const std::string& name : children(object)) {
    H5L_info_t link{};
    or_damaged(H5Lget_info(object, name.c_str(), &link, H5P_DEFAULT), object, name);
    if (link.type != H5L_TYPE_HARD) continue;
    if (!seen.emplace(reinterpret_cast<const char*>(&link.u), sizeof link.u).second) continue;
    const Handle child(H5Oopen(object, name.c_str(), H5P_DEFAULT));
    if (child >= 0) {
      check_below(child, seen);
    } else if (!failed_by_newer_format(object)) {  // which may be a user's addition
      refuse_damaged(object, "cannot read " + name);
    }
  }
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

  // Where h5py or netCDF shares this HDF5 and has the file open, HDF5 would insist on their
  // settings. It takes a file under another driver for another file, and this is the usual driver
  // with a log.
  const Handle settings = unlocked_access();
  H5Pset_fapl_log(settings, nullptr, 0, 0);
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

void check_objects(hid_t file) {
  std::set<std::string> seen;
  check_below(open_group(file, "/"), seen);
}

int descriptor_of(hid_t file) {
  void* descriptor = nullptr;
  or_damaged(H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor), file, "it");
  return *static_cast<int*>(descriptor);
}

bool has_child(hid_t group, const std::string& name) {
  prepare_library();
  return or_damaged(H5Lexists(group, name.c_str(), H5P_DEFAULT), group, name) > 0;
}

std::vector<std::string> children(hid_t group) {
  prepare_library();
  using Links = std::set<std::pair<std::int64_t, std::string>>;
  // A copy made by another tool may have lost the order of creation.
  const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* links) -> herr_t {
    static_cast<Links*>(links)->emplace(link->corder_valid ? link->corder : 0, name);
    return 0;
  };
  // For any other order HDF5 1.10 builds a table, and crashes if damage cuts that short.
  Links links;
  or_damaged(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &links), group,
             "a group's list");
  std::vector<std::string> names;
  names.reserve(links.size());
  for (const auto& link : links) names.push_back(link.second);
  return names;
}

Handle open_group(hid_t parent, const std::string& name) {
  prepare_library();
  return Handle(or_damaged(H5Gopen2(parent, name.c_str(), H5P_DEFAULT), parent, name));
}

Handle open_dataset(hid_t parent, const std::string& name) {
  prepare_library();
  const auto open = [&] { return H5Dopen2(parent, name.c_str(), H5P_DEFAULT); };
  if (Handle dataset(open()); dataset >= 0) return dataset;
  if (!has_child(parent, name)) refuse_changed(parent, "it has no " + name);
  return Handle(or_damaged(open(), parent, name));  // again, for the cause
}

Handle open_child(hid_t parent, const std::string& name, H5I_type_t kind) {
  if (!has_child(parent, name)) return {};
  H5L_info_t link{};
  or_damaged(H5Lget_info(parent, name.c_str(), &link, H5P_DEFAULT), parent, name);
  Handle child(H5Oopen(parent, name.c_str(), H5P_DEFAULT));
  if (child < 0 && link.type == H5L_TYPE_HARD) refuse_unreadable(parent, name);
  return child >= 0 && H5Iget_type(child) == kind ? std::move(child) : Handle();
}

bool has_attribute(hid_t object, const std::string& name) {
  prepare_library();
  return or_damaged(H5Aexists(object, name.c_str()), object, "attributes") > 0;
}

std::string text_attribute(hid_t object, const std::string& name) {
  auto texts = texts_of(object, open_attribute(object, name));
  if (!texts || texts->size() != 1) refuse_damaged(object, "cannot read the attribute " + name);
  return std::move(texts->front());
}

std::int64_t integer_attribute(hid_t object, const std::string& name) {
  return number_attribute<std::int64_t>(object, name);
}

double real_attribute(hid_t object, const std::string& name) {
  return number_attribute<double>(object, name);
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

bool holds_numbers(hid_t dataset) {
  prepare_library();
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;  // h5py's booleans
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

void read_slab(hid_t dataset, std::span<const hsize_t> start, std::span<const hsize_t> count,
               hid_t memory_type, void* values) {
  prepare_library();
  const int rank = static_cast<int>(count.size());
  const Handle stored(H5Dget_space(dataset));
  const Handle wanted(H5Screate_simple(rank, count.data(), nullptr));
  if (H5Sget_simple_extent_ndims(stored) != rank ||
      H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr) <
          0 ||
      H5Dread(dataset, memory_type, wanted, stored, H5P_DEFAULT, values) < 0)
    refuse_values(dataset);
}

template std::vector<double> read_all(hid_t);
template std::vector<std::int64_t> read_all(hid_t);

std::vector<std::string> read_texts(hid_t dataset) {
  prepare_library();
  return texts_in(dataset, count_of(dataset), H5S_ALL, H5S_ALL);
}

std::vector<std::string> read_texts(hid_t dataset, hsize_t first, hsize_t count) {
  prepare_library();
  const Handle stored(H5Dget_space(dataset));
  H5Sselect_hyperslab(stored, H5S_SELECT_SET, &first, nullptr, &count, nullptr);
  return texts_in(dataset, count, Handle(H5Screate_simple(1, &count, nullptr)), stored);
}

}  // namespace monro::h5
