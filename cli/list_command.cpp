#include "cli/list_command.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <utility>

#include "engine/suggestion.hpp"

namespace monro {
namespace {

using Presets = std::map<std::string, std::string>;

std::string default_of(const OptionSpec& option, const Presets& presets) {
  if (presets.contains(option.name)) return presets.at(option.name);
  if (option.from_problem)
    return option.fallback.empty() ? "the problem's" : "the problem's, or " + option.fallback;
  if (!option.fallback.empty()) return option.fallback;
  return option.optional ? "off" : "(required)";
}

std::string rule_of(const OptionSpec& option) {
  std::vector<std::string> parts{option.description};
  if (option.kind == OptionKind::choice) {
    std::vector<std::string> names;
    for (const Choice& choice : option.choices) names.push_back(choice.name);
    parts.push_back(fmt::format("one of {}", fmt::join(names, ", ")));
  } else if (option.kind == OptionKind::integer) {
    parts.push_back("an integer " + option.range.text());
  } else if (option.kind == OptionKind::real) {
    parts.push_back(option.range.text());
  }
  if (const std::string theory = option.theory.text(); !theory.empty())
    parts.push_back("theory asks for a value " + theory);
  std::erase(parts, "");
  return fmt::format("{}", fmt::join(parts, "; "));
}

bool is_part(const Choice& choice) {
  return !choice.manual.summary.empty() || !choice.options.empty();
}

// Calls `visit(option, choice)` for the parts that the presets leave open, at any depth.
template <class Visit>
void each_part(const std::vector<OptionSpec>& options, const Presets& presets, const Visit& visit) {
  for (const OptionSpec& option : options) {
    const auto preset = presets.find(option.name);
    for (const Choice& choice : option.choices) {
      if (!is_part(choice) || (preset != presets.end() && preset->second != choice.name)) continue;
      visit(option, choice);
      each_part(choice.options, presets, visit);
    }
  }
}

class ManualPage {
 public:
  explicit ManualPage(std::size_t width) : width_(width == 0 ? 100 : std::min(width, widest)) {}

  const std::string& text() const { return text_; }
  void line(std::string_view text) { text_.append(text).append("\n"); }

  // `body` is wrapped in a column of its own, to the right of `head`.
  void entry(std::string head, std::size_t column, std::string_view body) {
    if (body.empty()) return;
    if (head.size() >= column) line(std::exchange(head, ""));
    const std::size_t room = std::max(width_, column + 30) - column;
    while (!body.empty()) {
      std::size_t end = std::min(body.find('\n'), body.size());
      if (end > room) end = std::min({body.rfind(' ', room), body.find(' ', room), end});
      line(fmt::format("{:<{}}{}", std::exchange(head, ""), column, body.substr(0, end)));
      body.remove_prefix(std::min(body.size(), end + 1));
    }
  }

  void title(const std::string& name, const Manual& manual) {
    if (!text_.empty()) line("");
    if (manual.summary.empty()) line(name);
    entry(name + ":", name.size() + 2, manual.summary);
  }

  void field(std::string_view name, std::string_view body) {
    entry(fmt::format("  {}", name), 12, body);
  }

  void details(const Manual& manual, const std::vector<OptionSpec>& options,
               const Presets& presets) {
    field("formula", manual.formula);
    field("source", manual.source);
    field("rulings", manual.rulings);
    if (!options.empty()) line("  options");
    for (const OptionSpec& option : options) {
      const std::string rule = presets.contains(option.name) ? option.description : rule_of(option);
      entry(fmt::format("    {} = {}", option.name, default_of(option, presets)), 28, rule);
    }
  }

  void part(const OptionSpec& option, const Choice& choice, const Presets& presets = {}) {
    title(fmt::format("{} = \"{}\"", option.name, choice.name), choice.manual);
    details(choice.manual, choice.options, presets);
  }

  void problem(const ProblemEntry& entry) {
    title(entry.name, entry.manual);
    field("n", entry.dimensions);
    field("keys", fmt::format("{}", fmt::join(entry.keys, ", ")));
    details(entry.manual, entry.options, {});
  }

  // Several parts may have the same parts of their own, which are told once.
  void solver(const SolverEntry& entry) {
    title(entry.name, entry.manual);
    field("keys", fmt::format("{}", fmt::join(entry.keys, ", ")));
    details(entry.manual, entry.options, entry.recipe);
    std::set<std::pair<std::string, std::string>> told;
    each_part(entry.options, entry.recipe, [&](const OptionSpec& option, const Choice& choice) {
      if (told.emplace(option.name, choice.name).second) part(option, choice, entry.recipe);
    });
  }

  // Among all solvers, a recipe leaves its parts' sources and rulings to its family's entry.
  void recipe(const SolverEntry& entry) {
    title(entry.name, entry.manual);
    std::vector<std::string> presets, defaults;
    for (const auto& [name, value] : entry.recipe)
      presets.push_back(fmt::format("{} = \"{}\"", name, value));
    field("is", fmt::format("{} with {}", entry.family, fmt::join(presets, ", ")));
    each_part(entry.options, entry.recipe, [&](const OptionSpec& option, const Choice& choice) {
      if (!entry.recipe.contains(option.name)) return;
      field(option.name, choice.manual.formula);
      for (const OptionSpec& own : choice.options)
        defaults.push_back(fmt::format("{} = {}", own.name, default_of(own, entry.recipe)));
    });
    field("options", fmt::format("{}", fmt::join(defaults, "; ")));
    field("source", entry.manual.source);
  }

 private:
  static constexpr std::size_t widest = 110;

  std::size_t width_;
  std::string text_;
};

void write_index(ManualPage& page, const Catalog& catalog) {
  page.line("Solvers");
  for (const SolverEntry& entry : catalog.solvers)
    page.entry("  " + entry.name, 28, entry.manual.summary);
  page.line("\nProblems");
  for (const ProblemEntry& entry : catalog.problems)
    page.entry("  " + entry.name, 28, entry.manual.summary);
  page.line("\n`monro list NAME` gives the formula, options, defaults and source of one of them.");
}

// Adds the names that it meets to `names`.
void write_solvers(ManualPage& page, const Catalog& catalog, const std::string& name,
                   std::vector<std::string>& names) {
  std::set<std::string> told;
  for (const SolverEntry& entry : catalog.solvers) {
    names.push_back(entry.name);
    if (name.empty() && !entry.recipe.empty()) {
      page.recipe(entry);
    } else if (name.empty() || name == entry.name) {
      page.solver(entry);
    }
  }
  if (!page.text().empty()) return;
  for (const SolverEntry& entry : catalog.solvers) {
    each_part(entry.options, {}, [&](const OptionSpec& option, const Choice& choice) {
      names.push_back(choice.name);
      if (choice.name == name && told.insert(option.name).second) page.part(option, choice);
    });
  }
}

}  // namespace

std::string list_text(const Catalog& catalog, std::span<const std::string> words,
                      std::size_t width) {
  ManualPage page(width);
  if (words.empty()) {
    write_index(page, catalog);
    return page.text();
  }
  const std::vector<std::string> kinds{"solvers", "problems"};
  const bool has_kind = std::ranges::find(kinds, words[0]) != kinds.end();
  if (!has_kind && words.size() > 1)
    refuse({"list"}, words[0], "must be solvers or problems; " + suggest(words[0], kinds));
  const std::string name = has_kind && words.size() == 1 ? "" : words.back();

  std::vector<std::string> names;
  if (!has_kind) names = kinds;
  if (words[0] != "problems") write_solvers(page, catalog, name, names);
  if (words[0] != "solvers") {
    for (const ProblemEntry& entry : catalog.problems) {
      names.push_back(entry.name);
      if (name.empty() || name == entry.name) page.problem(entry);
    }
  }
  if (page.text().empty())
    refuse({"list"}, name,
           "unknown name; " + suggest_or_refer(name, names, "`monro list` alone shows them all"));
  return page.text();
}

}  // namespace monro
