#include "io/results/reading/earlier_files.hpp"

#include "engine/planning/plan.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

bool StartRule::ends(Status status, double f) const {
  return (status == Status::converged || status == Status::exhausted) &&
         blew_up(f, f_start, blow_up);
}

void StartRule::judge(Block& block, LaneSet runs) const {
  for (const int run : EachLane{runs}) {
    block.f_start[run] = f_start;
    if (!ends(block.status[run], block.f[run])) continue;
    block.status[run] = Status::diverged;
    block.f[run] = block.error[run] = infinity;
  }
}

StartRules start_rules(const Plan& plan) {
  return [&plan](std::size_t index) {
    const Cell& cell = plan.cells[index];
    const Statement& stated = cell.instance->stated;
    // Such runs have been judged, and lack f_start only because an option has its name.
    if (stated.random_start) return StartRule{not_a_number, infinity};
    const double f_start = cell.instance->f_at_x0();
    if (stated.maximize && !std::isnan(f_start)) return StartRule{-f_start, infinity};
    return StartRule{f_start, cell.stop.blow_up};
  };
}

StartRules start_rules(const ResultReader& shard) {
  const OptionColumn* blow_up = shard.find_column("blow_up");
  if (!shard.has(ResultField::f_start) || !blow_up) return {};
  return [&shard, blow_up](std::size_t cell) {
    return StartRule{shard.results(ResultField::f_start, cell, {0, 1})[0], blow_up->values[cell]};
  };
}

}  // namespace monro
