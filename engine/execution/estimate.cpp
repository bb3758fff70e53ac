#include "engine/execution/estimate.hpp"

#include <algorithm>
#include <chrono>
#include <future>

#include "engine/execution/call_count.hpp"
#include "engine/execution/usable_threads.hpp"
#include "engine/execution/work_splitter.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {
namespace {

using Seconds = std::chrono::duration<double>;
constexpr double trial_seconds = 0.8, slow_call = 0.03;
constexpr std::size_t most_trials = 16;

template <class Action>
double seconds_of(Action action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return Seconds(std::chrono::steady_clock::now() - start).count();
}

// What a problem costs for one point at x0, in the widest batch that is quick to try.
class Probe {
 public:
  // If it is `sparing`, it never works out the true f from a reference sample.
  Probe(const ProblemInstance& instance, bool sparing)
      : problem_(*instance.problem), x_(problem_.facts().n), f_(1) {
    for (int i = 0; i < x_.rows().size(); ++i) x_.rows()[i].fill(instance.x0[i]);
    const auto exact = [&](const Points& at) { problem_.value(at, f_.rows()[0]); };
    const SampledProblem* const sampled = as_sampled(problem_);
    if (sampled == nullptr) {
      true_f = sample = per_point(exact);
      return;
    }
    std::vector<std::uint64_t> words(sampled->sampling().words * batch_capacity);
    if (sampled->sampling().population == 0)
      RandomStream(StreamKey{}).fill_words(words.data(), words.size());
    const RowBuffer xi(sampled->sampling().width);
    sample = per_point([&](const Points& at) {
      sampled->make_samples(words.data(), at.lanes, xi.rows());
      sampled->value_given(at, xi.rows(), f_.rows()[0]);
    });
    true_f = sample * problem_.facts().reference_samples;
    if (true_f == 0 || (!sparing && true_f < 10 * slow_call)) true_f = per_point(exact);
  }

  // A trial cannot end before each run under way has taken a step.
  bool too_slow_for_a_trial(const Cell& cell, const Work& work) const {
    const bool all_at_once = work.as_gang || cell.solver->drives_batches;
    const double runs = all_at_once ? 1.0 * work.cells * work.replications : work.width;
    const double step = sample * runs * cell.cost.step_evaluations;
    return sample * problem_.facts().value_cost() > slow_call / 8 ||
           (!cell.instance->code.empty() && step > trial_seconds / 2);
  }

  double sample = 0, true_f = 0;  // seconds

 private:
  template <class Call>
  double per_point(Call call) {
    try {
      double alone = 0;
      for (int lanes = 1;; lanes *= 8) {
        const auto once = [&] { call(Points{x_.rows(), lanes, first_lanes(lanes)}); };
        double seconds = seconds_of(once);
        // A call may be slow once, to compile something or because the machine is busy.
        if (seconds > slow_call ? seconds < 10 : lanes != 8)
          seconds = std::min(seconds, seconds_of(once));
        if (seconds > slow_call) return seconds / lanes;
        if (lanes == 1) alone = seconds;
        if (lanes < batch_capacity) continue;
        // Joined calls are wider still, and share what a call costs in itself.
        if (!problem_.facts().joins_calls()) return seconds / lanes;
        return std::max(seconds - alone, 0.0) / (lanes - 1) + alone / widest_joined_call;
      }
    } catch (const std::exception&) {
      return 0;  // the runs will tell of it
    }
  }

  const Problem& problem_;
  RowBuffer x_, f_;
};

double sum_over(const Plan& plan, std::size_t first, std::size_t count, auto term) {
  double sum = 0;
  for (const Cell& cell : std::span(plan.cells).subspan(first, count)) sum += term(cell);
  return sum;
}

double iterations_of(const Cell& cell) { return cell.most_iterations + 1.0; }

double evaluations_of(const Cell& cell) {
  const double least = 1.0 * cell.most_iterations * cell.cost.step_evaluations;
  return std::min<double>(least, cell.stop.max_evaluations.value_or(least));
}

// A true gradient is taken to be as dear as the true f.
double rows_with_f(const Plan& plan, const Cell& cell) {
  return rows_with_f(cell, plan.record, plan.groups[cell.group].iterations, 1);
}

class Estimator {
 public:
  Estimator(const Plan& plan, const ExecuteOptions& options)
      : plan_(plan),
        replications_(options.end_replication.value_or(plan.replications) -
                      options.first_replication),
        threads_(options.threads > 0 ? options.threads : usable_threads()),
        samples_(WorkSplitter::samples(plan, options, threads_, most_trials)) {}

  TimeEstimate estimate(bool with_trials) const {
    TimeEstimate sum;
    double pieces = 0;
    for (const WorkSplitter::Sample& sample : samples_) pieces += sample.pieces * sample.weight;
    for (const WorkSplitter::Sample& sample : samples_) {
      const Cell& cell = plan_.cells[sample.work.first_cell];
      if (!with_trials && !has_costly_f(sample)) continue;
      const auto over_cells = [&](auto term) {
        return sum_over(plan_, sample.first_cell, sample.cell_count, term);
      };
      const double runs = sample.weight * replications_ / std::min<double>(threads_, pieces);
      const Probe probe(*cell.instance, !with_trials && !cell.instance->code.empty());
      sum.recorded_f +=
          runs * probe.true_f * over_cells([&](const Cell& of) { return rows_with_f(plan_, of); });
      if (sum.watcher.empty()) sum.watcher = watcher_of_f(cell, plan_.record);
      sum.at_most |= !cell.condition.empty();  // which a trial, with no true f, may not meet
      if (!with_trials) continue;
      sum.solving += runs * probe.true_f * sample.cell_count;
      if (probe.too_slow_for_a_trial(cell, sample.work)) {
        sum.solving += runs * probe.sample * over_cells(evaluations_of);
        sum.at_most |= cell.stop.tolerance.has_value();
      } else {
        sum.solving +=
            runs * seconds_per_iteration(sample.work, sum.at_most) * over_cells(iterations_of);
      }
    }
    return sum;
  }

 private:
  // Elsewhere the true f costs no more than a measurement, or is not worked out often.
  bool has_costly_f(const WorkSplitter::Sample& sample) const {
    const Cell& cell = plan_.cells[sample.work.first_cell];
    return cell.cost.true_f_terms * rows_with_f(plan_, cell) * sample.cell_count * replications_ >=
           1e5;
  }

  // For each iteration that the stop rules allow a run.
  double seconds_per_iteration(const Work& work, bool& at_most) const {
    const std::size_t bytes = work.batch_bytes * work.pending.size();
    const auto room = std::make_unique_for_overwrite<std::byte[]>(bytes);
    RowArena rows;
    std::atomic<bool> time_is_up = false;
    const auto drop = [](std::vector<Block>& blocks, Progress&) { blocks.clear(); };
    const auto job = start_job(plan_, work, {{room.get(), bytes}, rows, time_is_up, drop});
    std::future<void> timer;
    std::promise<void> trial;  // its end releases the timer
    timer = std::async(std::launch::async, [&, ended = trial.get_future()] {
      ended.wait_for(Seconds(trial_seconds / samples_.size()));
      time_is_up = true;
    });
    const double seconds = seconds_of([&] {
      for (Progress progress; !job->done() && !time_is_up;) {
        std::vector<Block> blocks;
        job->advance(blocks, progress);
      }
    });

    at_most |= !job->done() && plan_.cells[work.first_cell].stop.tolerance;
    const double mean_iterations =
        sum_over(plan_, work.first_cell, work.cells, iterations_of) / work.cells;
    return seconds / std::max(job->runs_worth() * mean_iterations, 1.0);
  }

  const Plan& plan_;
  const std::int64_t replications_;
  const int threads_;
  const std::vector<WorkSplitter::Sample> samples_;
};

}  // namespace

TimeEstimate estimate_time(const Plan& plan, const ExecuteOptions& options) {
  return Estimator(plan, options).estimate(true);
}

double seconds_for_recorded_f(const Plan& plan, const ExecuteOptions& options) {
  return Estimator(plan, options).estimate(false).recorded_f;
}

TimeEstimate estimate_if_f_is_dear(const Plan& plan, const ExecuteOptions& options) {
  const Estimator estimator(plan, options);
  return estimator.estimate(false).f_dominates() ? estimator.estimate(true) : TimeEstimate{};
}

}  // namespace monro
