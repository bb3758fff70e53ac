#include "io/results/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/planning/plan.hpp"
#include "engine/version.hpp"

namespace monro {
namespace {

// Gathers the settings of all cells into columns, in order of first appearance.
class ColumnGatherer {
 public:
  explicit ColumnGatherer(std::size_t cells) : cells_(cells) {}

  void add(std::size_t cell, const Setting& setting) {
    OptionColumn& column = column_for(setting);
    if (const auto* text = std::get_if<std::string>(&setting.value)) {
      if (!column.is_text()) spell_out_numbers(column);
      column.set_text(cell, *text);
    } else if (!column.is_text()) {
      column.values[cell] = std::get<double>(setting.value);
    } else {
      column.set_text(cell, fmt::format("{}", std::get<double>(setting.value)));
    }
  }

  std::vector<OptionColumn> take() { return std::move(columns_); }

 private:
  // A cell's settings mostly come in the order of the columns, so the search starts at the next.
  OptionColumn& column_for(const Setting& setting) {
    for (std::size_t tries = 0; tries < columns_.size(); ++tries) {
      if (++latest_ >= columns_.size()) latest_ = 0;
      if (columns_[latest_].name == setting.name) return columns_[latest_];
    }
    latest_ = columns_.size();
    return columns_.emplace_back(OptionColumn{.name = setting.name,
                                              .values = std::vector<double>(cells_, not_a_number),
                                              .description = std::string(setting.description)});
  }

  // One solver's number may share its name with another's choice.
  static void spell_out_numbers(OptionColumn& column) {
    for (std::size_t cell = 0; cell < column.values.size(); ++cell) {
      if (!std::isnan(column.values[cell]))
        column.set_text(cell, fmt::format("{}", column.values[cell]));
    }
  }

  std::size_t cells_;
  std::size_t latest_ = 0;
  std::vector<OptionColumn> columns_;
};

void describe_problem(StoredGroup& group, std::span<const Cell> cells) {
  const Statement& stated = cells.front().instance->stated;
  const auto takes_name = [](const Cell& cell) {
    return cell.solver_options.find("x_start").has_value();
  };
  group.maximize = stated.maximize;
  group.residual = stated.problem->facts().f_is_residual;
  group.has_x_start = stated.random_start && std::ranges::none_of(cells, takes_name);
}

void add_x_star(RepetitiveTexts& all, int n, std::span<const Cell> cells) {
  for (const Cell& cell : cells) {
    if (&cell != cells.data() && (&cell - 1)->instance == cell.instance) {
      all.repeat_last();
      continue;
    }
    std::vector<double> x = cell.instance->stated.x_star;
    if (std::ssize(x) != n) x.assign(n, not_a_number);
    all.push_back({reinterpret_cast<const char*>(x.data()), n * sizeof(double)});
  }
}

}  // namespace

void ResultLayout::set_shard(Shard part) {
  shard = part;
  first_replication = part.first(study_replications);
  replications = part.end(study_replications) - first_replication;
  picked.clear();
}

bool ResultLayout::has_whole_shard() const {
  return picked.empty() && first_replication == shard.first(study_replications) &&
         end_replication() == shard.end(study_replications);
}

ResultLayout outline_of(const Plan& plan, Shard shard) {
  ResultLayout layout;
  layout.record = plan.record;
  layout.measures = plan.record.measures;
  if (!layout.measures.empty()) layout.additions = measures_addition;
  layout.study_replications = plan.replications;
  layout.set_shard(shard);
  for (const Group& group : plan.groups) {
    const IterationScale& scale =
        layout.iterations.emplace_back(stored_scale(plan.record, group.iterations.last()));
    layout.groups.push_back({group.problem_label, group.solver_label, group.first_cell,
                             group.cell_count, group.n, scale.size(), plan.record.trajectory,
                             group.swept, group.zipped});
    layout.groups.back().estimates_f = group.estimates_f;
    layout.groups.back().design = group.design;
    if (group.design) layout.additions = design_addition;
    layout.cells += group.cell_count;
  }
  return layout;
}

ResultLayout layout_of(const Plan& plan, const std::filesystem::path& study_folder, Shard shard) {
  ResultLayout layout = outline_of(plan, shard);
  layout.study = plan.study_text;
  layout.study_folder = std::filesystem::weakly_canonical(absolute(study_folder / ".")).string();
  layout.generator = plan.generator == Generator::philox ? "philox" : "pcg64";
  layout.seed = plan.seed;
  layout.numerics_version = numerics_version;
  layout.common_random_numbers = plan.common_random_numbers;
  layout.float32 = plan.record.float32;
  layout.has_checksums = true;
  for (StoredGroup& group : layout.groups) {
    const auto cells = std::span(plan.cells).subspan(group.first_cell, group.cell_count);
    describe_problem(group, cells);
    add_x_star(layout.x_star, group.n, cells);
    for (const StateName& state : cells.front().state_names())
      if (!layout.measures.empty()) group.state.push_back(state.name);
  }

  ColumnGatherer columns(plan.cells.size());
  for (std::size_t i = 0; i < plan.cells.size(); ++i) {
    const Cell& cell = plan.cells[i];
    columns.add(i, {"problem", "label of the problem", plan.groups[cell.group].problem_label});
    columns.add(i, {"solver", "label of the solver", plan.groups[cell.group].solver_label});
    for (const Setting& setting : settings_of(cell)) columns.add(i, setting);
    layout.identities.push_back(identity_of(cell));
    layout.ignores_f_star.push_back(!cell.reads_f_star);
  }
  layout.columns = columns.take();
  layout.has_f_start = !layout.find_column("f_start");  // a user's option keeps that name
  const bool taken = layout.find_column(f_parts_column.name) || layout.find_column(part_dimension);
  for (StoredGroup& group : layout.groups) group.has_f_parts = group.estimates_f && !taken;
  return layout;
}

IterationScale stored_scale(const RecordRules& rules, std::int64_t last) {
  if (!rules.trajectory.empty()) return {rules, last};
  return {RecordRules{.every = std::max<std::int64_t>(last, 1)}, last};
}

std::string trajectory_names(const RecordRules& rules) {
  std::string names;
  for (const Quantity& quantity : rules.trajectory)
    names += fmt::format("{}{}", names.empty() ? "" : " ", quantity.name);
  return names;
}

ResultSize size_of(const ResultLayout& layout) {
  // What HDF5 takes, by measurement, for a dataset with its attributes, a group and a string.
  constexpr double per_file = 23'000, per_dataset = 700, per_group = 2'000, per_text = 44;
  const auto measures = static_cast<double>(layout.measures.size());
  const double parts = 2 + measures + layout.record.trajectory.size();
  const double per_run = 1 + (6 + measures) * 8 + 4 * parts;
  const auto cells = static_cast<double>(layout.cells);
  const auto replications = static_cast<double>(layout.replications);

  double rest = per_file + layout.study.size() + layout.tuning.size();
  rest += replications * (16 + cells * per_run);
  rest += (parts + measures) * per_dataset + 12 * cells;
  for (std::size_t cell = 0; cell < layout.identities.size(); ++cell)
    rest += 16 + per_text + layout.identities.length(cell);
  for (const OptionColumn& column : layout.columns)
    rest += per_dataset + cells * (column.is_text() ? per_text : 8);

  double trajectories = 0;
  for (const StoredGroup& group : layout.groups) {
    const double runs = replications * group.cell_count;
    const auto rows = static_cast<double>(group.rows);
    const double columns = 1 + std::max<std::size_t>(group.swept.size(), 1);
    trajectories += rows * (8 + runs * layout.record.row_bytes(group.n));
    if (group.has_x_start) rest += per_dataset + 8 * runs * group.n;
    if (group.has_f_parts) rest += 3 * per_dataset + runs * (4 + f_parts_column.run_bytes(group));
    rest += per_group + per_dataset * (4 + columns + layout.record.trajectory.size());
    rest +=
        8 * (replications + columns * group.cell_count + (1 + group.cell_count + runs) * group.n);
  }
  return {rest + trajectories, trajectories};
}

}  // namespace monro
