#include "io/results/checking/description_check.hpp"

#include <fmt/format.h>

#include "io/results/checking/recording_checksum.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/reading/metadata.hpp"
#include "io/results/stored_design.hpp"

namespace monro {
namespace {

bool matches_attribute(const ResultReader& file, const std::string& name, std::uint32_t checksum) {
  const h5::Handle group = h5::open_group(file.handle(), "checksums");
  return !h5::has_attribute(group, name) || h5::integer_attribute(group, name) == checksum;
}

// The sums over all cells say nothing once another tool has dropped the last ones.
bool has_all_cells(const ResultReader& file) {
  return file.facts().has_checksums && matches_attribute(file, "cells", file.facts().cells);
}

bool iterations_are_sound(const ResultReader& file, const StoredGroup& group) {
  const auto scale =
      own_scale(file.handle(), read_record_rules(file.handle(), file.facts()), group);
  return !scale || scale_is(h5::open_group(file.handle(), group_path(group)), "iteration",
                            group.rows, [&](auto row) { return (*scale)[row]; });
}

// One checksum covers the optima and the lists of swept options.
constexpr const char* optima_name = "an x_star or a list of swept options";
bool optima_are_sound(const ResultReader& file) {
  Checksum groups;
  for (const StoredGroup& group : file.facts().groups) {
    if (!has_own_variables(file.facts(), group)) return true;
    add_sweep(groups, group);
    each_x_star(file, group, [&](std::string_view x) { groups.add(x.data(), x.size()); });
  }
  return !has_all_cells(file) || matches_attribute(file, "groups", groups.value());
}

[[noreturn]] void refuse_part(const ResultReader& file, const std::string& part) {
  h5::refuse_changed(file.handle(), part + " is not as Monro wrote it");
}

// Monro reads none of these, but xarray and netCDF label the values with them.
std::string damaged_spare_scale(const ResultReader& file) {
  const ResultFacts& facts = file.facts();
  const auto differs = [&](const std::string& folder, const char* name, std::int64_t count,
                           const std::function<std::int64_t(std::int64_t)>& value_at) {
    const h5::Handle place = h5::open_child(file.handle(), folder, H5I_GROUP);
    return place >= 0 && h5::has_child(place, name) && !scale_is(place, name, count, value_at);
  };
  const auto cells = static_cast<std::int64_t>(facts.cells);
  if (differs("provenance", "cell", cells, std::identity{})) return "/provenance/cell";
  for (const StoredGroup& group : facts.groups) {
    if (group.has_f_parts &&
        differs(group_path(group), part_dimension, reference_parts, std::identity{}))
      return fmt::format("{}/{}", group_path(group), part_dimension);
  }
  if (!facts.has_checksums) return {};
  if (differs("checksums", "cell", cells, std::identity{})) return "/checksums/cell";
  const auto replication = [&](std::int64_t run) { return facts.replication_of(run); };
  return differs("checksums", "replication", facts.replications, replication)
             ? "/checksums/replication"
             : "";
}

// A group's scales and columns repeat what the file says elsewhere.
std::string damaged_in_group(const ResultReader& file, const StoredGroup& group) {
  const ResultFacts& facts = file.facts();
  const h5::Handle place = h5::open_group(file.handle(), group_path(group));
  if (!scale_is(place, "cell", group.cell_count, [&](auto i) { return group.first_cell + i; }))
    return "cell";
  if (!scale_is(place, "replication", facts.replications,
                [&](auto run) { return facts.replication_of(run); }))
    return "replication";
  if (has_own_variables(facts, group) && !scale_is(place, "variable", group.n, std::identity{}))
    return "variable";
  if (!iterations_are_sound(file, group)) return "iteration";
  for (const OptionColumn& column : facts.columns) {
    const h5::Handle copy = h5::open_child(place, column.name, H5I_DATASET);
    if (copy < 0 || h5::shape_of(copy) != std::vector<hsize_t>{group.cell_count}) continue;
    const OptionColumn own = read_cell_column(copy, column.name);
    for (std::size_t i = 0; i < group.cell_count; ++i)
      if (own.text(i) != column.text(group.first_cell + i)) return column.name;
  }
  return {};
}

std::string damaged_description(const ResultReader& file) {
  const ResultFacts& facts = file.facts();
  if (std::string fact = damaged_fact(file); !fact.empty()) return fact;
  if (h5::has_child(file.handle(), "provenance")) {
    if (const std::vector<std::size_t> cells = damaged_identities(file); !cells.empty())
      return fmt::format("the identity of cell {}", cells.front());
  }
  if (!failure_is_sound(facts)) return "/failure";
  for (const StoredGroup& group : facts.groups)
    if (const std::string name = damaged_in_group(file, group); !name.empty())
      return fmt::format("{}/{}", group_path(group), name);
  if (std::string scale = damaged_spare_scale(file); !scale.empty()) return scale;
  return optima_are_sound(file) ? "" : optima_name;
}

}  // namespace

bool failure_is_sound(const ResultFacts& facts) {
  return facts.seal == 0 || facts.seal == seal_of(facts.failure);
}

std::vector<std::size_t> damaged_identities(const ResultReader& file) {
  const StoredArray* const checksums = file.checksums(identity_sums_column);
  if (checksums == nullptr) return {};
  std::vector<std::uint32_t> stored(file.facts().cells);
  checksums->read_own({0, std::ssize(stored)}, {0, 1}, stored.data());
  const RepetitiveTexts& identities = file.identities();
  std::vector<std::size_t> cells;
  for (std::size_t cell = 0; cell < stored.size(); ++cell)
    if (stored[cell] != Checksum().add(identities[cell]).value()) cells.push_back(cell);
  return cells;
}

std::string damaged_fact(const ResultReader& file) {
  const ResultFacts& facts = file.facts();
  if (!facts.has_checksums) return {};
  const std::lock_guard lock(h5::library_lock());
  if (!matches_attribute(file, "study", study_checksum(facts))) return "the study's text";
  if (!matches_attribute(file, tuning_attribute, Checksum().add(facts.tuning).value()))
    return tuning_attribute;
  for (const Measure& measure : facts.measures) {
    if (!matches_attribute(file, measure_attribute(measure),
                           Checksum().add(measure.formula).value()))
      return "the formula of " + measure.name;
  }
  if (!has_all_cells(file)) return {};
  if (!matches_attribute(file, design_checksum_attribute, design_checksum(facts)))
    return "the design";
  if (!matches_attribute(file, recording_attribute, recording_checksum(file)))
    return "monro_version, a state or a record_ attribute";
  for (const OptionColumn& column : facts.columns) {
    if (!matches_attribute(file, column_attribute(column), column_checksum(column)))
      return "/runs/" + column.name;
  }
  return {};
}

void check_iterations(const ResultReader& file, const StoredGroup& group) {
  const std::lock_guard lock(h5::library_lock());
  if (!iterations_are_sound(file, group)) refuse_part(file, group_path(group) + "/iteration");
}

void check_optima(const ResultReader& file) {
  const std::lock_guard lock(h5::library_lock());
  if (!optima_are_sound(file)) refuse_part(file, optima_name);
}

void check_description(const ResultReader& file) {
  const std::lock_guard lock(h5::library_lock());
  h5::check_objects(file.handle());
  if (const std::string part = damaged_description(file); !part.empty()) refuse_part(file, part);
}

}  // namespace monro
