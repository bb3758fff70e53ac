#include "io/results/reading/metadata.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/stored_design.hpp"

namespace monro {
namespace {

std::int64_t length_of(hid_t parent, const std::string& name, std::int64_t most) {
  const auto shape = h5::shape_of(h5::open_dataset(parent, name));
  if (shape.size() != 1 || shape[0] > static_cast<hsize_t>(most))
    h5::refuse_changed(parent, name + " has the wrong shape");
  return static_cast<std::int64_t>(shape[0]);
}

std::vector<OptionColumn> read_cell_columns(hid_t runs, std::size_t cells) {
  std::vector<OptionColumn> columns;
  for (const std::string& name : h5::children(runs)) {
    if (name == "cell" || name == "replication") continue;
    const h5::Handle dataset = h5::open_child(runs, name, H5I_DATASET);
    if (dataset >= 0 && h5::shape_of(dataset) == std::vector<hsize_t>{cells} &&
        (h5::holds_text(dataset) || h5::holds_numbers(dataset)))
      columns.push_back(read_cell_column(dataset, name));
  }
  return columns;
}

// A user's option may have the name of a later result.
bool has_dataset(hid_t group, const std::string& name, std::size_t rank) {
  const h5::Handle dataset = h5::open_child(group, name, H5I_DATASET);
  return dataset >= 0 && h5::shape_of(dataset).size() == rank;
}

void read_replications(hid_t runs, ResultFacts& facts) {
  const std::int64_t count = facts.replications =
      length_of(runs, "replication", limits::replications);
  if (count == 0) h5::refuse(runs, "another tool has left no replication in it");
  facts.first_replication = scale_values(runs, "replication", {0, 1})[0];
  const auto refuse_unless_possible = [&](std::int64_t number) {
    if (number < 0 || number >= limits::replications)
      h5::refuse_damaged(runs, fmt::format("it has a replication {}", number));
  };
  refuse_unless_possible(facts.first_replication);
  if (scale_is(runs, "replication", count, [&](auto run) { return facts.replication_of(run); }))
    return;
  facts.picked = scale_values(runs, "replication", {0, count});
  std::ranges::for_each(facts.picked, refuse_unless_possible);
  const auto number = [&](std::int64_t run) { return facts.picked[run]; };
  std::vector<std::int64_t>& order = facts.picked_order;
  order.resize(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, number);
  if (const auto twice = std::ranges::adjacent_find(order, {}, number); twice != order.end())
    h5::refuse_changed(runs, fmt::format("it has replication {} twice", number(*twice)));
  facts.first_replication = number(order.front());
}

// Those of a copy count only if they were picked along with its runs.
void read_seal(hid_t file, ResultFacts& facts) {
  const h5::Handle group = h5::open_child(file, "checksums", H5I_GROUP);
  facts.has_checksums =
      group >= 0 && has_dataset(group, "results", 2) && has_dataset(group, "seal", 0) &&
      h5::shape_of(h5::open_dataset(group, "results")) ==
          std::vector<hsize_t>{facts.cells, static_cast<hsize_t>(facts.replications)};
  if (!facts.has_checksums || facts.path.extension() == ".partial") return;
  facts.seal = h5::read_all<std::int64_t>(h5::open_dataset(group, "seal")).at(0);
}

std::string text_of_dataset(hid_t parent, const std::string& dataset, const char* name) {
  const h5::Handle object = h5::open_dataset(parent, dataset);
  return h5::has_attribute(object, name) ? h5::text_attribute(object, name) : "";
}

// Those that a copy has kept.
std::vector<Measure> read_measures(hid_t file, hid_t runs) {
  if (!h5::has_attribute(file, measures_attribute)) return {};
  std::vector<Measure> measures;
  for (const std::string& name : h5::words_of(h5::text_attribute(file, measures_attribute)))
    if (has_dataset(runs, name, 2))
      measures.push_back({name, text_of_dataset(runs, name, "formula")});
  return measures;
}

// The recorded quantities that are not built in. What users have added is not among them.
std::vector<std::string> other_quantities(hid_t file, const ResultFacts& facts) {
  if (!h5::has_attribute(file, "record_trajectory")) return {};
  std::vector<std::string> names = h5::words_of(h5::text_attribute(file, "record_trajectory"));
  std::erase_if(names, [&](const std::string& name) {
    return std::ranges::count(quantities, name, &Quantity::name) > 0 ||
           (name.starts_with("x_") && !facts.find_measure(name));
  });
  return names;
}

StoredGroup read_stored_group(hid_t group, const std::string& problem, const std::string& solver,
                              const std::vector<std::string>& others) {
  StoredGroup stored{.problem = problem, .solver = solver};
  stored.first_cell = scale_values(group, "cell", {0, 1}).front();
  stored.cell_count = length_of(group, "cell", limits::cells);
  stored.n = static_cast<int>(length_of(group, "variable", limits::dimension));
  stored.rows = length_of(group, "iteration", limits::iterations + 1);
  for (const Quantity& quantity : quantities)
    if (has_dataset(group, std::string(quantity.name), quantity.per_variable ? 4 : 3))
      stored.trajectory.push_back(quantity);
  for (const std::string& name : others) {
    const bool per_variable = has_dataset(group, name, 4);
    if (per_variable || has_dataset(group, name, 3))
      stored.trajectory.push_back(
          Quantity::named(name, text_of_dataset(group, name, "long_name"), per_variable));
  }
  stored.maximize =
      h5::has_attribute(group, "maximize") && h5::integer_attribute(group, "maximize") != 0;
  stored.residual = h5::has_attribute(group, "residual");
  stored.has_x_start = has_dataset(group, "x_start", 3);
  stored.estimates_f = h5::has_attribute(group, "estimates_f");
  const std::string parts(f_parts_column.name);
  stored.has_f_parts = stored.estimates_f && has_dataset(group, parts, 3) &&
                       h5::shape_of(h5::open_dataset(group, parts))[2] == reference_parts;
  if (h5::has_attribute(group, "state"))
    stored.state = h5::words_of(h5::text_attribute(group, "state"));
  stored.swept = h5::words_of(h5::text_attribute(group, "swept"));
  for (const std::string& set : h5::words_of(h5::text_attribute(group, "zip")))
    stored.zipped.push_back(h5::words_of(set, ','));
  stored.design = read_design(group, stored);
  return stored;
}

std::vector<StoredGroup> read_stored_groups(hid_t file, const ResultFacts& facts) {
  std::vector<StoredGroup> found;
  const std::vector<std::string> others = other_quantities(file, facts);
  const h5::Handle all = h5::open_group(file, "trajectories");
  for (const std::string& problem : h5::children(all)) {
    const h5::Handle solvers = h5::open_child(all, problem, H5I_GROUP);
    if (solvers < 0) continue;
    for (const std::string& solver : h5::children(solvers)) {
      const h5::Handle group = h5::open_child(solvers, solver, H5I_GROUP);
      if (group >= 0 && h5::has_attribute(group, "swept") && h5::has_child(group, "x_final"))
        found.push_back(read_stored_group(group, problem, solver, others));
    }
  }
  // A user's copy of a group has the same cells, but not the labels of /runs.
  const auto is_copy = [&](const StoredGroup& group) {
    return group.first_cell >= facts.cells ||
           facts.find_column("problem")->text(group.first_cell) != group.problem ||
           facts.find_column("solver")->text(group.first_cell) != group.solver;
  };
  std::ranges::stable_sort(found, {}, [&](const StoredGroup& group) {
    return std::pair(group.first_cell, is_copy(group));
  });
  std::vector<StoredGroup> groups;
  std::size_t next = 0;
  for (StoredGroup& group : found) {
    if (group.first_cell != next || group.n == 0 || group.rows == 0) continue;
    next += group.cell_count;
    groups.push_back(std::move(group));
  }
  if (next != facts.cells || groups.empty())
    h5::refuse_changed(file, "its trajectory groups do not cover its cells");
  return groups;
}

void expect_fit(hid_t file, bool fits, std::string_view what) {
  if (!fits) h5::refuse_changed(file, fmt::format("{} does not fit the rest", what));
}

std::int64_t integer_within(hid_t object, const char* name, std::int64_t least,
                            std::int64_t most = std::numeric_limits<std::int64_t>::max()) {
  const std::int64_t value = h5::integer_attribute(object, name);
  expect_fit(object, least <= value && value <= most, name);
  return value;
}

// Monro's own columns, in the order in which it made them. A copy may have lost that list.
std::vector<OptionColumn> described_columns(hid_t file, const ResultFacts& facts) {
  const auto listed = h5::words_of(text_of_dataset(file, "runs/status", "coordinates"));
  const auto place = [&](const OptionColumn& column) {
    return std::ranges::find(listed, column.name);
  };
  const h5::Handle sums = h5::open_child(file, "checksums", H5I_GROUP);
  std::vector<OptionColumn> columns;
  for (const OptionColumn& column : facts.columns) {
    if (sums >= 0 ? h5::has_attribute(sums, column_attribute(column))
                  : listed.empty() || place(column) != listed.end())
      columns.emplace_back(column).description =
          text_of_dataset(file, "runs/" + column.name, "long_name");
  }
  std::ranges::stable_sort(columns, {}, place);
  return columns;
}

}  // namespace

OptionColumn read_cell_column(hid_t dataset, const std::string& name) {
  OptionColumn column{.name = name};
  if (!h5::holds_text(dataset)) {
    column.values = h5::read_all<double>(dataset);
    return column;
  }
  const std::vector<std::string> texts = h5::read_texts(dataset);
  column.values.assign(texts.size(), not_a_number);
  for (std::size_t cell = 0; cell < texts.size(); ++cell)
    if (!texts[cell].empty()) column.set_text(cell, texts[cell]);
  return column;
}

std::vector<std::int64_t> scale_values(hid_t parent, const std::string& name, Slice slice) {
  std::vector<std::int64_t> values(slice.count);
  const std::array start{static_cast<hsize_t>(slice.first)};
  const std::array count{static_cast<hsize_t>(slice.count)};
  if (!values.empty())
    h5::read_slab(h5::open_dataset(parent, name), start, count, H5T_NATIVE_INT64, values.data());
  return values;
}

// In slices, since a scale can be long.
bool scale_is(hid_t parent, const std::string& name, std::int64_t count,
              const std::function<std::int64_t(std::int64_t)>& value_at) {
  constexpr std::int64_t at_once = 1 << 16;
  if (h5::shape_of(h5::open_dataset(parent, name)) != std::vector<hsize_t>(1, count)) return false;
  for (std::int64_t next = 0; next < count;) {
    for (const auto value : scale_values(parent, name, {next, std::min(at_once, count - next)}))
      if (value != value_at(next++)) return false;
  }
  return true;
}

ResultFacts read_facts(hid_t file, const std::filesystem::path& path) {
  ResultFacts facts{.path = path};
  facts.monro_version = h5::text_attribute(file, "monro_version");
  facts.study = h5::text_attribute(file, "study");
  facts.study_folder = h5::text_attribute(file, "study_folder");
  if (h5::has_attribute(file, tuning_attribute))
    facts.tuning = h5::text_attribute(file, tuning_attribute);
  facts.generator = h5::text_attribute(file, "generator");
  facts.seed = h5::integer_attribute(file, "seed");
  facts.numerics_version = static_cast<int>(h5::integer_attribute(file, "numerics_version"));
  facts.additions =
      h5::has_attribute(file, "format_additions") ? integer_within(file, "format_additions", 0) : 0;
  facts.common_random_numbers = h5::integer_attribute(file, "common_random_numbers") != 0;
  facts.float32 = h5::text_attribute(file, "record_precision") == "float32";
  for (const std::string& text : h5::read_texts(h5::open_dataset(file, "failure")))
    facts.failure += text;  // xarray stores it letter by letter

  const h5::Handle runs = h5::open_group(file, "runs");
  facts.cells = length_of(runs, "cell", limits::cells);
  if (!scale_is(runs, "cell", facts.cells, std::identity{})) {
    const h5::Handle sums = h5::open_child(file, "checksums", H5I_GROUP);
    const bool fewer =
        sums >= 0 && h5::integer_attribute(sums, "cells") != static_cast<std::int64_t>(facts.cells);
    (fewer ? h5::refuse : h5::refuse_changed)(
        file,
        "its cells are not numbered 0, 1, 2, ...; to pick cells, use --where on the original");
  }
  read_replications(runs, facts);
  read_seal(file, facts);
  facts.has_f_start = has_dataset(runs, "f_start", 2);
  facts.measures = read_measures(file, runs);
  facts.columns = read_cell_columns(runs, facts.cells);
  // Only its description tells a later column of [noise] or [stop] from a user's option of the same
  // name.
  for (OptionColumn& column : facts.columns)
    if (column.name.starts_with("noise_") || column.name == "tail" ||
        column.name == "autocorrelation" || column.name == "max_epochs")
      column.description = text_of_dataset(runs, column.name, "long_name");
  for (const char* name : {"problem", "solver", "n", "f_star"})
    if (!facts.find_column(name)) h5::refuse_changed(file, fmt::format("it has no /runs/{}", name));
  facts.groups = read_stored_groups(file, facts);
  for (const StoredGroup& group : facts.groups)
    for (const std::string& name : group.swept)
      if (!facts.find_column(name)) h5::refuse_changed(file, "it has no /runs/" + name);
  // Sampled values lie too close together to be told apart by their digits.
  for (OptionColumn& column : facts.columns)
    for (const StoredGroup& group : facts.groups)
      if (const OpenRange* const range = group.design.find(column.name))
        column.shown_digits = std::max(column.shown_digits, range->shown_digits());
  return facts;
}

RepetitiveTexts read_identities(hid_t file, const ResultFacts& facts) {
  if (!h5::has_child(file, "provenance"))
    h5::refuse(file,
               "this copy lacks /provenance, which tells what its cells are; use the original");
  const h5::Handle stored = h5::open_dataset(file, "provenance/identity");
  expect_fit(file, h5::shape_of(stored) == std::vector<hsize_t>{facts.cells},
             "/provenance/identity");
  RepetitiveTexts identities;
  for (std::size_t first = 0; first < facts.cells; first += cells_at_once) {
    for (const auto& text :
         h5::read_texts(stored, first, std::min(cells_at_once, facts.cells - first)))
      identities.push_back(text);
  }
  return identities;
}

void each_x_star(const ResultReader& file, const StoredGroup& group,
                 const std::function<void(std::string_view)>& visit) {
  const std::size_t size = x_star_column.row_bytes(group);
  std::string points;
  for (std::size_t first = 0; first < group.cell_count; first += cells_at_once) {
    const std::size_t count = std::min(cells_at_once, group.cell_count - first);
    points.resize(count * size);
    file.array(x_star_column, group)
        .read_own({static_cast<std::int64_t>(first), static_cast<std::int64_t>(count)},
                  {0, group.n}, points.data());
    for (std::size_t i = 0; i < count; ++i) visit({&points[i * size], size});
  }
}

RecordRules read_record_rules(hid_t file, const ResultFacts& facts) {
  return {.trajectory = facts.groups.front().trajectory,
          .every = integer_within(file, "record_every", 1),
          .points = integer_within(file, "record_points", 0, limits::log_points),
          .float32 = facts.float32,
          .measures = facts.measures};
}

std::optional<IterationScale> own_scale(hid_t file, const RecordRules& rules,
                                        const StoredGroup& group) {
  const h5::Handle place = h5::open_group(file, group_path(group));
  const std::int64_t last = h5::has_attribute(place, "last_iteration")
                                ? h5::integer_attribute(place, "last_iteration")
                                : scale_values(place, "iteration", {group.rows - 1, 1})[0];
  expect_fit(file, 0 <= last && last <= limits::iterations, group_path(group));
  IterationScale scale = stored_scale(rules, last);
  if (scale.size() != group.rows) return std::nullopt;
  return scale;
}

bool has_own_variables(const ResultFacts& facts, const StoredGroup& group) {
  return facts.find_column("n")->values[group.first_cell] == group.n;
}

ResultLayout read_layout(const ResultReader& reader) {
  const hid_t file = reader.handle();
  const ResultFacts& facts = reader.facts();
  ResultLayout layout{facts};
  layout.columns = described_columns(file, facts);
  layout.study_replications = integer_within(file, "replications", 1, limits::replications);
  const std::int64_t shards = integer_within(file, "shards", 1, layout.study_replications);
  layout.shard = {integer_within(file, "shard", 0, shards - 1), shards};
  layout.record = read_record_rules(file, facts);
  layout.identities = reader.identities();

  for (const StoredGroup& group : facts.groups) {
    const std::string path = group_path(group);
    auto scale = own_scale(file, layout.record, group);
    if (!scale && group.trajectory.empty()) {  // dropped by another tool, which left their scale
      scale = stored_scale({.trajectory = {}},
                           scale_values(file, path + "/iteration", {group.rows - 1, 1})[0]);
    }
    if (!scale || !has_own_variables(facts, group)) {
      // Damage cannot change a shape, but it can the numbers that the shapes are held against.
      const bool picked = facts.has_checksums && damaged_fact(reader).empty();
      (picked ? h5::refuse : h5::refuse_changed)(
          file, fmt::format("{} has only some of its {}; use the original", path,
                            scale ? "variables" : "iterations"));
    }
    layout.iterations.push_back(*scale);
    each_x_star(reader, group, [&](std::string_view x) { layout.x_star.push_back(x); });
    expect_fit(file, group.trajectory == layout.record.trajectory, path);
  }
  return layout;
}

}  // namespace monro
