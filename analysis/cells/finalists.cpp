#include "analysis/cells/finalists.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/results/tuning_record.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

// People list numbers in order and well apart, or name choices. A search ranks them.
bool looks_searched(const ResultReader& file, const Cells& cells, const SweepAxis& axis) {
  const OptionColumn* const option = file.find_column(axis.name);
  if (option == nullptr) return true;  // several move together
  if (option->is_text()) return false;
  std::vector<double> values(axis.labels.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    if (axis.levels[i] != SweepAxis::none) values[axis.levels[i]] = option->values[cells[i]];
  const auto [least, most] = std::ranges::minmax(values);
  return most - least < std::abs(most) / 3 ||
         !(std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater{}));
}

bool is_written_by_monro(const std::string& study) {
  try {
    return to_toml(parse_study(study, "", "").root) == study;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

bool may_hold_finalists(const ResultReader& file) {
  if (holds_finalists(file)) return true;
  bool searched = false;
  for (const StoredGroup& group : file.facts().groups) {
    Cells cells(group.cell_count);
    std::iota(cells.begin(), cells.end(), group.first_cell);
    std::vector<SweepAxis> axes = sweep_axes(file, cells);
    std::erase_if(axes, [](const SweepAxis& axis) { return axis.sets_scenario; });
    if (axes.empty()) continue;
    if (axes.size() > 1 || axes.front().labels.size() > most_finalists) return false;
    searched = searched || looks_searched(file, cells, axes.front());
  }
  return searched && is_written_by_monro(file.facts().study);
}

}  // namespace monro
