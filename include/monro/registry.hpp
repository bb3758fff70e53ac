// The user's own problems, step rules and solvers, for a run in code or for a plug-in.
#pragma once

#include <monro/abi.hpp>
#include <monro/parts.hpp>
#include <monro/solver.hpp>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <memory>
#include <type_traits>
#include <utility>

namespace monro {
inline namespace v1 {
namespace detail {

template <class Action>
bool guarded(abi::Failure* failure, Action action) noexcept {
  const auto keep = [&](const char* message) {
    std::snprintf(failure->message, sizeof failure->message, "%s", message);
    return false;
  };
  try {
    action();
    return true;
  } catch (const std::exception& error) {
    return keep(error.what());
  } catch (...) {
    return keep("an exception that is not a std::exception");
  }
}

template <class Item>
abi::List<Item> list_of(const std::vector<Item>& items) {
  return {items.data(), items.size()};
}

template <class Part>
Part construct(const Settings& settings) {
  if constexpr (std::is_constructible_v<Part, const Settings&>) {
    return Part(settings);
  } else {
    return Part();
  }
}

// Calls Method(problem, x, results, random) for each point.
template <class Problem, bool is_gradient, class Method>
abi::Evaluate for_each_point(Method) {
  return [](const void* self, const abi::Points* points, double* results, abi::Failure* failure) {
    return guarded(failure, [&] {
      const std::size_t width = is_gradient ? points->n : 1;
      for (std::size_t i = 0; i < points->count; ++i) {
        Random random =
            points->random == nullptr
                ? Random(abi::Random{})
                : Random(points->random[i], static_cast<const abi::SamplePoints*>(points)->draw);
        Method()(*static_cast<const Problem*>(self),
                 Variables(points->x + i * points->n, points->n),
                 Gradient(results + i * width, width), random);
      }
    });
  };
}

template <class Problem>
bool facts_of(const void* self, abi::Facts* facts, abi::Failure* failure) {
  [[maybe_unused]] const Problem& problem = *static_cast<const Problem*>(self);
  [[maybe_unused]] const auto copy = [&](const auto& point, double* to) {
    if (static_cast<std::size_t>(point.size()) != facts->n) {
      throw std::length_error("x0() and x_star() must give n numbers");
    }
    std::copy(point.begin(), point.end(), to);
  };
  return guarded(failure, [&] {
    if constexpr (requires { &Problem::f_star; }) facts->f_star = problem.f_star();
    if constexpr (requires { &Problem::x0; }) copy(problem.x0(), facts->x0);
    if constexpr (requires { &Problem::x_star; }) copy(problem.x_star(), facts->x_star);
  });
}

template <class Problem>
concept GivesGradient = requires(Problem p, Variables x, Gradient g) {
  p.gradient(x, g);
}
|| requires { &Problem::gradient; };
template <class Problem>
concept SamplesGradient = requires(Problem p, Variables x, Random r, Gradient g) {
  p.sample_gradient(x, r, g);
}
|| requires { &Problem::sample_gradient; };

// A class may have had members of these names for ends of its own, so they count only by their
// signatures, and not beside a gradient.
template <class Problem>
concept GivesField = !GivesGradient<Problem> && !SamplesGradient<Problem> &&
                     requires(const Problem p, Variables x, Gradient g) {
  p.field(x, g);
};
template <class Problem>
concept SamplesField = !GivesGradient<Problem> && !SamplesGradient<Problem> &&
                       requires(const Problem p, Variables x, Random r, Gradient g) {
  p.sample_field(x, r, g);
};

// Any other member counts if it has the name, so that a wrong signature fails to compile and is not
// missed.
template <class Problem>
abi::Problem describe_problem(const abi::Maker& maker, std::size_t n) {
  constexpr bool has_value = requires(Problem p, Variables x) { p.value(x); };
  constexpr bool has_sample = requires(Problem p, Variables x, Random r) { p.sample(x, r); };
  static_assert(has_value || has_sample || GivesField<Problem> || SamplesField<Problem>,
                "a problem needs value(x), sample(x, random), field(x, g) const or "
                "sample_field(x, random, g) const");

  abi::Problem entry{maker, n, &facts_of<Problem>, nullptr, nullptr, nullptr, nullptr};
  if constexpr (has_value || requires { &Problem::value; }) {
    entry.value = for_each_point<Problem, false>(
        [](const auto& p, Variables x, Gradient f, Random&) { f[0] = p.value(x); });
  }
  if constexpr (GivesGradient<Problem>) {
    entry.gradient = for_each_point<Problem, true>(
        [](const auto& p, Variables x, Gradient g, Random&) { p.gradient(x, g); });
  }
  if constexpr (has_sample || requires { &Problem::sample; }) {
    entry.sample = for_each_point<Problem, false>(
        [](const auto& p, Variables x, Gradient f, Random& r) { f[0] = p.sample(x, r); });
  }
  if constexpr (SamplesGradient<Problem>) {
    entry.sample_gradient = for_each_point<Problem, true>(
        [](const auto& p, Variables x, Gradient g, Random& r) { p.sample_gradient(x, r, g); });
  }
  if constexpr (GivesField<Problem>) {
    entry.gradient = for_each_point<Problem, true>(
        [](const auto& p, Variables x, Gradient g, Random&) { p.field(x, g); });
  }
  if constexpr (SamplesField<Problem>) {
    entry.sample_gradient = for_each_point<Problem, true>(
        [](const auto& p, Variables x, Gradient g, Random& r) { p.sample_field(x, r, g); });
  }
  return entry;
}

template <class Rule>
bool take_step(void* self, const abi::Iteration* now, double* step, abi::Failure* failure) {
  return guarded(failure, [&] {
    const std::size_t n = now->n;
    *step = static_cast<Rule*>(self)->step(
        Iteration{now->k, {now->x, n}, {now->gradient, n}, {now->direction, n}, now->value});
  });
}

}  // namespace detail

class Registry {
 public:
  // The class is constructed from the cell's Settings if it can be, and otherwise from nothing.
  template <class Problem>
  void add_problem(const ProblemInfo& info) {
    add_problem(info, &detail::construct<Problem>);
  }
  template <class Rule>
  void add_step_rule(const StepRuleInfo& info) {
    add_step_rule(info, &detail::construct<Rule>);
  }
  template <class Solver>
  void add_solver(const SolverInfo& info) {
    add_solver(info, &detail::construct<Solver>);
  }

  // make(settings) returns the object, so it can hand over data. Threads may call it at once.
  template <class Make>
  void add_problem(const ProblemInfo& info, Make make) {
    using Problem = Made<Make>;
    auto& list = detail::GivesField<Problem> || detail::SamplesField<Problem> ? fields_ : problems_;
    list.push_back(detail::describe_problem<Problem>(keep(info, std::move(make)), info.n));
  }
  template <class Make>
  void add_step_rule(const StepRuleInfo& info, Make make) {
    step_rules_.push_back(
        {keep(info, std::move(make)), info.reads_value, &detail::take_step<Made<Make>>});
  }
  template <class Make>
  void add_solver(const SolverInfo& info, Make make) {
    const auto solve = [](void* self, const abi::Runs* runs, abi::Failure* failure) {
      return detail::guarded(failure,
                             [&] { Run(*runs).run_with(*static_cast<Made<Make>*>(self)); });
    };
    solvers_.push_back({keep(info, std::move(make)), false, solve});
  }

  // Valid until this registry changes or ends.
  abi::Registry view() const { return {detail::list_of(problems_), detail::list_of(step_rules_)}; }
  abi::List<abi::Solver> solvers() const { return detail::list_of(solvers_); }
  abi::List<abi::Problem> fields() const { return detail::list_of(fields_); }

 private:
  template <class Make>
  using Made = std::invoke_result_t<const Make&, const Settings&>;

  template <class Info, class Make>
  abi::Maker keep(const Info& info, Make make) {
    struct Kept {
      Info info;
      Make make;
      std::vector<abi::Option> options;
    };
    const auto kept = std::make_shared<Kept>(Kept{info, std::move(make), {}});
    owned_.push_back(kept);
    for (const Option& o : kept->info.options) {
      kept->options.push_back(
          {o.name.c_str(), o.default_value, o.description.c_str(), o.least, o.most});
    }
    const auto create = [](const void* context, const abi::Settings* settings,
                           abi::Failure* failure) {
      void* self = nullptr;
      detail::guarded(failure, [&] {
        self = new Made<Make>(static_cast<const Kept*>(context)->make(Settings(*settings)));
      });
      return self;
    };
    return {kept->info.name.c_str(),
            kept->info.description.c_str(),
            kept->info.revision.c_str(),
            detail::list_of(kept->options),
            kept.get(),
            create,
            [](void* self) { delete static_cast<Made<Make>*>(self); }};
  }

  std::vector<std::shared_ptr<const void>> owned_;
  std::vector<abi::Problem> problems_;
  std::vector<abi::StepRule> step_rules_;
  std::vector<abi::Solver> solvers_;
  std::vector<abi::Problem> fields_;
};

}  // namespace v1
}  // namespace monro
