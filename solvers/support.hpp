// What the solvers' files share.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "engine/option_kinds.hpp"
#include "engine/solver.hpp"

namespace monro {

// The `make` of an entry whose class is built from the setup and the batch.
template <class Class>
std::unique_ptr<Class> construct(const SolverSetup& setup, Batch& batch) {
  return std::make_unique<Class>(setup, batch);
}

// These default from the problem, and are asked for where it does not know them.
inline OptionSpec problem_constant(std::string name, std::string description) {
  return {.name = std::move(name),
          .description = std::move(description),
          .range = positive,
          .from_problem = true};
}
inline OptionSpec l0_option() { return problem_constant("L0", "Lipschitz constant of f"); }
inline OptionSpec l1_option() {
  return problem_constant("L1", "Lipschitz constant of the gradient");
}
inline OptionSpec distance_option() {
  return problem_constant("R", "bound on the distance from x0 to the minimiser");
}

// The option, and the part of a solver's check that reads it.
OptionSpec same_sample_option(bool by_default);
OptionSpec same_samples_everywhere_option(bool by_default);  // if values outlast their iteration
void choose_samples(const SolverSetup& setup, SolverTraits& traits);

OptionSpec batch_size_option();  // which the planner reads

// Of a solver with that option, and with no estimate that is fit for the tolerance.
SolverTraits traits_of_values_only(const SolverSetup& setup, std::int64_t least_cost);

// An option that is not a real number. A user's step rule may have a real one of the same name.
const Options::Item* builtin_option(const Options& options, std::string_view name);

// The variables that the box leaves free. If it fixes them all, the first: an iteration must cost.
std::vector<int> free_variables(const SolverSetup& setup);
std::span<const int> idle_variables(const SolverSetup& setup);  // all the others

// For a solver whose steps would depend on those.
void name_revision_of_free_variables(const SolverSetup& setup, SolverTraits& traits);

// For a solver that measures at points which it does not project.
void name_revision_of_probes(const SolverSetup& setup, SolverTraits& traits);

// Warns, or refuses in the name of `key`, where what is measured as a gradient is not that of f.
// A solver that searches a line needs the two to agree.
void check_slope_of_f(const SolverSetup& setup, const std::string& key, bool searches,
                      SolverTraits& traits);

// The N of a step size that is planned for a known number of iterations, each of this cost.
double planned_iterations(const SolverSetup& setup, std::int64_t cost);

// Refuses, in the name of `key`, a table of more numbers for each run than memory should hold.
void limit_rows(const std::string& key, std::int64_t rows, const std::string& what);

inline void fill_row(Packs packs, Row row, Vec value) {
  for (const Pack p : packs) row[p] = value;
}

// to = from + length(p) * direction
template <class Length>
void move_along(Packs packs, Rows from, Length length, Rows direction, Rows to) {
  for (const Pack p : packs) {
    const Vec t = length(p);
    for (int i = 0; i < from.size(); ++i) to[i][p] = from[i][p] + t * direction[i][p];
  }
}

// direction <- slope(p) * direction, which estimates the gradient.
template <class Slope>
void scale_to_gradient(Packs packs, Slope slope, Rows direction, Row squared_norm) {
  for (const Pack p : packs) {
    const Vec d = slope(p);
    Vec sum = 0.0;
    for (int i = 0; i < direction.size(); ++i) {
      const Vec entry = d * direction[i][p];
      direction[i][p] = entry;
      sum += entry * entry;
    }
    squared_norm[p] = sum;
  }
}

template <class Test>
LaneSet lanes_where(Packs packs, Test test) {
  LaneSet lanes = 0;
  for (const Pack p : packs) lanes |= p.lanes(test(p));
  return lanes;
}

inline Vec one_if(Mask when) { return select(when, 1.0, 0.0); }

}  // namespace monro
