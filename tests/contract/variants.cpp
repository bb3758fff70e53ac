#include "tests/contract/variants.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro::test {
namespace {

// A formula knows no bound M on its gradient.
bool is_required(const OptionSpec& option) {
  return (option.fallback.empty() && !option.optional) || option.name == "M" ||
         option.name == "max_samples";
}

// A value for each option that has no default, and a sample that the budgets here can pay for.
std::string required_lines(const std::vector<OptionSpec>& options) {
  std::string lines;
  for (const OptionSpec& option : options) {
    if (option.name == "N" || option.name == "max_samples") {
      lines += option.name + " = 40\n";
    } else if (is_required(option)) {
      lines += fmt::format("{} = {}\n", option.name, option.range.holds(2) ? 2 : 0.5);
    }
  }
  return lines;
}

// One setting for each choice, switch and optional option, with what leads to it.
void add_settings(const std::vector<OptionSpec>& options, const std::string& path,
                  std::vector<std::string>& settings) {
  for (const OptionSpec& option : options) {
    const auto with = [&](const std::string& value) {
      return fmt::format("{}{} = {}\n", path, option.name, value);
    };
    if (option.name == "batch_size") continue;  // the planner's: no solver sees it
    if (option.kind == OptionKind::boolean) {
      settings.push_back(with(option.fallback == "true" ? "false" : "true"));
    } else if ((option.optional && !is_required(option)) ||
               (option.kind == OptionKind::integer && option.fallback == "1")) {
      const char* const needs = option.name == "averaging_from" ? "averaging = true\n" : "";
      settings.push_back(with(option.range.holds(2) ? "2" : "0.5") + needs);
    }
    for (const Choice& choice : option.choices) {
      std::string chosen = with("'" + choice.name + "'") + required_lines(choice.options);
      // Its steps shrink by themselves. With the default gain on top they add up to about 0.5.
      if (choice.name == "adagrad") chosen += "a = 1\n";
      if (choice.name != option.fallback) settings.push_back(chosen);
      add_settings(choice.options, chosen, settings);
    }
  }
}

// Between them they use all that a method can ask of its batch.
std::vector<std::string> methods_as_equations() {
  const std::string clipped = R"(parameters = { a = 0.05, beta = 0.5, limit = 3 }
start = 'm = 0'
update = 'm = beta*m + ball(gradient(x), limit); x = x - a*m'
)";
  return {clipped, clipped + "averaging = true\naveraging_from = 2\n", R"(same_sample = true
start = 'c = 0.1 + 0.01*uniform(); x = x + 0.01*normal(n)'
update = """
u = signs(n)
step_size = 0.2/(k + 5)^0.6
x = x - step_size*(value(x + c*u, 1 + (k > 3)) - again(x - c*u))/(2*c)*u
"""
)",
          R"(constants = { P = [[1, 0.1], [0.2, 1]] }
start = 'z = x; before = x; d = gradient(x, 2)'
update = """
g = gradient(x)
d = g + 0.5*(d - again(before))
before = x
worse = value(x) > past_mean(value(x0), 3)
h = if(past_min(norm(g), 4) < norm(g), gradient(project(x - 0.05*g)), d)
j = 1 + floor(n*uniform())
repeat(2) { z = project(z - 0.03*h*(1 + 0.1*tanh(g[j]*P[1 + worse, 1]))) }
w = dot(P, simplex([running_max(abs(g[1])), 1/(1 + evaluations)], 1))
x = z - 1e-3*w[argmin(w)]*max(past_max(g, 2), -1)/(k + 1)
output = 0.9*min(max(x, lower), upper) + 0.1*running_mean(x)
"""
)"};
}

// The first has no setting of its own.
std::vector<std::string> variants_of(const SolverEntry& entry) {
  if (entry.name == "equations") return methods_as_equations();
  std::vector<std::string> tables{""};
  if (entry.recipe.empty()) add_settings(entry.options, "", tables);
  for (std::string& table : tables)
    table = fmt::format("name = '{}'\n{}{}", entry.name, table, required_lines(entry.options));
  return tables;
}

}  // namespace

std::vector<std::string> solver_variants() {
  std::vector<std::string> all;
  const auto catalog = test::catalog();
  for (const SolverEntry& entry : catalog->solvers)
    std::ranges::move(variants_of(entry), std::back_inserter(all));
  return all;
}

std::string small_problem(const ProblemEntry& entry) {
  const auto reads = [&](const char* key) { return std::ranges::count(entry.keys, key) > 0; };
  std::string definition;
  if (reads("synthetic"))
    definition = "synthetic = { rows = 60, features = 3 }\nlambda = 0.1\nbatch_size = 4\n";
  if (reads("number")) definition = "number = { from = 1, to = 53, step = 9 }\nresidual_sd = 0.1\n";
  if (reads("formula")) definition = "formula = 'exp(x1) * sin(x2) + abs(x1)^2.5'\nx0 = [1, 2]\n";
  if (entry.name == "inventory") definition = "reference_samples = 4\n";
  return fmt::format("name = '{}'\n{}", entry.name, definition);
}

std::vector<Variant> find_variants(const std::vector<std::string>& problems,
                                   const std::function<std::string(const Variant&)>& study_of) {
  std::vector<Variant> variants;
  const auto catalog = test::catalog();
  for (const SolverEntry& entry : catalog->solvers) {
    const std::vector<std::string> solvers = variants_of(entry);
    for (const std::string& solver : solvers) {
      std::string reasons;
      bool accepted = false;
      for (const std::string& problem : problems) {
        const std::string reason = test::refusal(study_of({solver, problem}));
        reasons += reason + "\n";
        if (reason != "accepted" || (accepted && solver != solvers.front())) continue;
        accepted = true;
        variants.push_back({solver, problem});
      }
      if (!accepted) FAIL_CHECK("no problem suits\n" << solver << reasons);
    }
  }
  REQUIRE(variants.size() >= catalog->solvers.size());
  return variants;
}

}  // namespace monro::test
