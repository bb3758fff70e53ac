#include "io/results/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/error.hpp"
#include "engine/options.hpp"
#include "io/results/array.hpp"
#include "io/results/metadata.hpp"
#include "io/results/run_fields.hpp"

namespace monro {
namespace {

std::uint64_t required_offset(std::optional<std::uint64_t> offset, const ResultFacts& facts) {
  if (offset) return *offset;
  throw InputError(fmt::format(
      "{}: another tool has chunked, compressed or retyped this file; unpack it with h5repack -f "
      "NONE -l CONTI",
      facts.path.string()));
}

}  // namespace

// Datasets are opened when first read: a study can have tens of thousands.
struct ResultReader::Arrays {
  const ResultFacts& facts;
  h5::Handle file;
  int descriptor = -1;
  std::map<std::pair<const StoredGroup*, std::string_view>, StoredArray> opened;
  std::vector<std::string> identities;

  // Of /runs if `group` is null.
  StoredArray open(const StoredGroup* group, std::string_view name) const {
    std::vector<hsize_t> shape{group ? group->cell_count : facts.cells};
    if (name != "x_star") shape.push_back(facts.replications);
    if (group) {
      const auto* quantity = std::ranges::find(quantities, name, &QuantityInfo::name);
      if (quantity != quantities.end()) shape.push_back(group->rows);
      if (quantity == quantities.end() || quantity->per_variable) shape.push_back(group->n);
    }
    const std::string path = fmt::format("{}/{}", group ? group_path(*group) : "/runs", name);
    return {file, path, shape, descriptor};
  }

  // `name` outlives the reader.
  const StoredArray& get(const StoredGroup* group, std::string_view name) {
    const std::lock_guard lock(h5::library_lock());
    if (const auto found = opened.find({group, name}); found != opened.end()) return found->second;
    return opened.try_emplace({group, name}, open(group, name)).first->second;
  }
};

ResultReader::ResultReader(const std::filesystem::path& path, bool exactly)
    : arrays_(new Arrays{facts_}) {
  const std::filesystem::path partial = path.string() + ".partial";
  std::error_code ignored;
  const auto& found =
      !exactly && !exists(path, ignored) && exists(partial, ignored) ? partial : path;

  const std::lock_guard lock(h5::library_lock());
  h5::Handle file = h5::open_result(found);
  facts_ = read_facts(file, found);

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

double ResultReader::f_star(std::size_t cell) const { return find_column("f_star")->values[cell]; }

std::vector<Status> ResultReader::statuses(std::size_t cell, Slice runs) const {
  const StoredArray& array = arrays_->get(nullptr, "status");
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
  arrays_->get(nullptr, name_of(field)).read(cell, runs, {0, 1}, values);
  return values;
}

std::vector<double> ResultReader::x_final(std::size_t cell, Slice runs) const {
  const StoredGroup& group = group_of(cell);
  std::vector<double> values;
  arrays_->get(&group, "x_final").read(cell - group.first_cell, runs, {0, group.n}, values);
  return values;
}

std::vector<double> ResultReader::x_start(std::size_t cell, Slice runs) const {
  const StoredGroup& group = group_of(cell);
  std::vector<double> values;
  if (!group.has_x_start) return values;
  arrays_->get(&group, "x_start").read(cell - group.first_cell, runs, {0, group.n}, values);
  return values;
}

std::vector<double> ResultReader::x_star(std::size_t cell) const {
  const StoredGroup& group = group_of(cell);
  std::vector<double> values;
  arrays_->get(&group, "x_star").read(cell - group.first_cell, {0, group.n}, {0, 1}, values);
  if (std::isnan(values.front())) values.clear();
  return values;
}

std::string ResultReader::identity(std::size_t cell) const {
  const std::lock_guard lock(h5::library_lock());
  if (arrays_->identities.empty()) arrays_->identities = read_identities(arrays_->file, facts_);
  return arrays_->identities[cell];
}

std::vector<std::int64_t> ResultReader::iterations(const StoredGroup& group, Slice rows) const {
  const std::lock_guard lock(h5::library_lock());
  return scale_values(arrays_->file, group_path(group) + "/iteration", rows);
}

void ResultReader::read_trajectory(Quantity quantity, std::size_t cell, Slice runs, Slice rows,
                                   std::vector<double>& values) const {
  const StoredGroup& group = group_of(cell);
  arrays_->get(&group, info(quantity).name).read(cell - group.first_cell, runs, rows, values);
}

ResultLayout ResultReader::layout() const {
  const std::lock_guard lock(h5::library_lock());
  return read_layout(arrays_->file, facts_);
}

ResultAddresses ResultReader::addresses() const {
  const std::lock_guard lock(h5::library_lock());
  using Type = StoredArray::Type;
  const auto address = [&](const StoredGroup* group, std::string_view name, Type type) {
    return required_offset(arrays_->open(group, name).offset_as(type), facts_);
  };
  ResultAddresses all{.status = address(nullptr, "status", Type::int8)};
  for (const RunField& field : run_fields) {
    if (has(field.field))
      all.fields.push_back(
          address(nullptr, name_of(field.field), field.integer ? Type::int64 : Type::float64));
  }
  for (const StoredGroup& group : facts_.groups) {
    ResultAddresses::Group& at = all.groups.emplace_back();
    at.x_final = address(&group, "x_final", Type::float64);
    if (group.has_x_start) at.x_start = address(&group, "x_start", Type::float64);
    for (const Quantity quantity : group.trajectory) {
      const bool narrow = RecordRules{.float32 = facts_.float32}.value_bytes(quantity) == 4;
      at.trajectory[static_cast<std::size_t>(quantity)] =
          address(&group, info(quantity).name, narrow ? Type::float32 : Type::float64);
    }
  }
  const h5::Handle failure = h5::open_dataset(arrays_->file, "failure");
  if (h5::value_bytes(failure) != failure_room || !h5::shape_of(failure).empty())
    h5::refuse_damaged(failure, "failure does not fit the rest");
  all.failure = required_offset(h5::raw_offset(failure), facts_);
  return all;
}

}  // namespace monro
