#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "api/user_code/probe.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/execution/gang.hpp"
#include "engine/planning/plan.hpp"

namespace monro {
namespace {

// Keeps an object of the user's class for each run, and calls it run by run.
class UserStep final : public sa::StepRule {
 public:
  UserStep(std::shared_ptr<const UserClass> type, const abi::StepRule& calls,
           const SolverSetup& setup, Batch& batch)
      : type_(std::move(type)),
        calls_(calls),
        options_(setup.options),
        batch_(batch),
        vectors_(3 * batch.n()) {}

  void choose(const sa::Iteration& now, Row step) override {
    step.fill(0);
    on_thread_stack([&] {
      for (const int lane : EachLane{batch_.live()}) {
        try {
          step.lane(lane) = step_of(lane, now);
        } catch (const std::runtime_error& error) {
          batch_.fail(lane, error.what());
        }
      }
    });
  }

 private:
  double step_of(int lane, const sa::Iteration& now) {
    const int n = batch_.n();
    std::shared_ptr<void>& self = objects_[batch_.run_in(lane)];
    if (!self) self = type_->create(n, options_);

    double* const x = vectors_.data();
    double* const gradient = x + n;
    double* const direction = gradient + n;
    for (int i = 0; i < n; ++i) {
      x[i] = batch_.x()[i].lane(lane);
      gradient[i] = now.estimate.gradient[i].lane(lane);
      direction[i] = now.direction[i].lane(lane);
    }
    const double value = calls_.reads_value ? now.value.lane(lane) : not_a_number;
    const abi::Iteration seen{batch_.k(), static_cast<std::size_t>(n), x, gradient, direction,
                              value};
    double step = 0;
    call_user(calls_.step, self.get(), &seen, &step);
    return step;
  }

  std::shared_ptr<const UserClass> type_;
  abi::StepRule calls_;
  const Options& options_;
  Batch& batch_;
  std::vector<double> vectors_;
  std::array<std::shared_ptr<void>, batch_capacity> objects_;
};

// The sums so far of a rule's steps on a made-up descent, in which F rises now and then.
std::vector<double> steps_on_trial(const UserClass& type, const abi::StepRule& rule, std::size_t n,
                                   const Options& options) {
  constexpr unsigned iterations = 64;
  RandomStream random{StreamKey{}};
  std::vector<double> x(n), gradient(n), sums;
  try {
    const std::shared_ptr<void> self = type.create(static_cast<int>(n), options);
    double sum = 0;
    for (unsigned k = 0; k < iterations; ++k) {
      for (std::size_t i = 0; i < n; ++i) {
        x[i] = 1 + 1 / (k + 1.0);
        gradient[i] = 2 * x[i] - 3 + 2 * random.uniform() - 1;
      }
      const double value = rule.reads_value ? x[0] + random.uniform() : not_a_number;
      const abi::Iteration now{k, n, x.data(), gradient.data(), gradient.data(), value};
      double step = 0;
      call_user(rule.step, self.get(), &now, &step);
      sum += step;
      if (k % 21 == 0) sums.push_back(sum);
    }
  } catch (const std::runtime_error&) {
    sums.push_back(not_a_number);
  }
  return sums;
}

Probes step_probes(const std::shared_ptr<const UserClass>& type, const abi::StepRule& rule,
                   const SolverSetup& setup) {
  return probes_from([type, rule, n = setup.problem.facts().n, options = setup.options] {
    const std::vector<double> sums = steps_on_trial(*type, rule, n, options);
    const bool repeats = gap_between(sums, steps_on_trial(*type, rule, n, options)) == 0;
    return probe_line("solver.step.code.steps", sums, repeats);
  });
}

// Parts of a solver may have options of one name, but not two parts of one cell.
void refuse_shared_options(const UserClass& type, const Options& options) {
  for (const Options::Item& part : options.items()) {
    if (part.spec->kind != OptionKind::choice || part.spec->name == "step") continue;
    const auto& others = part.spec->choices[static_cast<std::size_t>(part.value)].options;
    const auto shared =
        std::ranges::find_first_of(type.options, others, {}, &OptionSpec::name, &OptionSpec::name);
    if (shared == type.options.end()) continue;
    throw OptionError("step", fmt::format("{} '{}' has an option '{}' too; rename that of '{}'",
                                          part.spec->name, part.choice(), shared->name, type.name));
  }
}

}  // namespace

sa::StepEntry user_step_entry(const abi::StepRule& rule) {
  const auto type = std::make_shared<const UserClass>(rule.maker, "step rule");
  std::vector<std::string> taken{"estimator", "direction", "step", "repeats", "averaging", "block"};
  for (const OptionSpec& option : type->options) {
    if (is_reserved_name(option.name)) taken.push_back(option.name);
  }
  type->refuse_options_named(taken);

  sa::StepEntry entry{
      .choice = {.name = type->name, .manual = type->manual, .options = type->options},
      .reads_value = rule.reads_value,
      .make = [type, rule](
                  const SolverSetup& setup,
                  Batch& batch) { return std::make_unique<UserStep>(type, rule, setup, batch); },
      .check =
          [type, rule, known = std::make_shared<std::map<std::vector<double>, Probes>>()](
              const SolverSetup& setup, SolverTraits& traits) {
            refuse_shared_options(*type, setup.options);
            std::vector<double> key{static_cast<double>(setup.problem.facts().n)};
            for (const OptionSpec& option : type->options)
              key.push_back(setup.options.real(option.name));
            Probes& probes = (*known)[key];
            if (!probes) probes = step_probes(type, rule, setup);
            traits.probes = probes;
          }};
  entry.choice.code = type->code;
  return entry;
}

}  // namespace monro
