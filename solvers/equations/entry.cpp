#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <mutex>

#include "solvers/equations/method.hpp"
#include "solvers/sa/average.hpp"
#include "solvers/solvers.hpp"
#include "solvers/support.hpp"

namespace monro {
namespace equations {
namespace {

// The compiled forms of one table's method.
class Methods {
 public:
  Methods(std::shared_ptr<const WrittenMethod> written, Simd simd)
      : written_(std::move(written)), simd_(simd) {}

  const Method& serving(const SolverSetup& setup) {
    const std::lock_guard lock(mutex_);
    for (const Method& method : methods_)
      if (method.inputs_of(setup)) return method;
    return methods_.emplace_front(compile_method(written_, setup, simd_));
  }

 private:
  std::shared_ptr<const WrittenMethod> written_;
  Simd simd_;
  std::mutex mutex_;
  std::deque<Method> methods_;
};

// Gives the fewest evaluations that the block takes.
double check_block(const Block& block, const WrittenBlock& written, const Method& method,
                   std::span<const double> inputs) {
  formula::Schedule::Table table(block.facts, inputs);
  const Rows facts{table.at(0)};
  for (int row = 1; const Block::Check& check : block.checks) {
    if (facts[row++].lane(0) == 1) continue;
    std::string rule = check.rule;
    for (std::size_t i = 0; i < inputs.size(); ++i)
      rule += fmt::format("{}{} = {}", i == 0 ? " (with " : ", ", method.inputs[i].name, inputs[i]);
    written.refuse(check.offset, rule + ")");
  }
  return facts[0].lane(0);
}

bool reuses_some_samples(const Block& block, bool same_sample) {
  int draws = 0;
  bool reuses = same_sample;
  for (const Request& request : block.requests) {
    if (request.kind != Request::Kind::value && request.kind != Request::Kind::gradient) continue;
    draws += request.counted ? 2 : 1;
    reuses |= request.repeated;
  }
  return reuses && draws > 1;
}

SolverTraits check_method(const Method& method, const SolverSetup& setup) {
  const WrittenMethod& written = *method.written;
  const std::vector<double> inputs = *method.inputs_of(setup);
  check_block(*method.start, written.start, method, inputs);
  const double least_cost = check_block(*method.update, written.update, method, inputs);

  SolverTraits traits{
      .least_cost = static_cast<std::int64_t>(std::min(least_cost, 1e12)),
      .may_cost_less = method.update->pays_either_way,  // a condition that is NaN takes neither
      .measures_gradient = method.measures_gradient,
      .measures_value = method.measures_value,
      .honours =
          written.assigned.contains("step_size") ? Honours::proximal_maps : Honours::projections,
      .untested_because = "has no gradient(x) before it assigns x",
      .reads_f_star = std::ranges::count(method.inputs, "f_star", &Method::Input::name) > 0,
      .state = method.state,
      .warnings = written.warnings};
  traits.tests_gradient = std::ranges::any_of(method.update->requests, [](const Request& request) {
    return request.reported && request.kind == Request::Kind::gradient;
  });
  choose_samples(setup, traits);
  traits.reuses_some_samples = reuses_some_samples(*method.update, traits.same_sample);
  const auto takes_full_gradient = [](const Block& block) {
    return std::ranges::count(block.requests, Request::Kind::full_gradient, &Request::kind) > 0;
  };
  if ((setup.noise.sigma > 0 || setup.noise.gradient) &&
      (takes_full_gradient(*method.start) || takes_full_gradient(*method.update)))
    traits.warnings.emplace_back("full_gradient is exact: [noise] reaches only value and gradient");
  sa::check_averaging(setup, setup.options.flag("averaging"), traits);
  if (setup.options.flag("averaging") && written.assigned.contains("output"))
    throw OptionError(
        "averaging",
        "the method assigns `output`, which is recorded in place of x; keep one of the two");
  if (method.measures_gradient)
    std::ranges::copy(setup.problem.facts().gradient_warnings, std::back_inserter(traits.warnings));
  if (method.step_uses.project && method.update->projects_x) {
    traits.warnings.emplace_back(
        "x gets the proximal map twice, from project() and again after the step; leave out the "
        "last project()");
  }
  const StopRules& stop = setup.stop;
  if (least_cost == 0 && stop.max_evaluations &&
      stop.max_iterations.value_or(*stop.max_evaluations + 1) > *stop.max_evaluations) {
    traits.warnings.emplace_back(
        "an iteration may measure nothing, so a run also ends after max_evaluations iterations, "
        "perhaps with some of its budget left");
  }
  return traits;
}

SolverEntry entry_for(SolverEntry entry, const Node& table, Simd simd) {
  const auto written = std::make_shared<const WrittenMethod>(table, entry.options);
  const auto methods = std::make_shared<Methods>(written, simd);
  const auto make =
      dispatch(simd, []<class Target>(Target) { return &make_equation_solver<Target>; });
  entry.options.insert(entry.options.begin(), written->parameters.begin(),
                       written->parameters.end());
  entry.fingerprint = written->fingerprint;
  entry.check = [methods](const SolverSetup& setup) {
    return check_method(methods->serving(setup), setup);
  };
  entry.make = [methods, make](const SolverSetup& setup, Batch& batch) {
    return make(methods->serving(setup), setup, batch);
  };
  return entry;
}

}  // namespace
}  // namespace equations

void add_equation_solver(Catalog& catalog) {
  SolverEntry entry{
      .name = "equations",
      .family = "equations",
      .manual = {.summary = "Your own method, as its equations; the table needs no name",
                 .formula = "parameters = { a = [0.001, 0.01], beta = 0.9 }\n"
                            "start = \"m = 0\"\n"
                            "update = \"m = beta*m + gradient(x); x = x - a*m\""},
      .options = {sa::averaging_option(), sa::averaging_from_option(), same_sample_option(false),
                  batch_size_option()},
      .keys = {"start", "update", "constants", "parameters"}};
  entry.prepare = [entry, simd = catalog.simd](const Node& table) {
    return equations::entry_for(entry, table, simd);
  };
  catalog.solvers.push_back(std::move(entry));
}

}  // namespace monro
