#include "engine/execution/notices.hpp"

#include <fmt/format.h>

#include "engine/planning/plan.hpp"

namespace monro {
namespace {

// In the order of Notice.
constexpr std::array<std::string_view, notice_count> notice_texts{
    "ended at a point outside the box, where a difference probed and f could not be measured; "
    "strict_box = true under [[problem]] keeps every measurement inside",
    "started where the gradient is exactly 0, so it gave no direction; unless x0 is a minimum, "
    "start "
    "elsewhere, or use differences with a c that is wide enough to change f"};

}  // namespace

void Notices::add(Notice notice, std::size_t cell, std::int64_t runs) {
  if (runs == 0) return;
  Tally& tally = tallies_[static_cast<int>(notice)];
  if (tally.runs == 0 || cell < tally.first_cell) tally.first_cell = cell;
  tally.runs += runs;
}

void Notices::add(const Notices& others) {
  for (int kind = 0; kind < notice_count; ++kind) {
    add(static_cast<Notice>(kind), others.tallies_[kind].first_cell, others.tallies_[kind].runs);
  }
}

std::vector<std::string> Notices::warnings(const Plan& plan) const {
  std::vector<std::string> texts;
  for (int kind = 0; kind < notice_count; ++kind) {
    const auto [runs, cell] = tallies_[kind];
    if (runs == 0) continue;
    const Group& group = plan.groups[plan.cells[cell].group];
    texts.push_back(fmt::format("{} run{} (first in cell {}, {} on {}) {}", runs,
                                runs == 1 ? "" : "s", cell, group.solver_label, group.problem_label,
                                notice_texts[kind]));
  }
  return texts;
}

}  // namespace monro
