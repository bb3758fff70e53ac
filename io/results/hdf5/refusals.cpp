#include "io/results/hdf5/refusals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "engine/error.hpp"

namespace monro::h5 {
namespace {

template <class Matches>
bool failed_by(Matches matches) {
  std::pair search(matches, false);
  const auto look = [](unsigned, const H5E_error2_t* error, void* state) -> herr_t {
    auto& own = *static_cast<decltype(search)*>(state);
    own.second = own.second || own.first(*error);
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, look, &search);
  return search.second;
}

template <class GetName>
std::string name_by(GetName get_name) {
  const ssize_t length = get_name(nullptr, 0);
  if (length <= 0) return {};
  std::string name(length, '\0');
  get_name(name.data(), name.size() + 1);
  return name;
}

}  // namespace

void refuse(hid_t object, std::string_view why) {
  const auto file = name_by([&](char* to, size_t size) { return H5Fget_name(object, to, size); });
  std::string line = fmt::format("{}: {}", file, why);
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' '; }, '?');  // damaged names
  throw InputError(line);
}

void refuse_damaged(hid_t object, std::string_view what) {
  refuse(object, fmt::format("the file is damaged: {}", what));
}

void refuse_changed(hid_t object, std::string_view what) {
  refuse(object, fmt::format("the file is damaged, or another tool has changed it: {}", what));
}

bool failed_by_truncation() {
  return failed_by([](const H5E_error2_t& error) { return error.min_num == H5E_TRUNCATED; });
}

// From superblock 2 on, headers have checksums, so an unknown version in one is no damage.
bool failed_by_newer_format(hid_t object) {
  const bool unknown_version = failed_by([](const H5E_error2_t& error) {
    return error.desc != nullptr && std::strstr(error.desc, "bad version number") != nullptr;
  });
  H5F_info2_t file{};
  return unknown_version && H5Fget_info2(object, &file) >= 0 && file.super.version >= 2;
}

void refuse_unreadable(hid_t object, std::string_view what) {
  if (!failed_by_newer_format(object)) refuse_damaged(object, fmt::format("cannot read {}", what));
  refuse(
      object,
      fmt::format("another tool has stored {} in a newer format than Monro's HDF5 {}.{} "
                  "reads; use the original, or a copy made without h5repack's -L or h5py's libver",
                  what, H5_VERS_MAJOR, H5_VERS_MINOR));
}

void refuse_values(hid_t dataset) {
  const auto name = name_by([&](char* to, size_t size) { return H5Iget_name(dataset, to, size); });
  const Handle settings(H5Dget_create_plist(dataset));
  for (int i = 0; i < H5Pget_nfilters(settings); ++i) {
    std::array<char, 32> title{};
    const H5Z_filter_t filter =
        H5Pget_filter2(settings, i, nullptr, nullptr, nullptr, title.size(), title.data(), nullptr);
    if (filter < 0 || H5Zfilter_avail(filter) != 0) continue;
    const std::string_view word(title.data(), std::strcspn(title.data(), " ;:"));
    refuse(dataset,
           fmt::format("{} is compressed with the filter {}{}{}, which Monro's HDF5 lacks; "
                       "use the original, or a copy with gzip",
                       name, filter, word.empty() ? "" : ", ", word));
  }
  refuse_damaged(dataset, "cannot read " + name);
}

}  // namespace monro::h5
