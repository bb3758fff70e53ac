#include "api/user_code/runs_for_user.hpp"
#include "api/user_code/solver_checks.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/planning/plan.hpp"
#include "solvers/support.hpp"

namespace monro {

SolverEntry user_solver_entry(const abi::Solver& solver, const Checksums* checksums) {
  const auto type = std::make_shared<const UserClass>(solver.maker, "solver", checksums);
  std::vector<std::string> taken;
  for (const OptionSpec& option : type->options) {
    if (is_reserved_name(option.name)) taken.push_back(option.name);
  }
  type->refuse_options_named(taken);

  SolverEntry entry{
      .name = type->name, .family = type->name, .manual = type->manual, .options = type->options};
  entry.options.push_back(same_sample_option(false));
  entry.options.push_back(batch_size_option());
  entry.code = type->code;
  entry.log = type->log;
  const auto checks = std::make_shared<SolverChecks>(type, solver);
  // A probe would put made-up values into a solver's own records, so a revision spares it one.
  const bool vouched_for = checksums == nullptr && *solver.maker.revision != '\0';
  const bool writes = checksums != nullptr && checksums->writes;
  if (writes) entry.code += "\nsolver.code.steps=it keeps records, which a probe would disturb";
  entry.check = [checks, probed = !vouched_for && !writes](const SolverSetup& setup) {
    SolverTraits traits{.measures_gradient = true,
                        .honours = Honours::projections,
                        .probes = probed ? checks->probes(setup) : nullptr};
    choose_samples(setup, traits);
    return traits;
  };
  if (solver.takes_batches)
    entry.check_at_start = [checks](const SolverSetup& setup) { return checks->check_rows(setup); };
  entry.drives_batches = solver.takes_batches;
  entry.drive = [type, solver](const SolverSetup& setup, DrivenRuns& runs) {
    const auto [failure, other_threads] =
        call_solver(*type, solver, setup.options, setup.feasible, runs);
    if (failure && solver.takes_batches)
      runs.count() > 1 ? type->log->failed_together(*failure) : type->log->failed_alone(*failure);
    if (other_threads) {
      type->log->remark("threads",
                        "called its run from other threads. The calls were served one at a time, "
                        "and got their noise in the order of arrival, so the runs may not repeat");
    }
    return failure;
  };
  return entry;
}

}  // namespace monro
