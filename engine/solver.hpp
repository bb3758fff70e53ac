#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/batch.hpp"
#include "engine/iterate_mean.hpp"
#include "engine/noise_model.hpp"
#include "engine/options.hpp"
#include "engine/problem.hpp"

namespace monro {

struct StopRules {
  std::optional<std::int64_t> max_iterations;
  std::optional<std::int64_t> max_evaluations;
  std::optional<double> tolerance;
  std::optional<double> diverged_above;
  double blow_up = infinity;

  bool test_gradient() const { return tolerance || diverged_above; }
};

// Whether a run ended so far above its start that it counts as diverged. Never if f_start is NaN.
inline bool blew_up(double f, double f_start, double blow_up) {
  return f - f_start > blow_up * std::max(1.0, std::abs(f_start));
}

// All that a solver may know of its cell. It outlives the solver's batch, though this view may not.
struct SolverSetup {
  const Options& options;
  const Problem& problem;  // for its facts and abilities: only a Batch measures
  const NoiseModel& noise;
  const StopRules& stop;
  const FeasibleSet& feasible;
  const std::vector<double>& x0;                   // the middle of a random start
  const std::map<std::string, double>& constants;  // as in ProblemInstance
  // All that an option's formula may name besides the solver's own options, which come first.
  const std::map<std::string, double, std::less<>>& variables;
};

// Gives the lines of an identity that tell what a user's code does at fixed points. It calls that
// code only the first time, so a replay pays for one cell. Null for built-in code.
using Probes = std::shared_ptr<const std::function<std::string()>>;

// What a method carries from one iteration to the next, for measures to name.
struct StateName {
  std::string name;
  int length = 0;  // 0 for a number
};

// Each includes the ones before it.
enum class Honours { boxes, projections, proximal_maps };

struct SolverTraits {
  // The fewest evaluations between one step and the next, which bounds the number of iterations.
  // It is 0 if a step may be free.
  // Count one sample a measurement: the planner multiplies by the problem's minibatch...
  std::int64_t least_cost = 1;
  bool chooses_samples = false;      // ...unless the solver charges for its own samples
  bool may_cost_less = false;        // by a mishap; its runs then end where that bound does
  bool reuses_some_samples = false;  // more than others, so a short minibatch may weigh more
  bool tests_gradient = true;        // its estimates are fit for the tolerance and diverged_above
  bool measures_gradient = false;    // or may do so
  bool measures_value = true;        // likewise
  Honours honours = Honours::boxes;
  bool same_sample = false;  // see Batch::draw_new_samples
  // A rule of its source that takes the least f to be 0. Without one, no offset of f may matter.
  std::string_view presumes_zero;
  // Without tests_gradient: why not, if that is no random direction. It follows "which" in a
  // warning.
  std::string_view untested_because;
  bool reads_f_star = false;  // other than through the values of its options
  std::shared_ptr<const std::vector<StateName>> state;  // in the order of their first assignments
  std::vector<Revision> revisions;
  std::vector<std::string> warnings;
  Probes probes;
};

// Of the cells in which a default, or the n of a method's formula, would count a fixed variable.
inline constexpr Revision free_variables_revision{"free variables", 2,
                                                  "alone count in defaults and step sizes"};

// Made for one batch, from which it takes its rows.
class Solver {
 public:
  virtual ~Solver() = default;
  virtual void iterate() = 0;

  // For sprints, in which the engine measures G_k, and nothing is charged, checked or reported.
  //
  // A plain descent perhaps measures F_k too, and projects x_k - a_k G_k, with an a_k that depends
  // on k and F alone. The engine may ask for each a_k ahead, once, and then either take that step
  // itself or have it taken by iterate_with. Any other method that measures only G_k may take its
  // own step, if all that it carries is in its state rows.
  enum class Descent { other, plain, plain_with_value, own_step };
  virtual Descent descent() const { return Descent::other; }
  virtual void choose_step(Row /*value*/, Row /*step*/) {}
  virtual void iterate_with(Row /*step*/) {}
  virtual IterateMean mean_after_step() const { return {}; }

  // The engine writes G_k and then its squared norm into these rows. The step gives the runs whose
  // x is not finite, unless it would stay so.
  virtual Rows room_for_gradient() { return {}; }
  virtual LaneSet take_own_step() { return 0; }
};

}  // namespace monro
