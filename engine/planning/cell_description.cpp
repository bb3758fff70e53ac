#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "engine/planning/noise_table.hpp"
#include "engine/planning/plan.hpp"

namespace monro {
namespace {

std::variant<double, std::string> value_of(const Options::Item& item) {
  if (item.spec->kind == OptionKind::choice) return item.choice();
  return item.value;
}

// The text is hashed into streams, so its form must never change. std::to_chars is the one way to
// print a double that a standard fixes.
std::string shortest(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), value).ptr};
}

void add_line(std::string& text, std::string_view key, std::span<const double> values) {
  text.append(key);
  char separator = '=';
  for (const double value : values)
    text.append(1, std::exchange(separator, ',')).append(shortest(value));
  text += '\n';
}

std::string on_one_line(std::string text) {
  std::ranges::replace(text, '\n', ' ');
  return text;
}

std::string identity_of_choice(const Options::Item& item) {
  const Choice& choice = item.spec->choices[static_cast<std::size_t>(item.value)];
  return choice.fingerprint.empty() ? choice.name : on_one_line(choice.fingerprint);
}

void add_changed_options(std::string& text, std::string_view prefix, const Options& options) {
  std::vector<const Options::Item*> changed;
  for (const Options::Item& item : options.items()) {
    if (!item.at_default) changed.push_back(&item);
  }
  std::ranges::sort(changed, [](auto* a, auto* b) { return a->spec->name < b->spec->name; });
  for (const Options::Item* item : changed) {
    const bool is_choice = item->spec->kind == OptionKind::choice;
    text.append(prefix).append(item->spec->name).append("=");
    text.append(is_choice ? identity_of_choice(*item) : shortest(item->value)).append("\n");
  }
}

}  // namespace

std::vector<Setting> settings_of(const Cell& cell) {
  const ProblemInstance& instance = *cell.instance;
  std::vector<Setting> settings{
      {"n", "number of variables", static_cast<double>(instance.problem->facts().n)},
      {"f_star", "optimal value of the problem", instance.stated.f_star.value_or(not_a_number)}};
  for (const Options::Item& item : instance.options.items()) {
    if (item.spec->column_if_given && !item.given) continue;
    settings.push_back({"problem_" + item.spec->name, item.spec->description, value_of(item)});
  }
  for (const Options::Item& item : cell.noise_options.items()) {
    if (item.spec->column_if_given && !item.given) continue;
    const NoiseOptions::Column& column = cell.noise_specs->columns.at(item.spec->name);
    settings.push_back({column.name, column.description, value_of(item)});
  }
  for (const Options* options : {&cell.solver_options, &cell.stop_options}) {
    for (const Options::Item& item : options->items()) {
      if (item.spec->column_if_given && !item.given) continue;
      // A user's own option keeps its name.
      if (options == &cell.stop_options && cell.solver_options.find(item.spec->name)) continue;
      settings.push_back({item.spec->name, item.spec->description, value_of(item)});
    }
  }
  return settings;
}

std::string identity_of(const ProblemInstance& instance) {
  const Statement& stated = instance.stated;
  const ProblemFacts& facts = stated.problem->facts();
  std::string text = "problem=" + instance.name + "\nproblem.n=" + std::to_string(facts.n) + "\n";
  if (!facts.fingerprint.empty())
    text += "problem.fingerprint=" + on_one_line(facts.fingerprint) + "\n";
  if (const auto& start = stated.random_start) {
    add_line(text, start->uniform ? "problem.x0.low" : "problem.x0.mean", start->first);
    add_line(text, start->uniform ? "problem.x0.high" : "problem.x0.sd", start->second);
  } else if (stated.x0 != facts.x0) {
    add_line(text, "problem.x0", stated.x0);
  }
  if (stated.box) {
    add_line(text, "problem.lower", stated.box.lower);
    add_line(text, "problem.upper", stated.box.upper);
    if (stated.box.strict) text += "problem.strict_box=1\n";
  }
  if (stated.projection)
    text += "problem.projection=" + stated.projection->alone.fingerprint() + "\n";
  if (stated.penalty) text += "problem.penalty=" + stated.penalty->fingerprint() + "\n";
  if (stated.maximize) text += "problem.maximize=1\n";
  if (!stated.scale.empty()) add_line(text, "problem.scale", stated.scale);
  add_changed_options(text, "problem.", instance.options);
  return text;
}

std::string stream_identity_of(const Cell& cell) {
  std::string text = cell.instance->identity;
  add_changed_options(text, "noise.", cell.noise_options);
  text += "solver=" + cell.solver->family + "\n";
  if (!cell.solver->fingerprint.empty())
    text += "solver.fingerprint=" + on_one_line(cell.solver->fingerprint) + "\n";
  add_changed_options(text, "solver.", cell.solver_options);
  return text;
}

std::string identity_of(const Cell& cell) {
  std::string text = stream_identity_of(cell);
  add_changed_options(text, "stop.", cell.stop_options);
  if (!cell.condition.empty()) text += "stop.when=" + cell.condition + "\n";
  if (const auto& f_star = cell.instance->stated.f_star) add_line(text, "f_star", {&*f_star, 1});
  if (const std::string& test = cell.instance->stated.problem->facts().test_fingerprint;
      !test.empty())
    text += "problem.test_data=" + test + "\n";
  if (!cell.instance->code.empty()) text += "problem.code=" + cell.instance->code + "\n";
  if (!cell.solver->code.empty()) text += "solver.code=" + cell.solver->code + "\n";
  for (const Options::Item& item : cell.solver_options.items()) {
    if (item.spec->kind != OptionKind::choice) continue;
    const std::string& code = item.spec->choices[static_cast<std::size_t>(item.value)].code;
    if (!code.empty()) text += "solver." + item.spec->name + ".code=" + code + "\n";
  }
  for (const Probes& probes : {cell.instance->probes, cell.probes}) {
    if (probes) text += (*probes)();
  }
  std::vector<Revision> revisions = cell.revisions;
  std::ranges::sort(revisions, {}, &Revision::subject);
  const auto same = [](const Revision& a, const Revision& b) { return a.subject == b.subject; };
  revisions.erase(std::unique(revisions.begin(), revisions.end(), same), revisions.end());
  for (const Revision& revision : revisions) {
    text +=
        fmt::format("revision.{}={} ({})\n", revision.subject, revision.number, revision.change);
  }
  return text;
}

}  // namespace monro
