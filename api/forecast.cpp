#include "api/forecast.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::string_view record_without_f = R"(trajectory = ["x", "evaluations"] under [record])";

std::string many_text(double count, std::string_view noun) {
  return count < 1e18 ? count_text(std::llround(count), noun)
                      : fmt::format("{:.3g} {}s", count, noun);
}

bool uses_reference_sample(const CallCount& calls) { return calls.ends.calls > calls.ends.points; }

std::string ways_to_cut(const CallCount& calls) {
  constexpr int fewer_samples = 100;
  std::string text;
  if (!calls.watcher.empty()) {
    return fmt::format("; {} needs it at every iterate{}", calls.watcher,
                       uses_reference_sample(calls)
                           ? ", and fewer reference_samples under [[problem]] make that cheaper"
                           : "");
  }
  if (calls.recorded.calls > 0) {
    text = fmt::format("; {} cuts scoring to {}", record_without_f,
                       many_text(calls.ends.calls, "call"));
  }
  const double least = calls.ends.points * fewer_samples;
  if (calls.ends.calls > 2 * std::max(calls.solving, least)) {
    text += fmt::format("{} reference_samples = {} under [[problem]] {} to {}, with a rougher f",
                        text.empty() ? ";" : ", and", fewer_samples,
                        text.empty() ? "cuts scoring" : "then cuts it", many_text(least, "call"));
  }
  return text.empty() ? "; fewer reference_samples under [[problem]] cut it, with a rougher f"
                      : text;
}

std::string calls_text(const CallCount& calls) {
  const bool one = calls.problems.size() == 1;
  std::string text = fmt::format(
      "{} '{}' {} {} {} from the solver{} and up to {} for scoring", one ? "problem" : "problems",
      fmt::join(calls.problems, "', '"), one ? "gets" : "get",
      calls.open_ended ? "at least" : "up to", many_text(calls.solving, "call"),
      calls.has_gradient ? " (n for a gradient)" : "", many_text(calls.scoring(), "call"));
  if (uses_reference_sample(calls)) {
    const double points = calls.recorded.points + calls.ends.points;
    text += fmt::format(", which takes the true f at {} from {} each", many_text(points, "point"),
                        many_text(calls.scoring() / points, "reference sample"));
  }
  return scoring_dominates(calls) ? text + ways_to_cut(calls) : text;
}

}  // namespace

bool scoring_dominates(const CallCount& calls) {
  if (!calls.of_users && !calls.for_measures) return false;
  if (uses_reference_sample(calls)) return calls.scoring() > 2 * calls.solving;
  return calls.one_by_one && calls.recorded.calls > std::max(calls.solving, 100.0);
}

std::string calls_warning(const CallCount& calls, double recorded_f_seconds) {
  if (recorded_f_seconds < TimeEstimate::long_study) return calls_text(calls);
  return fmt::format("the recorded f alone takes about {} here: {}",
                     seconds_text(recorded_f_seconds), calls_text(calls));
}

std::optional<std::string> time_warning(const TimeEstimate& time) {
  if (!time.f_dominates()) return std::nullopt;
  if (!time.watcher.empty()) {
    return fmt::format(
        "the whole study needs {}about {}, most of it for the true f or gradient that {} needs at "
        "every iterate; the runs alone take about {}",
        time.at_most ? "at most " : "", seconds_text(time.total()), time.watcher,
        seconds_text(time.solving));
  }
  return fmt::format(
      "the whole study needs about {}, most of it for the true f along its trajectories; {} cuts "
      "that to about {}, and points = 20 keeps f at fewer iterations",
      seconds_text(time.total()), record_without_f, seconds_text(time.solving));
}

Forecast forecast_of(const RunOutcome& outcome, std::int64_t search_runs) {
  Forecast forecast{
      fmt::format("{}, {}, {} in {}", count_text(outcome.cells, "cell"),
                  count_text(outcome.runs.total, "run"), bytes_text(outcome.bytes),
                  outcome.file.string()),
      fmt::format("Computing it takes {}about {} here, by a short trial.",
                  outcome.time.at_most ? "at most " : "", seconds_text(outcome.time.total()))};
  if (outcome.runs.reused > 0) {
    forecast.size += fmt::format(" ({} to reuse, {} to compute)", count_text(outcome.runs.reused),
                                 count_text(outcome.runs.total - outcome.runs.reused));
  }
  if (outcome.runs.reused == outcome.runs.total) forecast.cost = "It only has to be copied.";
  if (search_runs > 0) {
    forecast.size = fmt::format("a search of up to {}, then up to {}",
                                count_text(search_runs, "run"), forecast.size);
  }
  if (outcome.calls.scoring() > 0) forecast.cost += "\nIn all, " + calls_text(outcome.calls) + ".";
  return forecast;
}

}  // namespace monro
