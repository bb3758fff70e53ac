#include "api/tuning/verdict.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "analysis/analyses.hpp"
#include "io/results/copying/identity.hpp"

namespace monro::tuning {
namespace {

std::string name_of_search(const Tuned& tuned) {
  return tuned.only ? fmt::format("{} on {}", tuned.label, tuned.only->children.front().text)
                    : tuned.label;
}

// The end of its range at which the winner lies, if the option could go on and it matters.
std::string end_reached(const Axis& axis, double u, const std::optional<Leeway>& leeway) {
  if (leeway && leeway->low == axis.from && leeway->high == axis.to) return "";
  const double near = axis.levels.empty() ? 0.04 : 0, value = axis.number_at(u);
  if (value <= axis.number_at(near) && axis.allowed.low < axis.from)
    return fmt::format("{} below {}", axis.written.key, axis.from);
  if (value >= axis.number_at(1 - near) && axis.allowed.high > axis.to)
    return fmt::format("{} above {}", axis.written.key, axis.to);
  return "";
}

// Adds OPTION_from and OPTION_to, which only winners have.
void add_leeways(Table& table, const std::vector<const Tuned*>& winners) {
  std::map<std::string, std::vector<Leeway>> columns;
  for (std::size_t row = 0; row < winners.size(); ++row) {
    for (std::size_t i = 0; winners[row] != nullptr && i < winners[row]->space.axes().size(); ++i) {
      const std::optional<Leeway>& leeway = winners[row]->findings.leeways[i];
      if (!leeway) continue;
      const std::string& option = winners[row]->space.axes()[i].written.key;
      columns.try_emplace(option, winners.size(), Leeway{not_a_number, not_a_number})
          .first->second[row] = *leeway;
    }
  }
  for (const auto& [option, leeways] : columns) {
    table.add(option + "_from", Role::extra, leeways, &Leeway::low);
    table.add(option + "_to", Role::extra, leeways, &Leeway::high);
  }
}

void explain(Table& table, const Tuned& tuned, bool with_leeway) {
  const Candidate& winner = tuned.findings.finalists.front();
  std::vector<std::string> spans, ends;
  for (std::size_t i = 0; i < tuned.space.axes().size(); ++i) {
    const Axis& axis = tuned.space.axes()[i];
    if (!axis.ordered || !winner.cells.front().solver_options.find(axis.written.key)) continue;
    const std::optional<Leeway>& leeway = tuned.findings.leeways[i];
    if (leeway)
      spans.push_back(fmt::format("{} from {} to {}", axis.written.key, leeway->low, leeway->high));
    ends.push_back(end_reached(axis, winner.position[i], leeway));
  }
  std::erase(ends, "");
  if (with_leeway && !spans.empty()) {
    table.notes.push_back(fmt::format("{} does about as well with any one of: {}.",
                                      name_of_search(tuned), fmt::join(spans, ", ")));
  }
  if (!ends.empty()) {
    table.warnings.push_back(fmt::format("the best of {} lies at the end of a range: try {}.",
                                         name_of_search(tuned), fmt::join(ends, " and ")));
  }
}

}  // namespace

Table verdict(const std::filesystem::path& result, std::span<const Tuned> all,
              const TuneOptions& options) {
  const ResultReader file(result);
  CompareOptions comparing;
  comparing.statistic = options.statistic;
  comparing.max_lost = options.max_lost;
  comparing.confidence = options.confidence;
  Table table = compare(file, comparing);

  std::map<std::pair<std::string, std::string>, const Tuned*> by_identity;
  for (const Tuned& tuned : all) {
    for (const Cell& cell : tuned.findings.finalists.front().cells)
      by_identity[{tuned.label, exact_part(identity_of(cell))}] = &tuned;
  }
  std::vector<const Tuned*> winners;
  for (const std::int64_t cell : table.integers("cell")) {
    const auto found =
        by_identity.find({file.group_of(cell).solver, exact_part(file.identities()[cell])});
    winners.push_back(found != by_identity.end() ? found->second : nullptr);
  }

  // Each figure's own interval matters more here than that of its difference from the best.
  const std::string statistic = Statistic(options.statistic).column();
  for (Column& column : table.columns) {
    if (column.name == statistic + "_low" || column.name == statistic + "_high")
      column.role = Role::main;
    for (const char* name : {"baseline", "difference", "ratio", "ci_low", "ci_high", "wins"}) {
      if (column.name == name) column.role = Role::extra;
    }
  }
  table.add("winner", Role::main, winners,
            [](const Tuned* tuned) { return tuned != nullptr ? "yes" : ""; });
  add_leeways(table, winners);

  table.notes = {fmt::format(
      "All figures are from replications that the search never saw, with {:g}% intervals. It chose "
      "the winners beforehand, so theirs are not optimistic. The best and tied rows cannot be told "
      "apart.",
      100 * options.confidence)};
  if (std::ranges::any_of(file.facts().groups, &StoredGroup::estimates_f)) {
    table.notes.emplace_back(
        "The intervals and ties allow for the error of the reference sample. The winners and their "
        "ranges are by that sample's f, so for the true f any tied row may be better.");
  }
  const bool few = all.size() <= 8;
  if (!few) table.notes.emplace_back("--format csv says how far each winner's options can move.");
  for (const Tuned& tuned : all) explain(table, tuned, few);
  return table;
}

}  // namespace monro::tuning
