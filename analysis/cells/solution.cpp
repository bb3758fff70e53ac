#include "analysis/cells/solution.hpp"

#include <tbb/parallel_for.h>

#include <charconv>

#include "analysis/cells/trace.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

using PointReader = std::vector<double> (ResultReader::*)(std::size_t, Slice) const;

// Calls `visit(x)` for each run that was not lost, for as long as it returns true.
template <class Visit>
void visit_survivors(const ResultReader& file, std::size_t cell, PointReader read,
                     const Visit& visit) {
  const int n = file.group_of(cell).n;
  const std::int64_t all = file.facts().replications, step = 1 + (1 << 16) / n;
  for (std::int64_t first = 0; first < all; first += step) {
    const Slice runs{first, std::min(step, all - first)};
    const std::vector<Status> statuses = file.statuses(cell, runs);
    const std::vector<double> points = (file.*read)(cell, runs);
    for (std::int64_t run = 0; run < runs.count; ++run)
      if (survived(statuses[run]) && !visit(&points[run * n])) return;
  }
}

// Calls `work(variable, values)` on all threads, with only some variables in memory at a time.
template <class Work>
void for_each_variable(const ResultReader& file, std::size_t cell, PointReader read, int count,
                       const Work& work) {
  const int step = static_cast<int>(1 + (1 << 22) / (file.facts().replications + 1));
  for (int first = 0; first < count; first += step) {
    std::vector<std::vector<double>> values(std::min(step, count - first));
    visit_survivors(file, cell, read, [&](const double* x) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i].push_back(x[first + i]);
      return true;
    });
    tbb::parallel_for(std::size_t{0}, values.size(),
                      [&](std::size_t i) { work(first + i, std::move(values[i])); });
  }
}

// From a trajectory, or else as the cell's identity has it, which leaves out a problem's usual one.
std::vector<double> fixed_start(const ResultReader& file, std::size_t cell,
                                std::span<const Status> statuses) {
  std::vector<double> start;
  const auto survivor = std::ranges::find_if(statuses, survived);
  if (file.group_of(cell).has(Quantity::x) && survivor != statuses.end() &&
      file.iterations(file.group_of(cell), {0, 1}).front() == 0) {
    const Slice run{survivor - statuses.begin(), 1};
    require_sound(file, {&cell, 1}, std::array{Quantity::x.name}, run);
    file.read_trajectory(Quantity::x, cell, run, {0, 1}, start);
    return start;
  }
  return stated_numbers(file, cell, "problem.x0");
}

void add_gain(Solution& solution, const ResultReader& file, std::span<const Status> statuses,
              const Confidence& confidence) {
  const auto starts = starts_of(file, solution.cell, file.all_runs(), statuses);
  const auto ends = file.results(ResultField::f, solution.cell, file.all_runs());
  const Sense sense{file.maximizes(solution.cell)};
  const auto median = [&](const auto& value_of) {
    std::vector<double> values;
    for (std::size_t run = 0; run < statuses.size(); ++run)
      if (survived(statuses[run])) values.push_back(value_of(run));
    return law_of(std::move(values), {}, confidence).median;
  };
  solution.f_start = median([&](std::size_t run) { return starts[run]; }).value;
  solution.f = median([&](std::size_t run) { return ends[run]; }).value;
  solution.gain =
      median([&](std::size_t run) { return sense.loss(starts[run]) - sense.loss(ends[run]); });
}

}  // namespace

Solution solution_of(const ResultReader& file, std::size_t cell, const Confidence& confidence,
                     std::span<const double> probabilities, int most_variables) {
  require_sound(file, {&cell, 1}, std::array{x_final_column.name});
  const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
  const int count = std::min(file.group_of(cell).n, most_variables);
  Solution solution{cell, Counts::of(statuses), std::vector<SampleLaw>(count)};
  for_each_variable(
      file, cell, &ResultReader::x_final, count, [&](std::size_t i, std::vector<double> values) {
        solution.variables[i] = law_of(std::move(values), {}, confidence, probabilities);
      });
  const bool random = file.group_of(cell).has_x_start;
  if (!random) solution.starts = fixed_start(file, cell, statuses);
  solution.starts.resize(count, not_a_number);
  for_each_variable(file, cell, &ResultReader::x_start, random ? count : 0,
                    [&](std::size_t i, std::vector<double> values) {
                      solution.starts[i] = quantile_of(values, 0.5);
                    });
  add_gain(solution, file, statuses, confidence);
  return solution;
}

std::vector<double> stated_numbers(const ResultReader& file, std::size_t cell,
                                   std::string_view key) {
  std::string identity;
  try {
    identity = file.identities()[cell];
  } catch (const InputError&) {
    return {};  // another tool's copy may lack them
  }
  const std::size_t line = identity.find('\n' + std::string(key) + '=');
  if (line == std::string::npos) return {};
  std::vector<double> numbers;
  const char *next = &identity[line + key.size() + 1], *end = identity.data() + identity.size();
  do {
    next = std::from_chars(next + 1, end, numbers.emplace_back(not_a_number)).ptr;
  } while (next != end && *next == ',');
  return numbers;
}

std::vector<double> surviving_ends(const ResultReader& file, std::size_t cell,
                                   std::int64_t most_runs) {
  require_sound(file, {&cell, 1}, std::array{x_final_column.name});
  const int n = file.group_of(cell).n;
  std::vector<double> ends;
  visit_survivors(file, cell, &ResultReader::x_final, [&](const double* x) {
    if (most_runs-- > 0) ends.insert(ends.end(), x, x + n);
    return most_runs > 0;
  });
  return ends;
}

}  // namespace monro
