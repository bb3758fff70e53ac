// bench_inside STUDY RESULT THREADS [KEY=VALUE]...
// Runs a study as `monro run` does, and prints what cannot be seen from outside: the seconds in the
// task graph, the seconds of its serial nodes, and the share of vector lanes that did live work.
#include <fmt/format.h>

#include "api/catalog.hpp"
#include "api/run.hpp"
#include "io/studies/study_reader.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const monro::RunRequest request{
      .output = arguments.at(1), .threads = std::stoi(arguments.at(2)), .force = true};
  const monro::Study study = monro::read_study(arguments[0], std::span(arguments).subspan(3));
  const monro::Progress work =
      run_study(study, monro::builtin_catalog(monro::choose_simd()), request).work;
  fmt::print("{} {} {}\n", work.seconds, work.serial_seconds,
             static_cast<double>(work.run_iterations) / static_cast<double>(work.lane_iterations));
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
