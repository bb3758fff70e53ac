// How far a job has come, in runs' worth of work.
#pragma once

#include <algorithm>
#include <utility>

#include "engine/execution/call_count.hpp"
#include "engine/execution/job.hpp"

namespace monro {

// The runs of a batch simulation end together, and scoring them may take longer than solving did.
// So that part is held back, and granted as points are scored while the runs stand still.
class JobMeter {
 public:
  JobMeter() = default;
  JobMeter(const Plan& plan, const Work& work) {
    const Cell& cell = plan.cells[work.first_cell];
    const ProblemFacts& facts = cell.instance->problem->facts();
    if (!facts.joins_calls() || facts.reference_samples == 0) return;
    CallCount calls;
    calls.add(cell, plan.record, plan.groups[cell.group].iterations, 1);
    held_back_ = calls.ends.calls / (calls.solving + calls.scoring());
    ends_of_a_run_ = calls.ends.points;
  }

  // Since the last call, in which time so many points were scored.
  double gain(const Job& job, std::size_t scored = 0) {
    const double solved = job.runs_worth();
    if (std::exchange(solved_, solved) != solved) scored_ = 0;
    scored_ += static_cast<double>(scored) / ends_of_a_run_;
    const double unscored = job.done() ? 0 : std::max(solved - scored_, 0.0);
    const double gain = std::max(solved - held_back_ * unscored - told_, 0.0);
    told_ += gain;
    return gain;
  }

  double told() const { return told_; }  // all gains

 private:
  double held_back_ = 0, ends_of_a_run_ = 1;
  double solved_ = 0, scored_ = 0, told_ = 0;  // in runs
};

}  // namespace monro
