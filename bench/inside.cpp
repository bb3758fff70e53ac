// bench_inside STUDY RESULT THREADS [KEY=VALUE]...
// Runs a study as `monro run` does, and prints what cannot be seen from outside: the processor's
// seconds that only one thread at a time could spend, and the share of vector lanes that did live
// work. The first has all the time before the first job and after the last.
#include <fmt/format.h>

#include <ctime>

#include "api/catalog.hpp"
#include "api/run.hpp"
#include "io/studies/study_reader.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  std::clock_t first = 0, last = 0;
  const monro::RunRequest request{.output = arguments.at(1),
                                  .threads = std::stoi(arguments.at(2)),
                                  .force = true,
                                  .on_progress = [&](const monro::RunCounts& runs) {
                                    if (first == 0) first = std::clock();
                                    if (runs.done() == runs.total) last = std::clock();
                                  }};
  const monro::Study study = monro::read_study(arguments[0], std::span(arguments).subspan(3));
  const monro::Progress work =
      run_study(study, monro::builtin_catalog(monro::choose_simd()), request).work;
  const double outside = static_cast<double>(first + std::clock() - last) / CLOCKS_PER_SEC;
  fmt::print("{} {}\n", outside + work.serial_seconds,
             static_cast<double>(work.run_iterations) / static_cast<double>(work.lane_iterations));
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
