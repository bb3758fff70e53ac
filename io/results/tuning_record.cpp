#include "io/results/tuning_record.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>

#include "engine/planning/limits.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/studies/toml_tree.hpp"

namespace monro {
namespace {

std::string searched_option_text(const SearchedOption& option) {
  std::string text = "name = " + toml_string(option.name);
  if (!option.value.empty()) text += ", value = " + toml_string(option.value);
  if (const auto& span = option.span) {
    text += fmt::format(", searched = [{}, {}]", span->from, span->to);
    if (span->logarithmic) text += ", log = true";
    if (!span->open_end.empty()) text += ", open_end = " + toml_string(span->open_end);
  }
  if (const auto& leeway = option.leeway) {
    text += fmt::format(", range = [{}, {}]", leeway->low, leeway->high);
    if (leeway->rough) text += ", rough = true";
  }
  return text;
}

const Node& recorded(const Node& table, std::string_view key) {
  const Node* const found = table.as_table().find(key);
  if (found == nullptr) refuse(table.origin, key, "is missing");
  return *found;
}

std::pair<double, double> recorded_ends(const Node& list) {
  const std::span<const Node> ends = list.as_list();
  if (ends.size() != 2) list.refuse("must be two numbers");
  return {ends[0].as_real(), ends[1].as_real()};
}

SearchedOption recorded_option(const Node& table) {
  const auto text = [&](const char* key) {
    return table.find(key) != nullptr ? table.find(key)->as_text() : "";
  };
  const auto holds = [&](const char* key) {
    return table.find(key) != nullptr && table.find(key)->as_boolean();
  };
  SearchedOption option{recorded(table, "name").as_text(), text("value")};
  if (const Node* const searched = table.find("searched")) {
    const auto [from, to] = recorded_ends(*searched);
    option.span = SearchedOption::Span{from, to, holds("log"), text("open_end")};
  }
  if (const Node* const range = table.find("range")) {
    const auto [low, high] = recorded_ends(*range);
    option.leeway = Leeway{low, high, holds("rough")};
  }
  return option;
}

RecordedSearch recorded_search(const Node& table) {
  RecordedSearch search{recorded(table, "solver").as_text(), recorded(table, "name").as_text()};
  for (const Node& cell : recorded(table, "cells").as_list())
    search.cells.push_back(cell.as_integer(0, limits::cells));
  for (const Node& option : recorded(table, "options").children)
    search.options.push_back(recorded_option(option));
  return search;
}

}  // namespace

std::string TuningRecord::text() const {
  std::string text = fmt::format("request = {}\nstatistic = {}\nmax_lost = {}\nruns = {}\n",
                                 toml_string(request), toml_string(statistic), max_lost, runs);
  if (!of.empty()) text += "of = " + toml_string(of) + "\n";
  for (const RecordedSearch& search : searches) {
    text += fmt::format("\n[[search]]\nsolver = {}\nname = {}\ncells = [{}]\noptions = [\n",
                        toml_string(search.solver), toml_string(search.name),
                        fmt::join(search.cells, ", "));
    for (const SearchedOption& option : search.options)
      text += fmt::format("  {{ {} }},\n", searched_option_text(option));
    text += "]\n";
  }
  return text;
}

std::optional<TuningRecord> read_tuning_record(const ResultReader& file) {
  const ResultFacts& facts = file.facts();
  if (facts.tuning.empty()) return std::nullopt;
  if (damaged_fact(file) == tuning_attribute) check_description(file);
  const Node root =
      parse_toml(facts.tuning, fmt::format("{} in {}", tuning_attribute, facts.path.string()));
  TuningRecord record{
      recorded(root, "request").as_text(), recorded(root, "statistic").as_text(),
      recorded(root, "max_lost").as_real(),
      recorded(root, "runs").as_integer(0, std::numeric_limits<std::int64_t>::max())};
  for (const Node& search : recorded(root, "search").as_list())
    record.searches.push_back(recorded_search(search));
  if (const Node* const of = root.find("of")) record.of = of->as_text();
  return record;
}

}  // namespace monro
