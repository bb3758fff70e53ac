#include "io/results/copying/difference.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/language/measure_syntax.hpp"
#include "io/amounts.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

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

std::string kept_quantities(RecordRules rules) {
  std::ranges::sort(rules.trajectory);
  return fmt::format("[{}]", trajectory_names(rules));
}

std::string without_spaces(std::string formula) {
  std::erase(formula, ' ');
  return formula;
}

std::string kept_measures(const ResultLayout& layout) {
  std::vector<std::string> measures;
  measures.reserve(layout.measures.size());
  for (const Measure& measure : layout.measures)
    measures.push_back(fmt::format("{} = {}", measure.name, without_spaces(measure.formula)));
  std::ranges::sort(measures);
  std::string text = fmt::format("{{{}}}", fmt::join(measures, ", "));
  std::ranges::replace(text, '\n', ' ');
  return text;
}

std::string name_of_group(const ResultLayout& layout, std::size_t group) {
  if (group >= layout.groups.size()) return "absent";
  return fmt::format("{} on {}", layout.groups[group].solver, layout.groups[group].problem);
}

std::optional<std::string> group_difference(const ResultLayout& there, const ResultLayout& here,
                                            std::size_t group, Corrections& corrections) {
  const std::string name = name_of_group(here, group);
  const std::size_t first = here.groups[group].first_cell;
  const std::size_t count_there = there.groups[group].cell_count;
  const std::size_t count_here = here.groups[group].cell_count;
  auto counts =
      contrast("the number of cells of " + name, count_text(count_there), count_text(count_here));
  bool corrected = false;
  for (std::size_t cell = first; cell < first + std::min(count_there, count_here); ++cell) {
    const std::string identity = identity_in(there, here.identities[cell]);
    if (corrections.add(there.identities[cell], identity)) {
      corrected = true;
    } else if (const auto found = identity_difference(there.identities[cell], identity)) {
      return counts ? fmt::format("{}, and in cell {}, {}", *counts, cell, *found)
                    : fmt::format("in cell {} ({}), {}", cell, name, *found);
    } else if (!has_measures_of(there, cell, here, cell, true)) {
      return fmt::format("in cell {} ({}), a measure names an x_star or a state that differs", cell,
                         name);
    }
  }
  // A correction may change the cost of an iteration, and so the most that a budget allows.
  if (counts || corrected) return counts;
  return contrast("the last iteration of " + name, there.iterations[group].last(),
                  here.iterations[group].last());
}

}  // namespace

std::optional<std::string> stream_difference(const ResultLayout& there, const ResultLayout& here) {
  return first_of({
      contrast("Monro's numerics_version", there.numerics_version, here.numerics_version),
      contrast("seed", there.seed, here.seed),
      contrast("generator", there.generator, here.generator),
      contrast("common_random_numbers", there.common_random_numbers, here.common_random_numbers),
  });
}

bool has_measures_of(const ResultLayout& there, std::size_t stored_cell, const ResultLayout& here,
                     std::size_t cell, bool same_f_star) {
  // An identity does not tell what a method calls its state.
  const auto place_in = [](const ResultLayout& of, std::size_t at, std::string_view name) {
    const std::vector<std::string>& state = of.groups[of.group_of(at)].state;
    return std::ranges::find(state, name) - state.begin();
  };
  const auto has_same_meaning = [&](std::string_view name) {
    if (name == "error" || name == "f_star") return same_f_star;
    if (name == "distance" || name == "x_star")
      return there.x_star[stored_cell] == here.x_star[cell];
    return place_in(there, stored_cell, name) == place_in(here, cell, name);
  };
  return std::ranges::all_of(here.measures, [&](const Measure& measure) {
    const Measure* const stored = there.find_measure(measure.name);
    return stored != nullptr &&
           without_spaces(stored->formula) == without_spaces(measure.formula) &&
           std::ranges::all_of(words_in(measure.formula), has_same_meaning);
  });
}

StudyDifference study_difference(const ResultLayout& there, const ResultLayout& here) {
  const auto precision = [](const ResultLayout& of) { return of.float32 ? "float32" : "float64"; };
  StudyDifference difference;
  std::optional<std::string>& settings = difference.settings;
  settings = first_of({
      stream_difference(there, here),
      contrast("replications", there.study_replications, here.study_replications),
      contrast("record.measures", kept_measures(there), kept_measures(here)),
      contrast("record.trajectory", kept_quantities(there.record), kept_quantities(here.record)),
      contrast("record.every", there.record.every, here.record.every),
      contrast("record.points", there.record.points, here.record.points),
      contrast<std::string_view>("record.precision", precision(there), precision(here)),
  });
  const std::size_t groups = std::max(there.groups.size(), here.groups.size());
  for (std::size_t group = 0; group < groups && !settings; ++group) {
    settings = contrast(fmt::format("pair {} of solver and problem", group + 1),
                        name_of_group(there, group), name_of_group(here, group));
    if (!settings) settings = group_difference(there, here, group, difference.corrections);
  }
  return difference;
}

}  // namespace monro
