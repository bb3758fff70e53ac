#include "engine/measures.hpp"

#include <algorithm>

namespace monro {

void MeasureRound::add(const std::optional<MeasureProgram>& program) {
  if (!program) return;
  programs.push_back(&*program);
  needs.kinds |= program->needs.kinds;
  needs.of_problem |= program->needs.of_problem;
}

CellMeasures::Rounds CellMeasures::rounds(const RecordRules& rules) const {
  Rounds all;
  all.each.add(when);
  if (!rules.measures.empty()) all.each.add(running);
  all.row = all.each;
  for (std::size_t i = 0; i < rules.measures.size(); ++i) {
    all.end.add(values[i]);
    if (std::ranges::count(rules.trajectory, rules.measures[i].name, &Quantity::name) > 0)
      all.row.add(values[i]);
  }
  return all;
}

}  // namespace monro
