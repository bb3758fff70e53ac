#include "io/results/reading/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <set>

#include "engine/error.hpp"
#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/reading/metadata.hpp"
#include "io/results/writing/output_file.hpp"

namespace monro {

// Datasets are opened when first read: a study can have tens of thousands.
struct ResultReader::Arrays {
  const ResultFacts& facts;
  h5::Handle file;
  std::map<StoredColumn::Key, StoredArray> opened;
  std::set<const StoredGroup*> in_order;
  std::map<std::pair<const StoredGroup*, std::int64_t>, std::int64_t> iteration_of_row;
  RepetitiveTexts identities;
  std::map<std::string, std::map<std::size_t, std::int64_t>> damage_found;

  StoredArray open(const StoredColumn& column, const StoredGroup& group) {
    const bool own = column.home == Home::group;
    if (own && !in_order.contains(&group)) {
      check_order(group);
      in_order.insert(&group);
    }
    std::vector<hsize_t> shape{own ? group.cell_count : facts.cells};
    if (column.per_run) shape.push_back(facts.replications);
    if (column.per_iteration) shape.push_back(group.rows);
    if (column.per_variable) shape.push_back(group.n);
    if (column.per_part) shape.push_back(reference_parts);
    return {file, column.path(group), shape, column.type};
  }

  // A user may have picked or sorted the replications of one group and not of another.
  void check_order(const StoredGroup& group) const {
    const std::string scale = group_path(group) + "/replication";
    const auto agrees = [&](std::int64_t run) {
      return scale_values(file, scale, {run, 1})[0] == facts.replication_of(run);
    };
    const std::string cause = group_path(group) + " has other replications than /runs";
    if (h5::shape_of(h5::open_dataset(file, scale)) != std::vector<hsize_t>(1, facts.replications))
      h5::refuse(file, cause + "; pick the same ones in every group");
    if (!agrees(0) || !agrees(facts.replications - 1)) h5::refuse_changed(file, cause);
  }
};

ResultReader::ResultReader(const std::filesystem::path& path, bool exactly)
    : arrays_(new Arrays{facts_}) {
  const std::filesystem::path partial = partial_path(path);
  std::error_code ignored;
  const auto& found =
      !exactly && !exists(path, ignored) && exists(partial, ignored) ? partial : path;

  const std::lock_guard lock(h5::library_lock());
  h5::Handle file = h5::open_result(found);
  facts_ = read_facts(file, found);
  arrays_->file = std::move(file);
}

ResultReader::~ResultReader() {
  const std::lock_guard lock(h5::library_lock());
  arrays_.reset();
}

std::int64_t ResultReader::run_of(std::int64_t replication) const {
  if (const auto run = facts_.find_run(replication)) return *run;
  throw InputError(fmt::format("--replication {}: {} has {}replications {} to {}", replication,
                               facts_.path.string(),
                               facts_.picked.empty() ? "" : "only some of the ",
                               facts_.first_replication, facts_.end_replication() - 1));
}

double ResultReader::setting(std::string_view name, std::size_t cell) const {
  const OptionColumn* const column = find_column(name);
  return column != nullptr ? column->values[cell] : not_a_number;
}

double ResultReader::f_star(std::size_t cell) const { return find_column("f_star")->values[cell]; }

std::int64_t ResultReader::count_pending() const {
  return facts_.count_pending([&](Slice cells, Slice runs, Status* statuses) {
    array(status_column, facts_.groups[0]).read_own(cells, runs, statuses);
  });
}

std::vector<Status> ResultReader::statuses(std::size_t cell, Slice runs) const {
  const StoredArray& stored = array(status_column, group_of(cell));
  std::vector<Status> statuses(runs.count);
  stored.read_own(cell, runs, {0, 1}, statuses.data());
  const auto is_possible = [](auto code) { return code >= 0 && code < int{status_names.size()}; };
  const auto is_status = [&](Status status) { return is_possible(static_cast<int>(status)); };
  if (stored.own_offset() && std::ranges::all_of(statuses, is_status)) return statuses;
  // Another tool may have retyped them, and left NaN.
  for (const double code : read(status_column, cell, runs)) {
    if (is_possible(code)) continue;
    const std::lock_guard lock(h5::library_lock());
    h5::refuse_damaged(arrays_->file, fmt::format("a run has status {}", code));
  }
  return statuses;
}

std::vector<double> ResultReader::read(const StoredColumn& column, std::size_t cell,
                                       Slice runs) const {
  const StoredGroup& group = group_of(cell);
  const StoredArray& stored = array(column, group);
  std::vector<double> values;
  stored.read(cell - column.first_cell(group), runs, {0, stored.rows()}, values);
  return values;
}

std::vector<double> ResultReader::results(ResultField field, std::size_t cell, Slice runs) const {
  return has(field) ? read(column_of(field), cell, runs) : std::vector(runs.count, not_a_number);
}

std::vector<double> ResultReader::measure(std::string_view name, std::size_t cell,
                                          Slice runs) const {
  const Measure* const found = facts_.find_measure(name);
  return found ? read(column_of(*found, facts_), cell, runs)
               : std::vector(runs.count, not_a_number);
}

std::vector<double> ResultReader::x_final(std::size_t cell, Slice runs) const {
  return read(x_final_column, cell, runs);
}

std::vector<double> ResultReader::x_start(std::size_t cell, Slice runs) const {
  return group_of(cell).has_x_start ? read(x_start_column, cell, runs) : std::vector<double>{};
}

std::vector<double> ResultReader::f_parts(std::size_t cell, Slice runs) const {
  return group_of(cell).has_f_parts ? read(f_parts_column, cell, runs) : std::vector<double>{};
}

std::vector<double> ResultReader::x_star(std::size_t cell) const {
  std::vector<double> values = read(x_star_column, cell, {0, group_of(cell).n});
  if (std::isnan(values.front())) values.clear();
  return values;
}

const RepetitiveTexts& ResultReader::identities() const {
  const std::lock_guard lock(h5::library_lock());
  if (arrays_->identities.size() == 0) arrays_->identities = read_identities(arrays_->file, facts_);
  return arrays_->identities;
}

std::vector<std::int64_t> ResultReader::iterations(const StoredGroup& group, Slice rows) const {
  const std::lock_guard lock(h5::library_lock());
  // Every cell's search along its runs asks for the same few rows, and HDF5 is slow to give one.
  constexpr std::size_t most_remembered = 1 << 16;
  auto& known = arrays_->iteration_of_row;
  if (const auto found = known.find({&group, rows.first}); found != known.end() && rows.count == 1)
    return {found->second};
  const std::string path = group_path(group) + "/iteration";
  std::vector<std::int64_t> scale = scale_values(arrays_->file, path, rows);
  if (std::ranges::adjacent_find(scale, std::greater_equal{}) != scale.end() ||
      (!scale.empty() && (scale.front() < rows.first || scale.back() > limits::iterations)))
    h5::refuse_changed(arrays_->file, path + " does not ascend");
  if (known.size() == most_remembered) known.clear();
  if (!scale.empty()) known[{&group, rows.first}] = scale.front();
  return scale;
}

void ResultReader::read_trajectory(const Quantity& quantity, std::size_t cell, Slice runs,
                                   Slice rows, std::vector<double>& values) const {
  const StoredGroup& group = group_of(cell);
  array(column_of(quantity, facts_), group).read(cell - group.first_cell, runs, rows, values);
}

bool ResultReader::is_single(const StoredColumn& column, const StoredGroup& group) const {
  return column.type == NumberType::float32 || array(column, group).is_narrowed();
}

void ResultReader::read_ends(std::size_t cell, Slice runs, std::span<Block> blocks) const {
  const StoredGroup& group = group_of(cell);
  const auto count_in = [&](std::size_t block) {
    return std::min<std::size_t>(batch_capacity, runs.count - block * batch_capacity);
  };
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    blocks[i].x_final.resize(count_in(i) * group.n);
    blocks[i].x_start.resize(group.has_x_start ? count_in(i) * group.n : 0);
    blocks[i].f_parts.resize(group.has_f_parts ? count_in(i) * reference_parts : 0);
    blocks[i].measures.resize(facts_.measures.size() * batch_capacity);
  }
  thread_local std::vector<std::byte> bytes;
  const auto fill = [&](const StoredColumn& column) {
    const std::size_t size = column.run_bytes(group);
    bytes.resize(std::max(bytes.size(), runs.count * size));
    const StoredArray& stored = array(column, group);
    stored.read_own(cell - column.first_cell(group), runs, {0, stored.rows()}, bytes.data());
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      std::memcpy(const_cast<std::byte*>(column.values_in(blocks[i], group, 0)),
                  &bytes[i * batch_capacity * size], count_in(i) * size);
    }
  };
  fill(status_column);  // first, since the file may be a study that is still running
  for (const StoredColumn& column : columns_of(facts_, group))
    if (!column.per_iteration && column.name != status_column.name) fill(column);
}

void ResultReader::check_digits() const {
  const std::lock_guard lock(h5::library_lock());
  for (const StoredGroup& group : facts_.groups) {
    for (const StoredColumn& column : columns_of(facts_, group)) {
      if (!array(column, group).is_narrowed()) continue;
      h5::refuse(arrays_->file,
                 fmt::format("another tool has retyped {} to fewer digits, so these "
                             "are not the runs that Monro computed; use the original",
                             column.path(group)));
    }
  }
}

ResultLayout ResultReader::layout() const {
  const std::lock_guard lock(h5::library_lock());
  return read_layout(*this);
}

std::optional<ResultAddresses> ResultReader::addresses() const {
  const std::lock_guard lock(h5::library_lock());
  bool complete = true;
  const auto known = [&](std::optional<std::uint64_t> offset) {
    complete = complete && offset;
    return offset.value_or(0);
  };
  const auto of_scalar = [&](const char* name, std::size_t bytes) {
    const h5::Handle scalar = h5::open_dataset(arrays_->file, name);
    complete = complete && h5::value_bytes(scalar) == bytes && h5::shape_of(scalar).empty();
    return known(h5::raw_offset(scalar));
  };
  ResultAddresses all{.failure = of_scalar("failure", failure_room)};
  if (facts_.has_checksums) all.seal = of_scalar("checksums/seal", sizeof facts_.seal);
  for (const StoredGroup& group : facts_.groups) {
    for (const RunPart& part : parts_of(facts_, group)) {
      for (const StoredColumn& column : part.columns)
        all.columns[column.key(group)] = known(array(column, group).own_offset());
      if (!facts_.has_checksums) continue;
      const StoredArray* const sums = checksums(part.checksums());
      all.columns[part.checksums().key(group)] = known(sums ? sums->own_offset() : std::nullopt);
    }
  }
  return complete ? std::optional(all) : std::nullopt;
}

const StoredArray& ResultReader::array(const StoredColumn& column, const StoredGroup& group) const {
  const std::lock_guard lock(h5::library_lock());
  auto& opened = arrays_->opened;
  if (const auto found = opened.find(column.key(group)); found != opened.end())
    return found->second;
  return opened.try_emplace(column.key(group), arrays_->open(column, group)).first->second;
}

const StoredArray* ResultReader::checksums(const StoredColumn& column) const {
  const std::lock_guard lock(h5::library_lock());
  const StoredGroup& any = facts_.groups[0];
  const bool there = facts_.has_checksums && (arrays_->opened.contains(column.key(any)) ||
                                              h5::has_child(arrays_->file, column.path(any)));
  return there ? &array(column, any) : nullptr;
}

std::map<std::size_t, std::int64_t>& ResultReader::damage_found(std::string_view part) const {
  return arrays_->damage_found[std::string(part)];
}

std::int64_t ResultReader::handle() const { return arrays_->file; }

}  // namespace monro
