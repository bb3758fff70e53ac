#include <fmt/format.h>

#include "solvers/saa/descent.hpp"
#include "solvers/saa/subsampled_hessian.hpp"
#include "solvers/solvers.hpp"
#include "solvers/support.hpp"

namespace monro {
namespace saa {
namespace {

std::vector<OptionSpec> descent_options(const std::vector<ScheduleEntry>& schedules) {
  return {
      choice_option("schedule", "how the sample size is chosen", choices_of(schedules)),
      choice_option("direction", "the search direction", choices_of(directions())),
      {.name = "N",
       .description = "size of the full sample; for a data problem the default is all rows",
       .kind = OptionKind::integer,
       .fallback = "1000",
       .range = {.low = 1, .high = 1e9},
       .from_problem = true},
      choice_option(
          "line_search", "the conditions that a step must meet",
          {{"auto",
            {"wolfe for slm, and for newton_cg with norm_test; otherwise armijo", "",
             survey("section 4")}},
           {"armijo",
            {"the first of the steps 1, beta, beta^2, ... that lowers the average enough",
             "f_N(x + alpha p) <= f_N(x) + eta alpha g'p", survey("equation 20")}},
           {"wolfe",
            {"armijo, and long enough to have flattened the slope",
             "also gradient f_N(x + alpha p)'p >= 0.9 g'p", survey("section 4")}},
           {"constant",
            {"no search: every step is a, and no value is measured", "alpha = a",
             "Friedlander and Schmidt's a = 1 / L and Byrd et al.'s a = (1 - theta) / L, as in " +
                 survey("Theorems 4.1 and 4.3")},
            {real_option("a", "the step size", "0.1", positive)}}}),
      real_option("eta", "share of the predicted decrease that a step must achieve", "1e-4",
                  {.low = 0, .high = 0.9, .low_open = true, .high_open = true}),
      real_option("beta", "factor by which a rejected step is shortened", "0.5",
                  {.low = 0, .high = 0.99, .low_open = true})};
}

DescentSettings descent_settings(const SolverSetup& setup, const ScheduleEntry& schedule) {
  const Options& options = setup.options;
  const std::int64_t full = full_sample_size(setup);
  const std::int64_t first = options.find("N0") ? std::min(options.integer("N0"), full) : full;
  const std::string& direction = options.choice("direction");
  const std::string& conditions = options.choice("line_search");
  const bool wolfe_by_default =
      direction == "slm" || (direction == "newton_cg" && options.choice("schedule") == "norm_test");
  const bool wolfe = conditions == "auto" ? wolfe_by_default : conditions == "wolfe";
  return {{first, full},
          {options.real("eta"), options.real("beta"), wolfe, options.find("a")},
          setup.stop.tolerance,
          schedule,
          entry_named(direction, directions())};
}

std::vector<Revision> hessian_revisions(const SolverSetup& setup, const Schedule& schedule) {
  if (!setup.options.find("hessian_fraction")) return {};
  const ProblemFacts& facts = setup.problem.facts();
  const std::int64_t full = full_sample_size(setup);
  const std::int64_t population =
      dynamic_cast<const SampledProblem&>(setup.problem).sampling().population;
  const bool keeps_samples = !schedule.renews_sample() || full == population;
  std::vector<Revision> revisions;
  if (keeps_samples && SubsampledHessian(setup.options).sample_size(full, facts.n) < full) {
    revisions.push_back(
        {"hessian_fraction", 2, "the Hessian's sample is redrawn in each iteration"});
  }
  if (setup.feasible.bounded())
    revisions.push_back({"hessian", 2, "its differences stay in the box"});
  if (!setup.feasible.fixed().empty()) revisions.push_back(free_variables_revision);
  return revisions;
}

SolverTraits check_descent(const SolverSetup& setup, const ScheduleEntry& schedule) {
  const ProblemFacts& facts = setup.problem.facts();
  if (dynamic_cast<const SampledProblem*>(&setup.problem) == nullptr || !facts.has_gradient) {
    throw OptionError("name",
                      "this solver needs a sampled problem with a gradient: ridge, logistic, "
                      "aluffi_pentini, random_rosenbrock, or a formula with random variables");
  }
  if (const NoiseModel& noise = setup.noise; noise.sigma != 0 || noise.gradient || noise.value) {
    throw OptionError(
        noise.gradient ? "gradient"
        : noise.value  ? "value"
                       : "sigma",
        fmt::format("must be {} for saa and retrospective: their line search needs the same "
                    "function at every trial, and their randomness is the problem's own",
                    noise.gradient || noise.value ? "left out" : "0"));
  }
  const std::string& direction = setup.options.choice("direction");
  const bool trust_region = direction == "trust_region";
  if ((direction == "bfgs" || trust_region) && facts.n > largest_bfgs_dimension) {
    throw OptionError("direction", fmt::format("{} takes at most {} variables; use lbfgs",
                                               direction, largest_bfgs_dimension));
  }
  if (trust_region && setup.options.choice("line_search") != "auto") {
    throw OptionError("line_search", "must be auto with trust_region, which searches no line");
  }
  if (trust_region && setup.options.real("eta_2") < setup.options.real("eta_1")) {
    throw OptionError("eta_2", "must be at least eta_1");
  }

  const SampleSizes sizes = descent_settings(setup, schedule).sizes;
  const int values = setup.options.find("a") ? 0 : 1;
  SolverTraits traits{.least_cost = sizes.first * (facts.n + values),
                      .chooses_samples = true,
                      .measures_gradient = true,
                      .measures_value = values > 0 || trust_region || schedule.reads_values};
  traits.revisions = hessian_revisions(setup, *schedule.make(setup.options, sizes));
  traits.warnings = facts.gradient_warnings;
  check_slope_of_f(setup, "name", traits.measures_value, traits);
  const std::int64_t free = setup.feasible.free_count();
  if (sizes.first < std::min(sizes.full, 3 * free)) {
    traits.warnings.push_back(
        fmt::format("N0 = {} is small for {} variables: the first steps may fit those samples and "
                    "leave the minimum far behind; try N0 = {}",
                    sizes.first, free, std::min(sizes.full, 5 * free)));
  }
  if (sizes.full < setup.options.integer("N")) {
    traits.warnings.push_back(fmt::format("N = {} exceeds the data's {} rows; all rows are used",
                                          setup.options.integer("N"), sizes.full));
  }
  if (setup.stop.max_evaluations && *setup.stop.max_evaluations < traits.least_cost + values) {
    traits.warnings.push_back(
        fmt::format("max_evaluations = {} allows no step: a value and a gradient on {} samples "
                    "already cost {}",
                    *setup.stop.max_evaluations, sizes.first, traits.least_cost));
  }
  return traits;
}

SolverEntry descent_entry(const char* name, Manual manual, std::vector<ScheduleEntry> schedules) {
  manual.rulings =
      "Each sample costs 1 for its value and n for its gradient, once at each point. A run that "
      "solves a partial sample, to the tolerance or to rounding, goes on with the full one (but "
      "for norm_test). A run ends as exhausted when no step lowers its final average.";
  SolverEntry entry{.name = name,
                    .family = name,
                    .manual = std::move(manual),
                    .options = descent_options(schedules)};
  entry.check = [schedules](const SolverSetup& setup) {
    return check_descent(setup, entry_named(setup.options.choice("schedule"), schedules));
  };
  entry.make = [schedules = std::move(schedules)](const SolverSetup& setup, Batch& batch) {
    const ScheduleEntry& schedule = entry_named(setup.options.choice("schedule"), schedules);
    return make_descent(descent_settings(setup, schedule), setup, batch);
  };
  return entry;
}

}  // namespace

}  // namespace saa

void add_saa_solvers(Catalog& catalog) {
  using namespace saa;
  catalog.solvers.push_back(descent_entry(
      "saa",
      {"line search on a sample average",
       "x <- x + alpha p, with p and alpha from f_N(x) = mean of F(x, xi_i) over N_k samples",
       survey("sections 3 and 4")},
      {fixed_schedule(), growing_schedule(), variable_schedule(), norm_test_schedule(),
       polynomial_schedule(), bastin_schedule()}));
  catalog.solvers.push_back(descent_entry(
      "retrospective",
      {"a sequence of sample-average problems, each started from the last",
       "as saa, on a cumulative sample that grows when a stage is solved; an iteration is one step",
       survey("section 3")},
      {pasupathy_schedule(), royset_schedule(), polak_royset_schedule()}));
}

}  // namespace monro
