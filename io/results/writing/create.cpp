// The layout of docs/result-file.md, made in one go.
#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <map>
#include <system_error>

#include "engine/version.hpp"
#include "io/results/checking/recording_checksum.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/stored_design.hpp"
#include "io/results/writing/stored_result.hpp"
#include "io/results/writing/write_path.hpp"

namespace monro {
namespace {

using h5::Handle;

struct Dimension {
  Handle scale;
  hsize_t size;
};
using Dimensions = std::vector<const Dimension*>;

bool varies_in(const OptionColumn& column, const StoredGroup& group) {
  const auto values = std::span(column.values).subspan(group.first_cell, group.cell_count);
  return std::ranges::any_of(values, [&](double value) {
    return value != values[0] && !(std::isnan(value) && std::isnan(values[0]));
  });
}

std::string innermost_error() {
  std::string description = "HDF5 gives no reason";
  const auto take = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take, &description);
  return description.substr(0, description.find('\n'));
}

class ResultCreator {
 public:
  ResultCreator(std::filesystem::path path, const ResultLayout& layout)
      : path_(std::move(path)), layout_(layout) {
    // Without times in it, equal studies give equal files.
    for (const hid_t settings : {+file_settings_, +group_settings_, +dataset_settings_})
      H5Pset_obj_track_times(settings, false);
    for (const hid_t settings : {+file_settings_, +group_settings_}) {
      H5Pset_link_creation_order(settings, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
      H5Pset_attr_creation_order(settings, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    }
    H5Pset_alloc_time(dataset_settings_, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(dataset_settings_, H5D_FILL_TIME_NEVER);
    H5Pset_alloc_time(text_settings_, H5D_ALLOC_TIME_EARLY);
    H5Pset_obj_track_times(text_settings_, false);
    H5Pset_char_encoding(link_settings_, H5T_CSET_UTF8);
    H5Tset_size(text_type_, H5T_VARIABLE);
    H5Tset_cset(text_type_, H5T_CSET_UTF8);
    H5Pset_libver_bounds(access_, H5F_LIBVER_V18, H5F_LIBVER_V18);
    H5Pset_alignment(access_, 1 << 20, 4096);
  }

  ResultAddresses create() {
    errno = 0;
    Handle file(check(H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, file_settings_, access_)));
    write_attributes(file);
    write_failure(file);
    write_runs(group(file, "runs"));
    write_groups(group(file, "trajectories"));
    write_provenance(group(file, "provenance"));
    if (layout_.has_checksums) write_checksums(group(file, "checksums"));
    check(H5Fclose(file.release()));
    return std::move(addresses_);
  }

 private:
  template <class Result>
  Result check(Result result) const {
    if (result >= 0) return result;
    const int cause = errno;
    const std::string what = "cannot create " + path_.string();
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG || cause == EIO)
      throw std::system_error(cause, std::generic_category(), what);
    throw std::runtime_error(fmt::format("{}: {}", what, innermost_error()));
  }

  void attribute(hid_t object, const char* name, hid_t type, hid_t space, const void* value) const {
    const Handle made(check(H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT)));
    check(H5Awrite(made, type, value));
  }
  void attribute(hid_t object, const char* name, std::int64_t value) const {
    attribute(object, name, H5T_NATIVE_INT64, scalar_, &value);
  }
  void attribute(hid_t object, const char* name, const std::string& value) const {
    const char* text = value.c_str();
    attribute(object, name, text_type_, scalar_, &text);
  }

  Handle group(hid_t parent, const std::string& name) const {
    return Handle(
        check(H5Gcreate2(parent, name.c_str(), link_settings_, group_settings_, H5P_DEFAULT)));
  }

  Handle dataset(hid_t parent, std::string_view name, std::string_view long_name, hid_t type,
                 const std::vector<hsize_t>& shape) const {
    const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
    Handle made(
        check(H5Dcreate2(parent, std::string(name).c_str(), type, space, link_settings_,
                         type == text_type_ ? text_settings_ : dataset_settings_, H5P_DEFAULT)));
    attribute(made, "long_name", std::string(long_name.empty() ? name : long_name));
    return made;
  }

  Handle variable(hid_t parent, std::string_view name, std::string_view long_name, hid_t type,
                  const Dimensions& dimensions, const std::string& coordinates = "") const {
    std::vector<hsize_t> shape;
    for (const Dimension* dimension : dimensions) shape.push_back(dimension->size);
    Handle made = dataset(parent, name, long_name, type, shape);
    for (unsigned i = 0; i < dimensions.size(); ++i)
      check(H5DSattach_scale(made, dimensions[i]->scale, i));
    if (!coordinates.empty()) attribute(made, "coordinates", coordinates);
    return made;
  }

  // `all` are the dimensions of its home: cell, replication, and in a group the others.
  Handle variable(hid_t parent, const StoredColumn& column, const StoredGroup& group,
                  const Dimensions& all, const std::string& coordinates = "") {
    const std::array has{true, column.per_run, column.per_iteration, column.per_variable,
                         column.per_part};
    Dimensions own;
    for (std::size_t i = 0; i < all.size(); ++i)
      if (has[i]) own.push_back(all[i]);
    Handle made =
        variable(parent, column.name, column.long_name, native_type(column.type), own, coordinates);
    addresses_.columns[column.key(group)] = H5Dget_offset(made);
    return made;
  }

  void write(hid_t dataset, hid_t memory_type, const void* values) const {
    check(H5Dwrite(dataset, memory_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  }

  // In slices of the first dimension, since all of it may not fit in memory. `values_of(first,
  // count)` gives a slice, which lasts until the next call.
  template <class ValuesOf>
  void write_slices(hid_t dataset, hid_t type, hsize_t at_once, ValuesOf values_of) const {
    const Handle stored(H5Dget_space(dataset));
    std::vector<hsize_t> count = h5::shape_of(dataset), start(count.size());
    for (const hsize_t size = count[0]; start[0] < size; start[0] += at_once) {
      count[0] = std::min(at_once, size - start[0]);
      H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
      const Handle slice(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
      check(H5Dwrite(dataset, type, slice, stored, H5P_DEFAULT, values_of(start[0], count[0])));
    }
  }

  template <class ValueAt>
  Dimension dimension(hid_t parent, const char* name, const char* long_name, hsize_t size,
                      ValueAt value_at) const {
    Handle scale = dataset(parent, name, long_name, H5T_NATIVE_INT64, {size});
    check(H5DSset_scale(scale, name));
    std::vector<std::int64_t> values;
    write_slices(scale, H5T_NATIVE_INT64, 1 << 16, [&](std::int64_t first, std::int64_t count) {
      values.resize(count);
      for (std::int64_t i = 0; i < count; ++i) values[i] = value_at(first + i);
      return values.data();
    });
    return {std::move(scale), size};
  }

  Dimension cell_dimension(hid_t parent, std::size_t first, std::size_t count) const {
    return dimension(parent, "cell", "number of the cell", count,
                     [&](std::int64_t i) { return static_cast<std::int64_t>(first) + i; });
  }

  Dimension replication_dimension(hid_t parent) const {
    return dimension(parent, "replication", "number of the replication", layout_.replications,
                     [first = layout_.first_replication](std::int64_t i) { return first + i; });
  }

  // Adds the column's name to `coordinates`.
  void write_column(hid_t parent, const OptionColumn& column, std::size_t first_cell,
                    const Dimension& cell, std::string& coordinates) const {
    coordinates += (coordinates.empty() ? "" : " ") + column.name;
    const auto values = std::span(column.values).subspan(first_cell, cell.size);
    if (!column.is_text()) {
      const hid_t type = column.name == "n" ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
      write(variable(parent, column.name, column.description, type, {&cell}), H5T_NATIVE_DOUBLE,
            values.data());
      return;
    }
    std::vector<const char*> texts;
    texts.reserve(values.size());
    for (const double value : values)
      texts.push_back(std::isnan(value) ? "" : column.texts[static_cast<size_t>(value)].c_str());
    write(variable(parent, column.name, column.description, text_type_, {&cell}), text_type_,
          texts.data());
  }

  void write_attributes(hid_t file) const {
    attribute(file, "format_version", format_version);
    attribute(file, "format_additions", layout_.additions);
    attribute(file, "monro_version", std::string(version()));
    attribute(file, "numerics_version", layout_.numerics_version);
    attribute(file, "study", layout_.study);
    attribute(file, "study_folder", layout_.study_folder);
    if (!layout_.tuning.empty()) attribute(file, tuning_attribute, layout_.tuning);
    attribute(file, "seed", static_cast<std::int64_t>(layout_.seed));
    attribute(file, "generator", layout_.generator);
    attribute(file, "common_random_numbers", layout_.common_random_numbers ? 1 : 0);
    attribute(file, "replications", layout_.study_replications);
    attribute(file, "shard", layout_.shard.index);
    attribute(file, "shards", layout_.shard.count);
    attribute(file, "record_trajectory", trajectory_names(layout_.record));
    attribute(file, "record_every", layout_.record.every);
    attribute(file, "record_points", layout_.record.points);
    attribute(file, "record_precision", layout_.record.float32 ? "float32" : "float64");
    std::string names;
    for (const Measure& measure : layout_.measures)
      names += (names.empty() ? "" : " ") + measure.name;
    if (!names.empty()) attribute(file, measures_attribute, names);
  }

  void write_failure(hid_t file) {
    const Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_cset(type, H5T_CSET_UTF8);
    H5Tset_size(type, failure_room);
    const Handle failure = dataset(file, "failure", "message of the first failed run", type, {});
    write(failure, type, std::array<char, failure_room>{}.data());
    addresses_.failure = H5Dget_offset(failure);
  }

  void write_runs(hid_t runs) {
    const Dimension cell = cell_dimension(runs, 0, layout_.cells);
    const Dimension replication = replication_dimension(runs);
    std::string coordinates;
    for (const OptionColumn& column : layout_.columns)
      write_column(runs, column, 0, cell, coordinates);

    const StoredGroup& any = layout_.groups.front();
    const Handle status = variable(runs, status_column, any, {&cell, &replication}, coordinates);
    constexpr std::array<std::int8_t, status_names.size()> flags{0, 1, 2, 3, 4};
    const hsize_t flag_count = flags.size();
    attribute(status, "flag_values", H5T_NATIVE_INT8,
              Handle(H5Screate_simple(1, &flag_count, nullptr)), flags.data());
    attribute(status, "flag_meanings", fmt::format("{}", fmt::join(status_names, " ")));
    for (const StoredColumn& column : columns_of(layout_, any)) {
      if (column.home != Home::runs || column.name == status_column.name) continue;
      const Handle made = variable(runs, column, any, {&cell, &replication}, coordinates);
      if (const Measure* const measure = layout_.find_measure(column.name))
        attribute(made, "formula", measure->formula);
    }
  }

  void write_groups(hid_t trajectories) {
    std::map<std::string, Handle> problems;
    for (std::size_t index = 0; index < layout_.groups.size(); ++index) {
      const StoredGroup& layout = layout_.groups[index];
      if (!problems.contains(layout.problem))
        problems[layout.problem] = group(trajectories, layout.problem);
      write_group(group(problems[layout.problem], layout.solver), index);
    }
  }

  void write_group(hid_t place, std::size_t index) {
    const StoredGroup& group = layout_.groups[index];
    std::vector<std::string> zip;
    zip.reserve(group.zipped.size());
    for (const auto& set : group.zipped) zip.push_back(fmt::format("{}", fmt::join(set, ",")));
    attribute(place, "swept", fmt::format("{}", fmt::join(group.swept, " ")));
    attribute(place, "zip", fmt::format("{}", fmt::join(zip, " ")));
    if (group.design) {
      attribute(place, design_points_attribute, static_cast<std::int64_t>(group.design.points));
      attribute(place, design_ranges_attribute, ranges_text(group.design));
    }
    if (group.maximize) attribute(place, "maximize", 1);
    if (group.residual) attribute(place, "residual", 1);
    if (group.estimates_f) attribute(place, "estimates_f", 1);
    if (!group.state.empty())
      attribute(place, "state", fmt::format("{}", fmt::join(group.state, " ")));
    attribute(place, "last_iteration", layout_.iterations[index].last());
    const Dimension cell = cell_dimension(place, group.first_cell, group.cell_count);
    const Dimension replication = replication_dimension(place);
    const Dimension iteration =
        dimension(place, "iteration", "iteration", group.rows,
                  [&](std::int64_t row) { return layout_.iterations[index][row]; });
    const Dimension component =
        dimension(place, "variable", "position in x", group.n, [](std::int64_t i) { return i; });
    std::string coordinates;
    for (const OptionColumn& column : layout_.columns) {
      if (varies_in(column, group) || std::ranges::count(group.swept, column.name) > 0)
        write_column(place, column, group.first_cell, cell, coordinates);
    }

    add_sweep(groups_checksum_, group);
    std::string points;
    const Dimension part = group.has_f_parts
                               ? dimension(place, part_dimension, "part of the reference sample",
                                           reference_parts, std::identity{})
                               : Dimension{};
    const Dimensions all{&cell, &replication, &iteration, &component, &part};
    write_slices(variable(place, x_star_column, group, all, coordinates), H5T_NATIVE_DOUBLE,
                 cells_at_once, [&](std::size_t first, std::size_t count) {
                   points.clear();
                   for (std::size_t i = first; i < first + count; ++i)
                     points += layout_.x_star[group.first_cell + i];
                   groups_checksum_.add(points.data(), points.size());
                   return points.data();
                 });
    for (const StoredColumn& column : columns_of(layout_, group))
      if (column.home == Home::group) variable(place, column, group, all, coordinates);
  }

  void write_provenance(hid_t provenance) {
    const Dimension cell = cell_dimension(provenance, 0, layout_.cells);
    std::vector<std::string> texts(cells_at_once);
    std::vector<const char*> pointers(cells_at_once);
    write_slices(variable(provenance, "identity", "all that decides the runs of the cell",
                          text_type_, {&cell}),
                 text_type_, cells_at_once, [&](std::size_t first, std::size_t count) {
                   for (std::size_t i = 0; i < count; ++i) {
                     texts[i] = layout_.identities[first + i];
                     pointers[i] = texts[i].c_str();
                     identity_checksums_.push_back(Checksum().add(texts[i]).value());
                   }
                   return pointers.data();
                 });
  }

  void write_checksums(hid_t place) {
    attribute(place, "cells", static_cast<std::int64_t>(layout_.cells));
    attribute(place, "study", study_checksum(layout_));
    if (!layout_.tuning.empty())
      attribute(place, tuning_attribute, Checksum().add(layout_.tuning).value());
    for (const OptionColumn& column : layout_.columns)
      attribute(place, column_attribute(column).c_str(), column_checksum(column));
    for (const Measure& measure : layout_.measures)
      attribute(place, measure_attribute(measure).c_str(), Checksum().add(measure.formula).value());
    attribute(place, recording_attribute, recording_checksum(layout_));
    attribute(place, "groups", groups_checksum_.value());
    if (std::ranges::any_of(layout_.groups, [](const auto& group) { return bool(group.design); }))
      attribute(place, design_checksum_attribute, design_checksum(layout_));

    const Dimension cell = cell_dimension(place, 0, layout_.cells);
    const Dimension replication = replication_dimension(place);
    const StoredGroup& any =
        *std::ranges::max_element(layout_.groups, {}, &StoredGroup::has_f_parts);
    write(variable(place, identity_sums_column, any, {&cell}), H5T_NATIVE_UINT32,
          identity_checksums_.data());
    for (const RunPart& part : parts_of(layout_, any)) {
      StoredColumn sums = part.checksums();
      const std::string long_name = fmt::format("CRC-32 of the run's {}", part.name);
      sums.long_name = long_name;
      variable(place, sums, any, {&cell, &replication});
    }
    const Handle seal = dataset(place, "seal", "0 until all runs are in", H5T_NATIVE_UINT32, {});
    constexpr std::uint32_t open = 0;
    write(seal, H5T_NATIVE_UINT32, &open);
    addresses_.seal = H5Dget_offset(seal);
  }

  std::filesystem::path path_;
  const ResultLayout& layout_;
  ResultAddresses addresses_;
  Checksum groups_checksum_;
  std::vector<std::uint32_t> identity_checksums_;
  Handle access_ = h5::unlocked_access();
  Handle file_settings_{H5Pcreate(H5P_FILE_CREATE)};
  Handle group_settings_{H5Pcreate(H5P_GROUP_CREATE)};
  Handle dataset_settings_{H5Pcreate(H5P_DATASET_CREATE)};
  Handle text_settings_{H5Pcreate(H5P_DATASET_CREATE)};  // HDF5 insists on filling strings
  Handle link_settings_{H5Pcreate(H5P_LINK_CREATE)};
  Handle text_type_{H5Tcopy(H5T_C_S1)};
  Handle scalar_{H5Screate(H5S_SCALAR)};
};

}  // namespace

ResultAddresses create_result(const std::filesystem::path& path, const ResultLayout& layout) {
  const std::lock_guard lock(h5::library_lock());
  ResultAddresses addresses = ResultCreator(path, layout).create();

  // Space that HDF5 gives out may have been used before, and a status must start as pending.
  const RawFile file(path, O_WRONLY);
  const auto runs = static_cast<std::size_t>(layout.runs());
  std::vector<Status> pending(std::min<std::size_t>(runs, 1 << 20), Status::pending);
  for (std::size_t first = 0; first < runs; first += pending.size()) {
    iovec piece{pending.data(), std::min(pending.size(), runs - first)};
    file.write(addresses.columns.at(status_column.key(layout.groups[0])) + first, {&piece, 1});
  }
  // On tmpfs a claim makes every page, on one thread, which is most of the work of writing them.
  if (write_way_for(file) != WriteWay::pages) file.reserve();
  file.sync();
  return addresses;
}

}  // namespace monro
