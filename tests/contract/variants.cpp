#include "tests/contract/variants.hpp"

#include <fmt/format.h>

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

}  // namespace

std::vector<Variant> find_variants(const std::vector<std::string>& problems,
                                   const std::function<std::string(const Variant&)>& study_of) {
  std::vector<Variant> variants;
  const auto catalog = test::catalog();
  for (const SolverEntry& entry : catalog->solvers) {
    std::vector<std::string> settings{""};
    if (entry.recipe.empty()) add_settings(entry.options, "", settings);
    for (const std::string& setting : settings) {
      const std::string solver =
          "name = '" + entry.name + "'\n" + setting + required_lines(entry.options);
      std::string reasons;
      bool accepted = false;
      for (const std::string& problem : problems) {
        const std::string reason = test::refusal(study_of({solver, problem}));
        reasons += reason + "\n";
        if (reason != "accepted" || (accepted && !setting.empty())) continue;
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
