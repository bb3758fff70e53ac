#include "analysis/cells/finalists.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/tables/text.hpp"
#include "io/results/tuning_record.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

bool has_three_digits(double value) {
  return std::isnormal(value) && with_digits(value, 3) == value && with_digits(value, 2) != value;
}

// People list round numbers in order. A search rounds its own to three digits, and ranks them.
bool looks_searched(const OptionColumn& option, const StoredGroup& group) {
  if (option.is_text() || Selection::sets_scenario(option)) return false;
  std::vector<double> values;
  for (const double value : std::span(option.values).subspan(group.first_cell, group.cell_count))
    if (!std::isnan(value) && std::ranges::count(values, value) == 0) values.push_back(value);
  return std::ranges::count_if(values, has_three_digits) > 1 ||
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
  if (file.facts().additions >= bad_trials_addition) return false;  // such a file would say so
  bool searched = false;
  for (const StoredGroup& group : file.facts().groups) {
    Cells cells(group.cell_count);
    std::iota(cells.begin(), cells.end(), group.first_cell);
    std::vector<SweepAxis> axes = sweep_axes(file, cells);
    std::erase_if(axes, [](const SweepAxis& axis) { return axis.sets_scenario; });
    if (axes.empty()) continue;
    if (axes.size() > 1 || axes.front().labels.size() > most_finalists) return false;
    for (const std::string& name : group.swept)
      searched = searched || looks_searched(*file.find_column(name), group);
  }
  return searched && is_written_by_monro(file.facts().study);
}

}  // namespace monro
