// Works out the measures and the `when` of one batch. No solver sees it, and nothing is charged.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "engine/measures.hpp"
#include "engine/planning/plan.hpp"
#include "engine/runs/iterate.hpp"
#include "engine/runs/memory.hpp"
#include "engine/runs/seating.hpp"
#include "engine/sink.hpp"

namespace monro {
inline namespace MONRO_LANES {

class Observer {
 public:
  Observer(const Cell& cell, const RecordRules& rules, const Seating& seating, BatchMemory& memory);

  // Whether it must look at every iterate, and not only at those that have a row.
  bool watches() const { return watches_; }
  // Gives the runs that meet `when`. With a row, it works out the measures that have a trajectory.
  LaneSet look(const Iterate& at, bool has_row);
  Row true_f() const { return true_f_; }  // of the last look, if that had it
  Row value(std::size_t measure) const;   // likewise

  // From now on the method's names have these rows. Tells whether iterate 0 needs a second look.
  bool learn_state(std::span<const Rows> state);

  // What the running_* have gathered, for a sprint.
  void mark() const;
  void take_back() const;

  void keep_end(LaneSet lanes, Rows x);  // at their last iterate
  void finish(Block& block);             // gives its finished runs, once judged, their last values

  void leave_out_true_f() { has_true_f_ = false; }

 private:
  using Kind = MeasureSlot::Kind;

  // A slot that differs from iterate to iterate, with a copy whose lanes are the runs that ended.
  struct Kept {
    int buffer;
    Rows ends;
  };
  struct Running {
    Rows rows, marked;
    double start;
  };

  Rows make_slot(const MeasureSlot& slot, int buffer, BatchMemory& memory);
  Rows in_users_terms(const Points& at) const;
  void evaluate_f(const Points& at, Row f) const;
  void evaluate_gradient(const Points& in_users_terms) const;
  void evaluate_problems_measures(MeasureNeeds needs, const Points& in_users_terms) const;
  void run(const MeasureRound& round, std::vector<double*>& frame, int lanes) const;
  Row result_of(const MeasureProgram& program) const {
    return {frame_[formula::first_host_buffer + program.result]};
  }

  const Cell& cell_;
  const Statement& stated_;
  const CellMeasures& measures_;
  const CellMeasures::Rounds rounds_;
  const std::size_t count_;  // of the measures that are stored
  const Seating& seating_;
  bool watches_, has_true_f_ = true;

  std::vector<double*> frame_;
  // A slot that no formula has gets a buffer that no program reads.
  int x_buffer_ = formula::x_buffer, f_buffer_ = formula::x_buffer;
  int gradient_buffer_ = formula::x_buffer;
  Rows scaled_x_, gradient_, final_x_;
  Row f_, true_f_, k_, evaluations_, lacking_;
  std::vector<std::pair<int, Row>> of_problem_;  // with each one's index
  std::vector<Running> running_;
  std::vector<Kept> kept_;
};

}  // namespace MONRO_LANES
}  // namespace monro
