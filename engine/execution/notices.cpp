#include <fmt/format.h>

#include "engine/code_log.hpp"
#include "engine/execution/execute.hpp"

namespace monro {
namespace {

// In the order of Notice.
constexpr std::array<std::string_view, notice_count> notice_texts{
    "ended at a point outside the box, where a difference probed and f could not be measured; "
    "strict_box = true under [[problem]] keeps every measurement inside",
    "started where the gradient is exactly 0, so it gave no direction; unless x0 is a minimum, "
    "start elsewhere, or use differences with a c that is wide enough to change f",
    "met a value that is infinitely good, and ranked it last like any that is not finite; if that "
    "is no marker of a bad point, f has no optimum, and these runs' ends mean nothing"};

}  // namespace

std::vector<std::string> warnings_of(const Notices& notices, const Plan& plan) {
  std::vector<std::string> texts;
  for (int kind = 0; kind < notice_count; ++kind) {
    const auto [runs, cell] = notices[kind];
    if (runs == 0) continue;
    const Group& group = plan.groups[plan.cells[cell].group];
    texts.push_back(fmt::format("{} run{} (first in cell {}, {} on {}) {}", runs,
                                runs == 1 ? "" : "s", cell, group.solver_label, group.problem_label,
                                notice_texts[kind]));
  }
  const auto add_remarks = [&](std::string_view kind, const auto& entries) {
    for (const auto& entry : entries) {
      if (!entry.log) continue;
      for (const std::string& remark : entry.log->take_remarks())
        texts.push_back(fmt::format("{} '{}' {}", kind, entry.name, remark));
    }
  };
  add_remarks("problem", plan.catalog->problems);
  add_remarks("solver", plan.catalog->solvers);
  return texts;
}

}  // namespace monro
