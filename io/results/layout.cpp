#include "io/results/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/planning/plan.hpp"
#include "engine/version.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

// Gathers the settings of all cells into columns, in order of first appearance.
class ColumnGatherer {
 public:
  explicit ColumnGatherer(std::size_t cells) : cells_(cells) {}

  void add(std::size_t cell, const Setting& setting) {
    CellColumn& column = column_for(setting);
    if (const auto* text = std::get_if<std::string>(&setting.value)) {
      if (column.labels.empty()) spell_out_numbers(column);
      column.set_text(cell, *text);
    } else if (column.labels.empty()) {
      column.values[cell] = std::get<double>(setting.value);
    } else {
      column.set_text(cell, fmt::format("{}", std::get<double>(setting.value)));
    }
  }

  std::vector<CellColumn> take() { return std::move(columns_); }

 private:
  // A cell's settings mostly come in the order of the columns, so the search starts at the next.
  CellColumn& column_for(const Setting& setting) {
    for (std::size_t tries = 0; tries < columns_.size(); ++tries) {
      if (++latest_ >= columns_.size()) latest_ = 0;
      if (columns_[latest_].name == setting.name) return columns_[latest_];
    }
    latest_ = columns_.size();
    return columns_.emplace_back(CellColumn{setting.name, std::string(setting.description),
                                            std::vector<double>(cells_, not_a_number)});
  }

  // One solver's number may share its name with another's choice.
  static void spell_out_numbers(CellColumn& column) {
    for (std::size_t cell = 0; cell < column.values.size(); ++cell) {
      if (!std::isnan(column.values[cell]))
        column.set_text(cell, fmt::format("{}", column.values[cell]));
    }
  }

  std::size_t cells_;
  std::size_t latest_ = 0;
  std::vector<CellColumn> columns_;
};

GroupLayout layout_of_group(const Plan& plan, const Group& group) {
  std::vector<std::string> zip;
  zip.reserve(group.zipped.size());
  for (const auto& set : group.zipped) zip.push_back(fmt::format("{}", fmt::join(set, ",")));
  GroupLayout layout{.problem = group.problem_label,
                     .solver = group.solver_label,
                     .first_cell = group.first_cell,
                     .cell_count = group.cell_count,
                     .n = group.n,
                     .iterations = stored_scale(plan.record, group.iterations.last()),
                     .swept = fmt::format("{}", fmt::join(group.swept, " ")),
                     .zip = fmt::format("{}", fmt::join(zip, " ")),
                     .x_star = std::vector<double>(group.cell_count * group.n, not_a_number)};
  for (std::size_t i = 0; i < group.cell_count; ++i) {
    const ProblemFacts& facts = plan.cells[group.first_cell + i].instance->problem->facts();
    if (std::ssize(facts.x_star) == group.n)
      std::ranges::copy(facts.x_star, &layout.x_star[i * group.n]);
  }
  return layout;
}

template <class T>
std::optional<std::string> contrast(std::string_view what, const T& there, const T& here) {
  if (there == here) return std::nullopt;
  return fmt::format("{} is {} there and {} here", what, there, here);
}

std::optional<std::string> first_of(std::initializer_list<std::optional<std::string>> differences) {
  for (const auto& difference : differences) {
    if (difference) return difference;
  }
  return std::nullopt;
}

std::map<std::string_view, std::string_view> identity_lines(std::string_view identity) {
  std::map<std::string_view, std::string_view> lines;
  while (!identity.empty()) {
    const std::string_view line = identity.substr(0, identity.find('\n'));
    const std::size_t equals = line.find('=');
    lines[line.substr(0, equals)] = line.substr(equals + 1);
    identity.remove_prefix(std::min(identity.size(), line.size() + 1));
  }
  return lines;
}

std::string abridged(std::string_view value) {
  constexpr std::size_t longest = 100;
  return value.size() <= longest ? std::string(value)
                                 : fmt::format("{}...", value.substr(0, longest));
}

std::string kept_quantities(RecordRules rules) {
  std::ranges::sort(rules.trajectory);
  return fmt::format("[{}]", trajectory_names(rules));
}

std::string name_of_group(const ResultLayout& layout, std::size_t group) {
  if (group >= layout.groups.size()) return "absent";
  return fmt::format("{} on {}", layout.groups[group].solver, layout.groups[group].problem);
}

std::optional<std::string> cell_difference(const ResultLayout& there, const ResultLayout& here,
                                           std::size_t group) {
  const std::size_t first = here.groups[group].first_cell;
  const std::size_t count_there = there.groups[group].cell_count;
  const std::size_t count_here = here.groups[group].cell_count;
  auto counts = contrast("the number of cells of " + name_of_group(here, group),
                         count_text(count_there), count_text(count_here));
  for (std::size_t cell = first; cell < first + std::min(count_there, count_here); ++cell) {
    if (const auto found = identity_difference(there.identities[cell], here.identities[cell])) {
      return counts ? fmt::format("{}, and in cell {}, {}", *counts, cell, *found)
                    : fmt::format("in cell {} ({}), {}", cell, name_of_group(here, group), *found);
    }
  }
  return counts;
}

}  // namespace

void CellColumn::set_text(std::size_t cell, const std::string& text) {
  // Cells with one label are neighbours, so the search runs backwards.
  const auto found = std::find(labels.rbegin(), labels.rend(), text);
  const std::size_t position = found == labels.rend() ? labels.size() : labels.rend() - found - 1;
  if (position == labels.size()) labels.push_back(text);
  values[cell] = static_cast<double>(position);
}

std::size_t ResultLayout::group_of(std::size_t cell) const {
  return std::ranges::upper_bound(groups, cell, {}, &GroupLayout::first_cell) - groups.begin() - 1;
}

ResultLayout layout_of(const Plan& plan, const std::filesystem::path& study_folder, Shard shard) {
  ResultLayout layout{
      .study = plan.study_text,
      .study_folder = std::filesystem::weakly_canonical(absolute(study_folder / ".")).string(),
      .generator = plan.generator == Generator::philox ? "philox" : "pcg64",
      .seed = static_cast<std::int64_t>(plan.seed),
      .common_random_numbers = plan.common_random_numbers,
      .numerics = numerics_version,
      .replications = plan.replications,
      .shard = shard,
      .record = plan.record};
  for (const Group& group : plan.groups) layout.groups.push_back(layout_of_group(plan, group));

  ColumnGatherer columns(plan.cells.size());
  layout.identities.reserve(plan.cells.size());
  for (std::size_t i = 0; i < plan.cells.size(); ++i) {
    const Cell& cell = plan.cells[i];
    columns.add(i, {"problem", "label of the problem", plan.groups[cell.group].problem_label});
    columns.add(i, {"solver", "label of the solver", plan.groups[cell.group].solver_label});
    for (const Setting& setting : settings_of(cell)) columns.add(i, setting);
    layout.identities.push_back(identity_of(cell));
  }
  layout.columns = columns.take();
  return layout;
}

IterationScale stored_scale(const RecordRules& rules, std::int64_t last) {
  if (!rules.trajectory.empty()) return {rules, last};
  return {RecordRules{.every = std::max<std::int64_t>(last, 1)}, last};
}

std::string trajectory_names(const RecordRules& rules) {
  std::string names;
  for (const Quantity quantity : rules.trajectory)
    names += fmt::format("{}{}", names.empty() ? "" : " ", info(quantity).name);
  return names;
}

ResultSize size_of(const ResultLayout& layout) {
  // What HDF5 takes, by measurement, for a dataset with its attributes, a group and a string.
  constexpr double per_file = 16'000, per_dataset = 700, per_group = 2'000, per_text = 44;
  constexpr double per_run = 1 + 5 * 8;
  const auto cells = static_cast<double>(layout.identities.size());
  const auto replications = static_cast<double>(layout.runs_per_cell());

  double rest = per_file + layout.study.size() + replications * (8 + cells * per_run);
  for (const std::string& identity : layout.identities) rest += 16 + per_text + identity.size();
  for (const CellColumn& column : layout.columns)
    rest += per_dataset + cells * (column.labels.empty() ? 8 : per_text);

  double trajectories = 0;
  for (const GroupLayout& group : layout.groups) {
    const double runs = replications * group.cell_count;
    const auto rows = static_cast<double>(group.iterations.size());
    const double columns = 2 + std::ranges::count(group.swept, ' ');
    trajectories += rows * (8 + runs * layout.record.row_bytes(group.n));
    rest += per_group + per_dataset * (4 + columns + layout.record.trajectory.size());
    rest +=
        8 * (replications + columns * group.cell_count + (1 + group.cell_count + runs) * group.n);
  }
  return {rest + trajectories, trajectories};
}

std::optional<std::string> identity_difference(std::string_view there, std::string_view here) {
  if (there == here) return std::nullopt;
  auto lines_there = identity_lines(there);
  auto lines_here = identity_lines(here);
  for (const auto& line : lines_there) lines_here.try_emplace(line.first, "the default");
  std::string difference = "the settings differ";
  for (const auto& [key, value] : lines_here) {
    const std::string_view old = lines_there.try_emplace(key, "the default").first->second;
    if (old == value) continue;
    difference =
        fmt::format("{} is {} there and {} here",
                    key == "problem.fingerprint" ? "the problem's data file or formula" : key,
                    abridged(old), abridged(value));
    if (key != "f_star") break;  // which mostly follows from another change
  }
  return difference;
}

std::optional<std::string> stream_difference(const ResultLayout& there, const ResultLayout& here) {
  return first_of({
      contrast("Monro's numerics_version", there.numerics, here.numerics),
      contrast("seed", there.seed, here.seed),
      contrast("generator", there.generator, here.generator),
      contrast("common_random_numbers", there.common_random_numbers, here.common_random_numbers),
  });
}

std::optional<std::string> study_difference(const ResultLayout& there, const ResultLayout& here) {
  const auto precision = [](const ResultLayout& of) { return of.record.value_bytes(Quantity::x); };
  auto difference = first_of({
      stream_difference(there, here),
      contrast("replications", there.replications, here.replications),
      contrast("record.trajectory", kept_quantities(there.record), kept_quantities(here.record)),
      contrast("record.every", there.record.every, here.record.every),
      contrast("record.points", there.record.points, here.record.points),
      contrast("record.precision", fmt::format("float{}", 8 * precision(there)),
               fmt::format("float{}", 8 * precision(here))),
  });
  const std::size_t groups = std::max(there.groups.size(), here.groups.size());
  for (std::size_t group = 0; group < groups && !difference; ++group) {
    difference = contrast(fmt::format("pair {} of solver and problem", group + 1),
                          name_of_group(there, group), name_of_group(here, group));
    if (!difference) difference = cell_difference(there, here, group);
    if (!difference)
      difference =
          contrast("the last iteration of " + name_of_group(here, group),
                   there.groups[group].iterations.last(), here.groups[group].iterations.last());
  }
  return difference;
}

}  // namespace monro
