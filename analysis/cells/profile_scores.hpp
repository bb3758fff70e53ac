// What one cell adds to a profile.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/cells/outcome.hpp"

namespace monro {

struct ProfileScore {
  std::size_t cell = 0;
  Counts counts;
  double cost = not_a_number;  // lower is better; infinite if it fails, NaN if it is not known
  std::vector<double> solved;  // of a data profile: the share of runs at each budget
  bool thinned = false;        // so that those are lower bounds
  double rounding = 0;         // of single precision, if it rules them
};

enum class ProfileMeasure { evaluations, iterations, luzanin, error };

ProfileMeasure profile_measure(const Selection& selection, const std::string& name);
std::string_view description_of(ProfileMeasure measure);

ProfileScore performance_score(const ResultReader& file, std::size_t cell, ProfileMeasure measure);

// f*, or else the best final f of any run of these cells.
double least_known_f(const ResultReader& file, std::span<const std::size_t> cells);

// Of f: when a run first had f(x) <= floor + tolerance (f(x0) - floor).
RunQuestion evaluations_to_solve(const ResultReader& file, std::size_t cell, double floor,
                                 double tolerance);

// From the answers to that. A run that is lost later is not solved. The budgets ascend, in units of
// n + 1 evaluations.
ProfileScore data_score(const ResultReader& file, std::size_t cell, const CellRuns& runs,
                        std::span<const double> budgets);

}  // namespace monro
