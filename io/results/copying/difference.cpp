#include "io/results/copying/difference.hpp"

#include <fmt/format.h>

#include <algorithm>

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

StudyDifference study_difference(const ResultLayout& there, const ResultLayout& here) {
  const auto precision = [](const ResultLayout& of) { return of.float32 ? "float32" : "float64"; };
  StudyDifference difference;
  std::optional<std::string>& settings = difference.settings;
  settings = first_of({
      stream_difference(there, here),
      contrast("replications", there.study_replications, here.study_replications),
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
