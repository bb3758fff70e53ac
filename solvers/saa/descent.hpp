// The loop of saa and retrospective: choose a sample size, then take one line-search step on it.
#pragma once

#include "solvers/saa/direction.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {

struct DescentSettings {
  SampleSizes sizes;
  LineSearch line_search;
  std::optional<double> tolerance;
};

class Descent final : public RunSolver {
 public:
  Descent(std::shared_ptr<Evaluator> evaluator, const DescentSettings& settings,
          std::unique_ptr<Schedule> schedule, std::unique_ptr<Direction> direction);

  void measure(SingleRun& run) override;
  void step(SingleRun& run) override;

 private:
  bool sample_is_final() const;
  void choose_size(std::int64_t k);

  std::shared_ptr<Evaluator> evaluator_;  // shared by the runs of a batch
  DescentSettings settings_;
  std::unique_ptr<Schedule> schedule_;
  std::unique_ptr<Direction> direction_;

  std::optional<SampleAverage> here_, before_;
  std::int64_t size_;
  double decrease_ = 0;
  bool stalled_ = false;     // the last line search found no step
  bool stays_full_ = false;  // the schedule has no more say
};

}  // namespace monro::saa
