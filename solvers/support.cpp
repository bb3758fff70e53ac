#include "solvers/support.hpp"

#include <algorithm>

#include "engine/sampled_problem.hpp"

namespace monro {

OptionSpec same_sample_option(bool by_default) {
  OptionSpec option = flag_option(
      "same_sample", "on a sampled problem, the measurements of one iteration share their samples",
      by_default);
  option.column_if_given = true;
  return option;
}

OptionSpec same_samples_everywhere_option(bool by_default) {
  OptionSpec option = same_sample_option(by_default);
  option.description = "on a sampled problem, the j-th value at every point has the same samples";
  return option;
}

OptionSpec batch_size_option() {
  OptionSpec option = minibatch_options().front();
  option.description = "samples in one measurement, in place of the problem's batch_size";
  return option;
}

void choose_samples(const SolverSetup& setup, SolverTraits& traits) {
  const Options::Item* const item = builtin_option(setup.options, "same_sample");
  if (item == nullptr || item->value == 0) return;
  traits.same_sample = setup.problem.facts().samples_per_measurement > 0;
  if (!traits.same_sample && !item->at_default) {
    traits.warnings.emplace_back(
        "same_sample does nothing on a problem that draws no samples: [noise] is new in every "
        "measurement");
  }
}

SolverTraits traits_of_values_only(const SolverSetup& setup, std::int64_t least_cost) {
  SolverTraits traits{.least_cost = least_cost, .tests_gradient = false};
  choose_samples(setup, traits);
  return traits;
}

const Options::Item* builtin_option(const Options& options, std::string_view name) {
  for (const Options::Item& item : options.items()) {
    if (item.spec->name == name && item.spec->kind != OptionKind::real) return &item;
  }
  return nullptr;
}

std::vector<int> free_variables(const SolverSetup& setup) {
  std::vector<int> free;
  for (int i = 0; i < setup.problem.facts().n; ++i)
    if (!setup.feasible.fixes(i)) free.push_back(i);
  return free.empty() ? std::vector{0} : free;
}

std::span<const int> idle_variables(const SolverSetup& setup) {
  return setup.feasible.fixed().last(setup.problem.facts().n - setup.feasible.free_count());
}

void name_revision_of_free_variables(const SolverSetup& setup, SolverTraits& traits) {
  if (!idle_variables(setup).empty()) traits.revisions.push_back(free_variables_revision);
}

void name_revision_of_probes(const SolverSetup& setup, SolverTraits& traits) {
  if (!setup.feasible.fixed().empty())
    traits.revisions.push_back({"fixed variables", 2, "are not perturbed"});
}

void check_slope_of_f(const SolverSetup& setup, const std::string& key, bool searches,
                      SolverTraits& traits) {
  const ProblemFacts& facts = setup.problem.facts();
  if (searches && facts.has_penalty) {
    throw OptionError(key,
                      "this compares values with the slope of f, but a problem's penalty is in its "
                      "values and not in its gradients");
  }
  if (searches && facts.has_field) {
    traits.warnings.emplace_back(
        "takes the field for the gradient of f when it searches for a step, and may find none");
  }
  if (facts.has_penalty && !setup.feasible.is_proximal()) {
    traits.warnings.emplace_back(
        "follows gradients, which leave out the penalty; give its proximal map as the problem's "
        "projection, such as \"soft_threshold(x, 0.1*step_size)\"");
  }
}

double planned_iterations(const SolverSetup& setup, std::int64_t cost) {
  const std::int64_t iterations = setup.stop.max_iterations.value_or(
      minibatch_sizes(setup.problem).steps_within(setup.stop.max_evaluations.value_or(0), cost));
  return static_cast<double>(std::max<std::int64_t>(iterations, 1));
}

void limit_rows(const std::string& key, std::int64_t rows, const std::string& what) {
  constexpr std::int64_t most = 131'072;  // 64 MB for a batch
  if (rows <= most) return;
  throw OptionError(key, what + " would keep " + std::to_string(rows) +
                             " numbers for each run, and the limit is " + std::to_string(most));
}

}  // namespace monro
