#pragma once

#include <array>

#include "engine/planning/plan.hpp"
#include "engine/runs/memory.hpp"
#include "engine/runs/progress.hpp"
#include "engine/sink.hpp"

namespace monro {
inline namespace MONRO_LANES {

// How the runs of a batch end: the rules of [stop], and each run's entries in the block.
class Outcomes {
 public:
  Outcomes(const Cell& cell, BatchMemory& memory, Block& block);

  double squared_tolerance() const { return squared_tolerance_; }  // negative if it is not tested
  Row last_squared_norm() const { return last_squared_norm_; }

  void keep_start(int run, std::span<const double> x);  // a random one
  void end(int lane, int run, Status status, std::int64_t iterations, std::int64_t evaluations);
  void meet_condition(int run);                  // at the last iterate of a run that has just ended
  void keep_final_x(int lane, int run, Rows x);  // after which the run is finished
  void note_failure(int run, std::string_view message);
  void notice(Notice notice, int run) { noticed_[static_cast<int>(notice)] |= one_lane(run); }

  // Works out the true f of the finished runs, and with it their final status. Leaves their
  // entries in the user's terms. `room` has n + 1 rows.
  void judge(Rows room, Progress& progress);

 private:
  template <class Failed>
  void evaluate(LaneSet runs, const std::vector<double>& points, Rows room, Failed failed,
                Rows parts = {}) const;
  void evaluate_starts(Rows room);
  void keep_parts(int run, Rows parts, bool lost);
  void count_notices(Notices& notices) const;
  void convert_to_user(int run);

  const Cell& cell_;
  Block& block_;
  double squared_tolerance_;
  Row last_squared_norm_;
  int n_;
  std::array<LaneSet, notice_count> noticed_{};
};

}  // namespace MONRO_LANES
}  // namespace monro
