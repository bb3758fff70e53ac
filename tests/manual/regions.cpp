#include "tests/manual/regions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <iterator>
#include <regex>
#include <set>
#include <sstream>
#include <stdexcept>

#include "tests/manual/markdown.hpp"
#include "tests/support/run.hpp"

namespace monro::test {
namespace {

using namespace markdown;

// What solvers, problems and parts have in common.
struct Entry {
  std::string name;
  Manual manual;
  std::vector<OptionSpec> options;
};
using Entries = std::vector<Entry>;

const Catalog& built_in() {
  static const auto all = catalog();
  return *all;
}

template <class List>
const auto& named(const List& list, const std::string& name) {
  const auto found = std::ranges::find(list, name, &List::value_type::name);
  if (found == list.end()) throw std::runtime_error("the catalog has no " + name);
  return *found;
}

Entries entries_named(const Cells& names) {
  Entries all{{"noise", {}, noise_options()}, {"stop", {}, stop_options()}}, chosen;
  for (const auto& one : built_in().solvers) {
    all.push_back({one.name, one.manual, one.options});
    // docs/methods.md gives it once for all solvers.
    std::erase_if(all.back().options,
                  [](const auto& option) { return option.name == "batch_size"; });
  }
  for (const auto& one : built_in().problems) all.push_back({one.name, one.manual, one.options});
  for (const std::string& name : names) chosen.push_back(named(all, name));
  return chosen;
}

// The values of the first option of that name, at any depth.
Entries parts_of(const std::vector<OptionSpec>& options, const std::string& name) {
  Entries parts;
  for (const OptionSpec& option : options) {
    for (const Choice& choice : option.choices) {
      if (option.name == name) {
        parts.push_back({choice.name, choice.manual, choice.options});
      } else if (parts.empty()) {
        parts = parts_of(choice.options, name);
      }
    }
    if (!parts.empty()) break;
  }
  return parts;
}

// The four papers that most entries cite go by the letters that docs/methods.md explains.
std::string source_of(const Entry& entry) {
  static const std::regex papers(
      R"((?:(L)užanin, Stojkovska and Kresoja|(X)u and Dai|(K)rejić and Krklec Jerinkić|)"
      R"((C)hen and Wild) \(\d+\),(?: equation)?)");
  static const std::regex section("section ");
  const std::string brief = std::regex_replace(entry.manual.source, papers, "$1$2$3$4");
  return typeset(std::regex_replace(brief, section, "§"));
}

std::string summary_of(const Entry& entry) {
  std::string text = entry.manual.summary;
  if (text.size() > 1 && text.find('_') > text.find(' '))
    text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  return typeset(text);
}

std::string definition_of(const Entry& entry) {
  return joined({"*" + summary_of(entry) + "*", typeset(entry.manual.formula)}, "<br>");
}

std::string default_of(const OptionSpec& option) {
  return joined({option.from_problem ? "the problem's" : "", code(option.fallback)}, ", or ");
}

// A sentence that several entries share stands once, in one item for each set of owners.
std::string rulings_of(const Entries& entries) {
  Shared<std::string> sentences;
  for (const Entry& entry : entries) {
    const std::string& text = entry.manual.rulings;
    for (std::size_t start = 0; start < text.size();) {
      const std::size_t end = std::min(text.find(". ", start), text.size() - 1) + 1;
      sentences.add(entry.name, typeset(text.substr(start, end - start)));
      start = end + 1;
    }
  }
  std::vector<std::pair<Cells, Cells>> items;
  for (const auto& sentence : sentences.items()) {
    auto item = std::ranges::find(items, sentence.owners, &std::pair<Cells, Cells>::first);
    if (item == items.end()) item = items.insert(item, {sentence.owners, {}});
    item->second.push_back(sentence.text);
  }
  std::string list;
  for (const auto& [owners, texts] : items) {
    const std::string who = owners.size() < entries.size() ? joined(owners, ", ") + ": " : "";
    list += fmt::format("- {}{}\n", who, joined(texts, " "));
  }
  return list;
}

std::string choices_with(const OptionSpec& inner, const OptionSpec& option) {
  Cells names;
  for (const Choice& choice : option.choices) {
    if (std::ranges::count(choice.options, inner.description, &OptionSpec::description) > 0)
      names.push_back(code(choice.name));
  }
  return joined(names, " and ");
}

// Values with a manual of their own are parts, and get their own table.
void add_options(Shared<Cells>& rows, const std::string& owner,
                 const std::vector<OptionSpec>& options, const std::string& condition = "") {
  for (const OptionSpec& option : options) {
    Cells plain;
    for (const Choice& choice : option.choices) {
      const std::regex named("\\b" + choice.name + "\\b");
      if (choice.manual.summary.empty() && !std::regex_search(option.description, named))
        plain.push_back(code(choice.name));
    }
    const std::string meaning = joined({typeset(option.description), joined(plain, ", ")}, ": ");
    rows.add(owner, {code(option.name), default_of(option), meaning + condition});
    for (const Choice& choice : option.choices) {
      if (!choice.manual.summary.empty()) continue;
      for (const OptionSpec& inner : choice.options)
        add_options(rows, owner, {inner}, ", for " + choices_with(inner, option));
    }
  }
}

std::string option_table(const Entries& entries) {
  Shared<Cells> shared;
  for (const Entry& entry : entries) add_options(shared, entry.name, entry.options);
  std::vector<Cells> rows;
  for (const auto& [cells, owners] : shared.items()) {
    const std::string of = owners.size() < entries.size() ? joined(owners, ", ") : "";
    rows.push_back({cells[0], of, cells[1], cells[2]});
  }
  return table({"option", "only of", "default", "meaning"}, rows);
}

std::string prose(const Entries& entries) {
  Cells blocks;
  for (const Entry& entry : entries) {
    blocks.push_back(fmt::format("**{}**: {}. Source: {}.\n\n> {}\n", code(entry.name),
                                 summary_of(entry), source_of(entry),
                                 typeset(entry.manual.formula)));
  }
  blocks.push_back(option_table(entries));
  blocks.push_back(rulings_of(entries));
  return joined(blocks, "\n");
}

// A formula says what its options mean, so only those that one does not name, or that have no
// default to show, are described. Where a name has several meanings, each says whose it is.
std::string glossary(const Entries& entries) {
  Shared<Cells> meanings;
  std::set<Cells> needed;
  for (const Entry& entry : entries) {
    for (const OptionSpec& option : entry.options) {
      const Cells row{code(option.name), typeset(option.description)};
      meanings.add(entry.name, row);
      const std::regex name("\\b" + option.name + "\\b");
      const bool is_plain =
          !option.fallback.empty() && std::regex_search(entry.manual.formula, name);
      if (!is_plain && !option.from_problem) needed.insert(row);
    }
  }
  std::vector<Cells> rows;
  for (const auto& item : meanings.items()) {
    if (!needed.contains(item.text)) continue;
    const auto namesakes = std::ranges::count_if(
        meanings.items(), [&](const auto& other) { return other.text[0] == item.text[0]; });
    const std::string owners = namesakes > 1 ? joined(item.owners, ", ") : "";
    rows.push_back({joined({item.text[0], owners}, " of "), item.text[1]});
  }
  return table({"option", "meaning"}, rows);
}

std::string options_with_defaults(const Entry& entry) {
  Cells options;
  for (const OptionSpec& option : entry.options)
    options.push_back(code(joined({option.name, option.fallback}, "=")));
  return joined(options, " ");
}

std::string method_table(const Entries& entries) {
  std::vector<Cells> rows;
  for (const Entry& entry : entries) {
    rows.push_back(
        {code(entry.name), definition_of(entry), options_with_defaults(entry), source_of(entry)});
  }
  return joined({table({"name", "definition", "options", "source"}, rows), glossary(entries),
                 rulings_of(entries)},
                "\n");
}

std::string preset_table(const std::string& family) {
  const auto& parts = named(built_in().solvers, family).options;
  Cells headings{"name"};
  for (const OptionSpec& option : parts) {
    if (!option.choices.empty()) headings.push_back(option.name);
  }
  std::vector<Cells> rows;
  for (const SolverEntry& entry : built_in().solvers) {
    if (entry.family != family || entry.recipe.empty()) continue;
    Cells& row = rows.emplace_back(Cells{code(entry.name)});
    for (std::size_t i = 1; i < headings.size(); ++i) row.push_back(entry.recipe.at(headings[i]));
  }
  return table(headings, rows);
}

std::string number_text(double value, int digits) {
  static const std::regex padding("e-0");
  return typeset(std::regex_replace(fmt::format("{:.{}g}", value, digits), padding, "e-"));
}

std::string point_text(const std::vector<double>& point) {
  Cells entries;
  for (const double value : point) entries.push_back(number_text(value, 3));
  if (std::ranges::count(point, point[0]) == std::ssize(point)) return entries[0];
  if (entries.size() > 6) entries = {entries[0], entries[1], "…", entries.back()};
  return "(" + joined(entries, ", ") + ")";
}

// x0 and f* are those of a study that gives only the name. A problem with keys needs more.
Cells start_and_optimum(const ProblemEntry& entry) {
  if (!entry.keys.empty()) return {"", ""};
  const Plan study = plan(fmt::format(R"(replications = 1
      problem = [{{ name = "{}" }}]
      solver = [{{ name = "spsa" }}]
      stop = {{ max_iterations = 1 }})",
                                      entry.name));
  const Statement& stated = study.cells[0].instance->stated;
  return {point_text(stated.x0), stated.f_star ? number_text(*stated.f_star, 7) : "unknown"};
}

std::string problem_rows(const Entries& entries, bool with_options) {
  std::vector<Cells> rows;
  for (const Entry& entry : entries) {
    const ProblemEntry& problem = named(built_in().problems, entry.name);
    const Cells facts = start_and_optimum(problem);
    rows.push_back({code(entry.name), definition_of(entry), problem.dimensions, facts[0], facts[1],
                    with_options ? options_with_defaults(entry) : "", source_of(entry)});
  }
  return joined(
      {table({"name", "f", "n", "x0", "f\\*", "options", "source"}, rows), rulings_of(entries)},
      "\n");
}

std::string problem_table(const Entries& entries) {
  return joined({problem_rows(entries, false), option_table(entries)}, "\n");
}

// Their formulas, sources and rulings are left to `monro list`.
std::string function_table() {
  std::vector<Cells> rows;
  for (const ProblemEntry& problem : built_in().problems) {
    if (!problem.options.empty() || !problem.keys.empty()) continue;
    const Cells facts = start_and_optimum(problem);
    rows.push_back({code(problem.name), typeset(problem.manual.summary), problem.dimensions,
                    facts[0], facts[1]});
  }
  return table({"name", "f", "n", "x0", "f\\*"}, rows);
}

}  // namespace

std::string render_region(const std::string& request) {
  std::istringstream words(request);
  std::string kind;
  words >> kind;
  const Cells names(std::istream_iterator<std::string>{words}, {});
  std::string text;
  if (kind == "about") text = prose(entries_named(names));
  if (kind == "solvers") text = method_table(entries_named(names));
  if (kind == "presets") text = preset_table(names.at(0));
  if (kind == "parts")
    text = method_table(parts_of(named(built_in().solvers, names.at(0)).options, names.at(1)));
  if (kind == "problems") text = problem_table(entries_named(names));
  if (kind == "models") text = problem_rows(entries_named(names), true);
  if (kind == "functions") text = function_table();
  if (kind == "options") text = option_table(entries_named(names));
  if (text.empty()) throw std::runtime_error("the catalog has nothing for: " + request);
  return text;
}

}  // namespace monro::test
