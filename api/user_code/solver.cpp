#include <algorithm>

#include "api/user_code/draws.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/driven_solver.hpp"
#include "engine/planning/plan.hpp"
#include "solvers/support.hpp"

namespace monro {
namespace {

// The runs as they cross the boundary, which no exception may.
class RunsForUser {
 public:
  RunsForUser(DrivenRuns& runs, const FeasibleSet& feasible)
      : runs_(runs), feasible_(feasible), streams_(runs.count()) {
    for (std::size_t run = 0; run < runs.count(); ++run) {
      streams_[run] = RandomStream(runs.stream_key(run, 0));
      random_.push_back(random_for_user(streams_[run]));
      // Libraries take 32 bits, and some read 0 as "use the clock".
      seeds_.push_back(1 + RandomStream(runs.stream_key(run, 1)).word() % 0xffff'fffe);
    }
  }

  abi::Runs view() {
    return {.count = runs_.count(),
            .n = feasible_.lower().size(),
            .x0 = runs_.start().data(),
            .lower = feasible_.lower().data(),
            .upper = feasible_.upper().data(),
            .random = random_.data(),
            .draw = draw_for_user,
            .seeds = seeds_.data(),
            .context = this,
            .k = [](void* self) { return of(self).runs_.k(); },
            .evaluations_left =
                [](void* self) { return of(self).runs_.evaluations_left().value_or(-1); },
            .value = call<&DrivenRuns::value>,
            .gradient = call<&DrivenRuns::gradient>,
            .step = call<&DrivenRuns::step>,
            .end_at = call<&DrivenRuns::end_at>};
  }

  void rethrow() const {
    if (own_failure_) std::rethrow_exception(own_failure_);
  }

 private:
  static RunsForUser& of(void* self) { return *static_cast<RunsForUser*>(self); }

  template <auto method, class... Arguments>
  static bool call(void* self, Arguments... arguments) noexcept {
    try {
      return !of(self).own_failure_ && (of(self).runs_.*method)(arguments...);
    } catch (...) {
      of(self).own_failure_ = std::current_exception();
      return false;
    }
  }

  DrivenRuns& runs_;
  const FeasibleSet& feasible_;
  std::vector<RandomStream> streams_;
  std::vector<abi::Random> random_;
  std::vector<std::uint64_t> seeds_;
  std::exception_ptr own_failure_;  // such as a full disk, which is no fault of the run
};

}  // namespace

SolverEntry user_solver_entry(const abi::Solver& solver) {
  const auto type = std::make_shared<const UserClass>(solver.maker, "solver");
  std::vector<std::string> taken;
  for (const OptionSpec& option : type->options) {
    if (is_reserved_name(option.name)) taken.push_back(option.name);
  }
  type->refuse_options_named(taken);

  SolverEntry entry{
      .name = type->name, .family = type->name, .manual = type->manual, .options = type->options};
  entry.options.push_back(same_sample_option(false));
  entry.code = type->code;
  entry.check = [](const SolverSetup& setup) {
    SolverTraits traits;
    choose_samples(setup, traits);
    return traits;
  };
  entry.drives_batches = solver.takes_batches;
  entry.drive = [type, solve = solver.solve](const SolverSetup& setup, DrivenRuns& runs) {
    const int n = setup.problem.facts().n;
    RunsForUser shown(runs, setup.feasible);
    const abi::Runs view = shown.view();
    std::optional<std::string> failure;
    try {
      call_user(solve, type->create(n, setup.options).get(), &view);
    } catch (const std::runtime_error& error) {
      failure = error.what();
    }
    shown.rethrow();
    return failure;
  };
  return entry;
}

}  // namespace monro
