#include "io/results/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/error.hpp"
#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "io/results/array.hpp"

namespace monro {
namespace {

std::int64_t length_of(hid_t parent, const std::string& name, std::int64_t most) {
  const auto shape = h5::shape_of(h5::open_dataset(parent, name));
  if (shape.size() != 1 || shape[0] > static_cast<hsize_t>(most))
    h5::refuse_damaged(parent, name + " has the wrong shape");
  return static_cast<std::int64_t>(shape[0]);
}

std::vector<std::int64_t> scale_values(hid_t parent, const std::string& name, Slice slice) {
  std::vector<std::int64_t> values(slice.count);
  const std::array start{static_cast<hsize_t>(slice.first)};
  const std::array count{static_cast<hsize_t>(slice.count)};
  if (!values.empty()) h5::read_slab(h5::open_dataset(parent, name), start, count, values.data());
  return values;
}

OptionColumn read_cell_column(hid_t dataset, const std::string& name) {
  OptionColumn column{.name = name};
  if (!h5::holds_text(dataset)) {
    column.values = h5::read_all<double>(dataset);
    return column;
  }
  std::map<std::string, double> positions{{"", not_a_number}};
  for (const std::string& text : h5::read_texts(dataset)) {
    const auto [entry, is_new] = positions.try_emplace(text, column.texts.size());
    if (is_new) column.texts.push_back(text);
    column.values.push_back(entry->second);
  }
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

ResultFacts read_result_facts(hid_t file, const std::filesystem::path& path) {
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
  return facts;
}

std::string group_path(const StoredGroup& group) {
  return fmt::format("/trajectories/{}/{}", group.problem, group.solver);
}

}  // namespace

std::string OptionColumn::text(std::size_t cell) const {
  const double value = values[cell];
  if (std::isnan(value)) return {};
  return is_text() ? texts[static_cast<std::size_t>(value)] : fmt::format("{}", value);
}

bool StoredGroup::has(Quantity quantity) const {
  return std::ranges::find(trajectory, quantity) != trajectory.end();
}

// Datasets are opened when first read: a study can have tens of thousands.
struct ResultReader::Arrays {
  h5::Handle file;
  int descriptor = -1;
  std::map<std::pair<const StoredGroup*, std::string_view>, StoredArray> opened;

  // Of /runs if `group` is null. `name` outlives the reader.
  const StoredArray& get(const StoredGroup* group, std::string_view name,
                         const std::vector<hsize_t>& shape) {
    const std::lock_guard lock(h5::library_lock());
    if (const auto found = opened.find({group, name}); found != opened.end()) return found->second;
    const std::string path = fmt::format("{}/{}", group ? group_path(*group) : "/runs", name);
    return opened.try_emplace({group, name}, file, path, shape, descriptor).first->second;
  }
};

ResultReader::ResultReader(const std::filesystem::path& path)
    : arrays_(std::make_unique<Arrays>()) {
  const std::filesystem::path partial = path.string() + ".partial";
  std::error_code ignored;
  const auto& found = !exists(path, ignored) && exists(partial, ignored) ? partial : path;

  const std::lock_guard lock(h5::library_lock());
  h5::Handle file = h5::open_result(found);
  facts_ = read_result_facts(file, found);
  for (const char* name : {"problem", "solver", "n", "f_star"})
    if (!find_column(name)) h5::refuse_damaged(file, fmt::format("it has no /runs/{}", name));
  for (const StoredGroup& group : facts_.groups)
    for (const std::string& name : group.swept)
      if (!find_column(name)) h5::refuse_damaged(file, "it has no /runs/" + name);

  // HDF5's own descriptor stays with the file when a study that ends renames it.
  void* descriptor = nullptr;
  if (H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor) < 0)
    h5::refuse_damaged(file, "cannot read it");
  arrays_->descriptor = *static_cast<int*>(descriptor);
  arrays_->file = std::move(file);
}

ResultReader::~ResultReader() {
  const std::lock_guard lock(h5::library_lock());
  arrays_.reset();
}

std::int64_t ResultReader::run_of(std::int64_t replication) const {
  const Slice held{facts_.first_replication, facts_.replications};
  if (replication < held.first || replication >= held.end())
    throw InputError(fmt::format("--replication {}: {} has replications {} to {}", replication,
                                 facts_.path.string(), held.first, held.end() - 1));
  return replication - held.first;
}

const OptionColumn* ResultReader::find_column(std::string_view name) const {
  const auto found = std::ranges::find(facts_.columns, name, &OptionColumn::name);
  return found == facts_.columns.end() ? nullptr : &*found;
}

const StoredGroup& ResultReader::group_of(std::size_t cell) const {
  return *(std::ranges::upper_bound(facts_.groups, cell, {}, &StoredGroup::first_cell) - 1);
}

double ResultReader::f_star(std::size_t cell) const { return find_column("f_star")->values[cell]; }

std::vector<Status> ResultReader::statuses(std::size_t cell, Slice runs) const {
  const StoredArray& array =
      arrays_->get(nullptr, "status", {facts_.cells, static_cast<hsize_t>(facts_.replications)});
  constexpr std::int64_t piece = 1 << 16;
  std::vector<Status> statuses;
  statuses.reserve(runs.count);
  std::vector<double> codes;
  for (std::int64_t first = runs.first; first < runs.end(); first += piece) {
    array.read(cell, {first, std::min(piece, runs.end() - first)}, {0, 1}, codes);
    for (const double code : codes) {
      if (!(code >= 0 && code < status_names.size())) {
        const std::lock_guard lock(h5::library_lock());
        h5::refuse_damaged(arrays_->file, fmt::format("a run has status {}", code));
      }
      statuses.push_back(static_cast<Status>(static_cast<int>(code)));
    }
  }
  return statuses;
}

std::vector<double> ResultReader::results(ResultField field, std::size_t cell, Slice runs) const {
  std::vector<double> values(runs.count, not_a_number);
  if (!has(field)) return values;
  arrays_->get(nullptr, name_of(field), {facts_.cells, static_cast<hsize_t>(facts_.replications)})
      .read(cell, runs, {0, 1}, values);
  return values;
}

std::vector<double> ResultReader::x_final(std::size_t cell, Slice runs) const {
  const StoredGroup& group = group_of(cell);
  std::vector<double> values;
  arrays_
      ->get(&group, "x_final",
            {group.cell_count, static_cast<hsize_t>(facts_.replications),
             static_cast<hsize_t>(group.n)})
      .read(cell - group.first_cell, runs, {0, group.n}, values);
  return values;
}

std::vector<double> ResultReader::x_star(std::size_t cell) const {
  const StoredGroup& group = group_of(cell);
  std::vector<double> values;
  arrays_->get(&group, "x_star", {group.cell_count, static_cast<hsize_t>(group.n)})
      .read(cell - group.first_cell, {0, group.n}, {0, 1}, values);
  if (std::isnan(values.front())) values.clear();
  return values;
}

std::string ResultReader::identity(std::size_t cell) const {
  const std::lock_guard lock(h5::library_lock());
  const h5::Handle dataset = h5::open_dataset(arrays_->file, "/provenance/identity");
  const h5::Handle type(H5Dget_type(dataset)), stored(H5Dget_space(dataset));
  const h5::Handle one(H5Screate(H5S_SCALAR));
  const hsize_t position = cell;
  char* text = nullptr;
  if (h5::shape_of(dataset).size() != 1 || H5Tis_variable_str(type) <= 0 ||
      H5Sselect_elements(stored, H5S_SELECT_SET, 1, &position) < 0 ||
      H5Dread(dataset, type, one, stored, H5P_DEFAULT, static_cast<void*>(&text)) < 0 || !text)
    h5::refuse_damaged(dataset, "cannot read /provenance/identity");
  std::string identity = text;
  H5free_memory(text);
  return identity;
}

std::vector<std::int64_t> ResultReader::iterations(const StoredGroup& group, Slice rows) const {
  const std::lock_guard lock(h5::library_lock());
  return scale_values(arrays_->file, group_path(group) + "/iteration", rows);
}

void ResultReader::read_trajectory(Quantity quantity, std::size_t cell, Slice runs, Slice rows,
                                   std::vector<double>& values) const {
  const StoredGroup& group = group_of(cell);
  std::vector<hsize_t> shape{group.cell_count, static_cast<hsize_t>(facts_.replications),
                             static_cast<hsize_t>(group.rows)};
  if (info(quantity).per_variable) shape.push_back(group.n);
  arrays_->get(&group, info(quantity).name, shape)
      .read(cell - group.first_cell, runs, rows, values);
}

}  // namespace monro
