#include "io/results/schema.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/options.hpp"

namespace monro {

std::string group_path(const StoredGroup& group) {
  return fmt::format("/trajectories/{}/{}", group.problem, group.solver);
}

std::string StoredColumn::path(const StoredGroup& group) const {
  if (home == Home::group) return fmt::format("{}/{}", group_path(group), name);
  return fmt::format("/{}/{}", home == Home::runs ? "runs" : "checksums", name);
}

StoredColumn column_of(const Quantity& quantity, const ResultFacts& facts) {
  const RecordRules rules{.trajectory = {}, .float32 = facts.float32};
  return {.home = Home::group,
          .name = quantity.name,
          .long_name = quantity.long_name,
          .type = rules.value_bytes(quantity) == 4 ? NumberType::float32 : NumberType::float64,
          .per_iteration = true,
          .per_variable = quantity.per_variable};
}

StoredColumn column_of(const Measure& measure, const ResultFacts& facts) {
  const Quantity names = quantity_of(measure);
  StoredColumn column = end_column<&Block::measures>(Home::runs, names.name, names.long_name);
  column.first_value = (&measure - facts.measures.data()) * batch_capacity;
  return column;
}

void pick_measures(Block& block, std::span<const Measure> from, std::span<const Measure> to) {
  if (std::ranges::equal(from, to)) return;
  std::vector<double> picked(to.size() * batch_capacity, not_a_number);
  for (std::size_t i = 0; i < to.size(); ++i) {
    const auto found = std::ranges::find(from, to[i].name, &Measure::name);
    if (found == from.end()) continue;
    std::copy_n(&block.measures[(found - from.begin()) * batch_capacity], batch_capacity,
                &picked[i * batch_capacity]);
  }
  block.measures = std::move(picked);
}

std::vector<RunPart> parts_of(const ResultFacts& facts, const StoredGroup& group) {
  std::vector<RunPart> parts{{"results", {field_columns.begin(), field_columns.end()}},
                             {x_final_column.name, {x_final_column}}};
  if (!facts.has_f_start) parts[0].columns.pop_back();
  parts[0].columns.push_back(status_column);
  if (group.has_x_start) parts[1].columns.push_back(x_start_column);
  if (group.has_f_parts) parts.push_back({f_parts_column.name, {f_parts_column}});
  for (const Measure& measure : facts.measures) {
    parts.push_back(
        {kept_for_good(measure.name + std::string(final_suffix)), {column_of(measure, facts)}});
  }
  for (const Quantity& quantity : group.trajectory)
    parts.push_back({quantity.name, {column_of(quantity, facts)}});
  return parts;
}

std::vector<StoredColumn> columns_of(const ResultFacts& facts, const StoredGroup& group) {
  std::vector<StoredColumn> all;
  for (const RunPart& part : parts_of(facts, group))
    all.insert(all.end(), part.columns.begin(), part.columns.end());
  return all;
}

}  // namespace monro
