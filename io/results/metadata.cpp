#include "io/results/metadata.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "engine/options.hpp"
#include "engine/planning/limits.hpp"

namespace monro {
namespace {

std::int64_t length_of(hid_t parent, const std::string& name, std::int64_t most) {
  const auto shape = h5::shape_of(h5::open_dataset(parent, name));
  if (shape.size() != 1 || shape[0] > static_cast<hsize_t>(most))
    h5::refuse_damaged(parent, name + " has the wrong shape");
  return static_cast<std::int64_t>(shape[0]);
}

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

std::vector<OptionColumn> read_cell_columns(hid_t runs, std::size_t cells) {
  std::vector<OptionColumn> columns;
  for (const std::string& name : h5::children(runs)) {
    if (name == "cell" || name == "replication") continue;
    const h5::Handle dataset = h5::open_dataset(runs, name);
    if (h5::shape_of(dataset) == std::vector<hsize_t>{cells})
      columns.push_back(read_cell_column(dataset, name));
  }
  return columns;
}

StoredGroup read_stored_group(hid_t group, const std::string& problem, const std::string& solver) {
  StoredGroup stored{.problem = problem, .solver = solver};
  stored.first_cell = scale_values(group, "cell", {0, 1}).front();
  stored.cell_count = length_of(group, "cell", limits::cells);
  stored.n = static_cast<int>(length_of(group, "variable", limits::dimension));
  stored.rows = length_of(group, "iteration", limits::iterations + 1);
  for (std::size_t i = 0; i < quantities.size(); ++i)
    if (h5::has_child(group, std::string(quantities[i].name)))
      stored.trajectory.push_back(static_cast<Quantity>(i));
  stored.maximize =
      h5::has_attribute(group, "maximize") && h5::integer_attribute(group, "maximize") != 0;
  stored.has_x_start = h5::has_child(group, "x_start") &&
                       h5::shape_of(h5::open_dataset(group, "x_start")).size() == 3;
  stored.swept = h5::words_of(h5::text_attribute(group, "swept"));
  for (const std::string& set : h5::words_of(h5::text_attribute(group, "zip")))
    stored.zipped.push_back(h5::words_of(set, ','));
  return stored;
}

std::vector<StoredGroup> read_stored_groups(hid_t file, std::size_t cells) {
  std::vector<StoredGroup> groups;
  const h5::Handle all = h5::open_group(file, "trajectories");
  for (const std::string& problem : h5::children(all)) {
    const h5::Handle solvers = h5::open_group(all, problem);
    for (const std::string& solver : h5::children(solvers))
      groups.push_back(read_stored_group(h5::open_group(solvers, solver), problem, solver));
  }
  std::ranges::sort(groups, {}, &StoredGroup::first_cell);
  std::size_t next = 0;
  for (const StoredGroup& group : groups)
    if (group.first_cell == next && group.n > 0 && group.rows > 0) next += group.cell_count;
  if (next != cells || groups.empty())
    h5::refuse_damaged(file, "its trajectory groups do not cover its cells");
  return groups;
}

void expect_fit(hid_t file, bool fits, std::string_view what) {
  if (!fits) h5::refuse_damaged(file, fmt::format("{} does not fit the rest", what));
}

// Monro's own columns, in the order in which it made them.
std::vector<OptionColumn> described_columns(hid_t file, const ResultFacts& facts) {
  std::vector<OptionColumn> columns;
  const h5::Handle status = h5::open_dataset(file, "runs/status");
  for (const std::string& name : h5::words_of(h5::text_attribute(status, "coordinates"))) {
    const OptionColumn* column = facts.find_column(name);
    expect_fit(file, column != nullptr, name);
    columns.emplace_back(*column).description =
        h5::text_attribute(h5::open_dataset(file, "runs/" + name), "long_name");
  }
  return columns;
}

}  // namespace

std::vector<std::int64_t> scale_values(hid_t parent, const std::string& name, Slice slice) {
  std::vector<std::int64_t> values(slice.count);
  const std::array start{static_cast<hsize_t>(slice.first)};
  const std::array count{static_cast<hsize_t>(slice.count)};
  if (!values.empty()) h5::read_slab(h5::open_dataset(parent, name), start, count, values.data());
  return values;
}

ResultFacts read_facts(hid_t file, const std::filesystem::path& path) {
  ResultFacts facts{.path = path};
  facts.monro_version = h5::text_attribute(file, "monro_version");
  facts.study = h5::text_attribute(file, "study");
  facts.study_folder = h5::text_attribute(file, "study_folder");
  facts.generator = h5::text_attribute(file, "generator");
  facts.seed = h5::integer_attribute(file, "seed");
  facts.numerics_version = static_cast<int>(h5::integer_attribute(file, "numerics_version"));
  facts.common_random_numbers = h5::integer_attribute(file, "common_random_numbers") != 0;
  facts.float32 = h5::text_attribute(file, "record_precision") == "float32";
  for (const std::string& text : h5::read_texts(h5::open_dataset(file, "failure")))
    facts.failure = text;

  const h5::Handle runs = h5::open_group(file, "runs");
  facts.cells = length_of(runs, "cell", limits::cells);
  facts.replications = length_of(runs, "replication", limits::replications);
  if (facts.replications > 0)
    facts.first_replication = scale_values(runs, "replication", {0, 1})[0];
  facts.has_f_start =
      h5::has_child(runs, "f_start") && h5::shape_of(h5::open_dataset(runs, "f_start")).size() == 2;
  facts.columns = read_cell_columns(runs, facts.cells);
  facts.groups = read_stored_groups(file, facts.cells);
  for (const char* name : {"problem", "solver", "n", "f_star"})
    if (!facts.find_column(name)) h5::refuse_damaged(file, fmt::format("it has no /runs/{}", name));
  for (const StoredGroup& group : facts.groups)
    for (const std::string& name : group.swept)
      if (!facts.find_column(name)) h5::refuse_damaged(file, "it has no /runs/" + name);
  return facts;
}

std::string group_path(const StoredGroup& group) {
  return fmt::format("/trajectories/{}/{}", group.problem, group.solver);
}

std::vector<std::string> read_identities(hid_t file, const ResultFacts& facts) {
  auto identities = h5::read_texts(h5::open_dataset(file, "provenance/identity"));
  expect_fit(file, identities.size() == facts.cells, "/provenance/identity");
  return identities;
}

ResultLayout read_layout(hid_t file, const ResultFacts& facts) {
  const auto integer = [&](const char* name, std::int64_t least,
                           std::int64_t most = std::numeric_limits<std::int64_t>::max()) {
    const std::int64_t value = h5::integer_attribute(file, name);
    expect_fit(file, least <= value && value <= most, name);
    return value;
  };
  ResultLayout layout{facts};
  layout.columns = described_columns(file, facts);
  layout.additions =
      h5::has_attribute(file, "format_additions") ? integer("format_additions", 0) : 0;
  layout.study_replications = integer("replications", 1, limits::replications);
  const std::int64_t shards = integer("shards", 1, layout.study_replications);
  layout.set_shard({integer("shard", 0, shards - 1), shards});
  expect_fit(file, layout.replications == facts.replications, "/runs/replication");
  layout.record = {.trajectory = facts.groups.front().trajectory,
                   .every = integer("record_every", 1),
                   .points = integer("record_points", 0, limits::log_points),
                   .float32 = facts.float32};
  layout.identities = read_identities(file, facts);

  std::size_t next_cell = 0;
  for (const StoredGroup& group : facts.groups) {
    const std::string path = group_path(group);
    const std::int64_t last = scale_values(file, path + "/iteration", {group.rows - 1, 1})[0];
    expect_fit(file, 0 <= last && last <= limits::iterations, path);
    layout.iterations.push_back(stored_scale(layout.record, last));
    layout.x_star.push_back(h5::read_all<double>(h5::open_dataset(file, path + "/x_star")));
    expect_fit(file,
               group.first_cell == next_cell && group.trajectory == layout.record.trajectory &&
                   layout.iterations.back().size() == group.rows &&
                   layout.x_star.back().size() == group.cell_count * group.n,
               path);
    next_cell += group.cell_count;
  }
  return layout;
}

}  // namespace monro
