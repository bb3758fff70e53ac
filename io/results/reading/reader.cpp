#include "io/results/reading/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "engine/error.hpp"
#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/reading/metadata.hpp"
#include "io/results/schema.hpp"
#include "io/results/writing/output_file.hpp"

namespace monro {

// Datasets are opened when first read: a study can have tens of thousands.
struct ResultReader::Arrays {
  using Type = StoredArray::Type;

  const ResultFacts& facts;
  h5::Handle file;
  std::map<std::pair<const StoredGroup*, std::string_view>, StoredArray> opened;
  std::map<std::string_view, std::optional<StoredArray>> checksums;
  std::set<const StoredGroup*> in_order;
  RepetitiveTexts identities;

  // Of /runs if `group` is null.
  StoredArray open(const StoredGroup* group, std::string_view name) {
    std::vector<hsize_t> shape{group ? group->cell_count : facts.cells};
    if (name != "x_star") shape.push_back(facts.replications);
    Type type = name == "status" ? Type::int8 : Type::float64;
    if (group) {
      if (!in_order.contains(group)) check_order(*group);
      in_order.insert(group);
      const auto* quantity = std::ranges::find(quantities, name, &QuantityInfo::name);
      if (quantity != quantities.end()) shape.push_back(group->rows);
      if (quantity == quantities.end() || quantity->per_variable) shape.push_back(group->n);
      if (quantity != quantities.end() && facts.float32 && name != "evaluations")
        type = Type::float32;
    } else if (name == "iterations" || name == "evaluations") {
      type = Type::int64;
    }
    return {file, fmt::format("{}/{}", group ? group_path(*group) : "/runs", name), shape, type};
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

  const StoredArray& get(const StoredGroup* group, std::string_view name) {
    const std::lock_guard lock(h5::library_lock());
    if (const auto found = opened.find({group, name}); found != opened.end()) return found->second;
    return opened.try_emplace({group, name}, open(group, name)).first->second;
  }

  // Calls `visit(group, name)` for each dataset that has something of every run.
  template <class Visit>
  void each_of_runs(Visit visit) const {
    visit(nullptr, "status");
    for (const RunField& field : run_fields)
      if (facts.has(field.field)) visit(nullptr, name_of(field.field));
    for (const StoredGroup& group : facts.groups) {
      visit(&group, "x_final");
      if (group.has_x_start) visit(&group, "x_start");
      for (const Quantity quantity : group.trajectory) visit(&group, info(quantity).name);
    }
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

double ResultReader::f_star(std::size_t cell) const { return find_column("f_star")->values[cell]; }

std::int64_t ResultReader::count_pending() const {
  std::int64_t pending = 0;
  std::vector<Status> codes(facts_.replications);
  for (std::size_t cell = 0; cell < facts_.cells; ++cell) {
    array("status").read_own(cell, all_runs(), {0, 1}, codes.data());
    pending += std::ranges::count(codes, Status::pending);
  }
  return pending;
}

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
  if (arrays_->identities.size() == 0) arrays_->identities = read_identities(arrays_->file, facts_);
  return arrays_->identities[cell];
}

std::vector<std::int64_t> ResultReader::iterations(const StoredGroup& group, Slice rows) const {
  const std::lock_guard lock(h5::library_lock());
  const std::string path = group_path(group) + "/iteration";
  std::vector<std::int64_t> scale = scale_values(arrays_->file, path, rows);
  if (std::ranges::adjacent_find(scale, std::greater_equal{}) != scale.end() ||
      (!scale.empty() && (scale.front() < rows.first || scale.back() > limits::iterations)))
    h5::refuse_changed(arrays_->file, path + " does not ascend");
  return scale;
}

void ResultReader::read_trajectory(Quantity quantity, std::size_t cell, Slice runs, Slice rows,
                                   std::vector<double>& values) const {
  const StoredGroup& group = group_of(cell);
  arrays_->get(&group, info(quantity).name).read(cell - group.first_cell, runs, rows, values);
}

void ResultReader::check_digits() const {
  const std::lock_guard lock(h5::library_lock());
  arrays_->each_of_runs([&](const StoredGroup* group, std::string_view name) {
    const StoredArray& array = arrays_->get(group, name);
    if (!array.is_narrowed()) return;
    h5::refuse(arrays_->file, fmt::format("another tool has retyped {} to fewer digits, so these "
                                          "are not the runs that Monro computed; use the original",
                                          array.path()));
  });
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
  ResultAddresses all{.failure = of_scalar("failure", failure_room),
                      .status = known(array("status").own_offset())};
  for (const RunField& field : run_fields)
    if (has(field.field)) all.fields.push_back(known(array(name_of(field.field)).own_offset()));
  for (const StoredGroup& group : facts_.groups) {
    ResultAddresses::Group& at = all.groups.emplace_back();
    at.x_final = known(array(group, "x_final").own_offset());
    if (group.has_x_start) at.x_start = known(array(group, "x_start").own_offset());
    for (const Quantity quantity : group.trajectory) {
      at.trajectory[static_cast<std::size_t>(quantity)] =
          known(array(group, info(quantity).name).own_offset());
    }
  }
  if (facts_.has_checksums) {
    all.seal = of_scalar("checksums/seal", sizeof facts_.seal);
    for (const std::size_t part : parts_with(facts_.groups.front().trajectory)) {
      const StoredArray* const sums = checksums(part_name(part));
      all.checksums[part] = known(sums ? sums->own_offset() : std::nullopt);
    }
  }
  return complete ? std::optional(all) : std::nullopt;
}

const StoredArray& ResultReader::array(std::string_view name) const {
  return arrays_->get(nullptr, name);
}

const StoredArray& ResultReader::array(const StoredGroup& group, std::string_view name) const {
  return arrays_->get(&group, name);
}

const StoredArray* ResultReader::checksums(std::string_view name) const {
  if (!facts_.has_checksums) return nullptr;
  const std::lock_guard lock(h5::library_lock());
  std::optional<StoredArray>& array = arrays_->checksums[name];
  const std::string path = fmt::format("/checksums/{}", name);
  if (!array && h5::has_child(arrays_->file, path)) {
    std::vector<hsize_t> shape{facts_.cells};
    if (name != "identity") shape.push_back(facts_.replications);
    array.emplace(arrays_->file, path, shape, StoredArray::Type::uint32);
  }
  return array ? &*array : nullptr;
}

std::int64_t ResultReader::handle() const { return arrays_->file; }

}  // namespace monro
