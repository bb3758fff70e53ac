#include "io/results/schema.hpp"

#include <fmt/format.h>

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

std::vector<RunPart> parts_of(const ResultFacts& facts, const StoredGroup& group) {
  std::vector<RunPart> parts{{"results", {field_columns.begin(), field_columns.end()}},
                             {x_final_column.name, {x_final_column}}};
  if (!facts.has_f_start) parts[0].columns.pop_back();
  parts[0].columns.push_back(status_column);
  if (group.has_x_start) parts[1].columns.push_back(x_start_column);
  if (group.has_f_parts) parts.push_back({f_parts_column.name, {f_parts_column}});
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
