#include "api/tuning/record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace monro::tuning {
namespace {

std::string value_text(const Node& value) {
  if (value.kind == Node::Kind::boolean) return value.integer != 0 ? "true" : "false";
  if (value.kind == Node::Kind::integer) return std::to_string(value.integer);
  return value.kind == Node::Kind::real ? fmt::format("{}", value.real) : value.text;
}

std::string open_end_of(const Axis& axis, double u, const std::optional<Leeway>& leeway) {
  if (leeway && leeway->low == axis.from && leeway->high == axis.to) return "";
  const double near = axis.levels.empty() ? 0.04 : 0, value = axis.number_at(u);
  if (value <= axis.number_at(near) && axis.allowed.low < axis.from) return "below";
  if (value >= axis.number_at(1 - near) && axis.allowed.high > axis.to) return "above";
  return "";
}

std::vector<SearchedOption> searched_options(const Tuned& tuned) {
  const Finalist& winner = tuned.findings.finalists.front();
  const Node table = tuned.space.table_at(winner.position);
  std::vector<SearchedOption> options;
  for (std::size_t i = 0; i < tuned.space.axes().size(); ++i) {
    const Axis& axis = tuned.space.axes()[i];
    for (const Node& member : axis.levels.empty() ? std::vector{axis.written} : axis.levels[0]) {
      SearchedOption& option = options.emplace_back(SearchedOption{member.key});
      if (!winner.uses(member.key)) continue;
      option.value = value_text(*table.find(member.key));
      if (!axis.ordered) continue;
      option.leeway = tuned.findings.leeways[i];
      option.span = SearchedOption::Span{axis.from, axis.to, axis.logarithmic,
                                         open_end_of(axis, winner.position[i], option.leeway)};
    }
  }
  return options;
}

}  // namespace

std::vector<RecordedSearch> recorded_searches(std::span<const Tuned> all, const Plan& finalists) {
  std::vector<RecordedSearch> searches;
  std::multimap<std::string_view, std::size_t> by_label;
  for (const Tuned& tuned : all) {
    by_label.emplace(tuned.label, searches.size());
    searches.push_back({tuned.solver.label, tuned.name(), {}, searched_options(tuned)});
  }
  for (const Group& group : finalists.groups) {
    for (auto [at, end] = by_label.equal_range(group.solver_label); at != end; ++at) {
      const Tuned& tuned = all[at->second];
      if (const Node* const problem = tuned.problem();
          problem != nullptr && problem->text != group.problem_label)
        continue;
      for (std::size_t cell = group.first_cell; cell < group.first_cell + group.cell_count;
           ++cell) {
        if (std::ranges::count(tuned.findings.chosen, mark_of(finalists.cells[cell])) > 0)
          searches[at->second].cells.push_back(static_cast<std::int64_t>(cell));
      }
    }
  }
  return searches;
}

}  // namespace monro::tuning
