#include <fmt/format.h>

#include "io/results/checking/damage.hpp"
#include "io/results/copying/difference.hpp"
#include "io/results/hdf5/hdf5.hpp"
#include "io/results/writing/staged_result.hpp"
#include "io/results/writing/writer.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

// Its runs converge, diverge and use up their budget, each at its own iteration.
constexpr const char* ragged_study = R"(
replications = 70
[[problem]]
name = "quartic2d"
[[problem]]
name = "rosenbrock"
n = 4
x0 = 0
[noise]
sigma = 1
[[solver]]
name = "sagd"
a = [1e-3, 0.9]
[[solver]]
name = "mmgd"
a = 0.01
[stop]
max_iterations = [20, 45]
tolerance = 0.4
[record]
trajectory = ["x", "f", "evaluations", "step_size", "measured_gradient"]
)";

template <class T>
std::vector<T> stored(hid_t file, const std::string& name) {
  return h5::read_all<T>(h5::open_dataset(file, name));
}

std::vector<double> part_of(const std::vector<double>& all, std::size_t part, std::size_t parts) {
  const auto size = static_cast<std::ptrdiff_t>(all.size() / parts);
  const auto first = all.begin() + static_cast<std::ptrdiff_t>(part) * size;
  return {first, first + size};
}

// Through HDF5, so that the writer's own addresses are put to the test.
std::vector<test::Run> stored_runs(hid_t file, const Plan& plan, const Group& group) {
  const std::string place =
      fmt::format("trajectories/{}/{}/", group.problem_label, group.solver_label);
  std::vector<test::Run> runs(group.cell_count * plan.replications);
  const auto status = stored<std::int64_t>(file, "runs/status");
  const auto iterations = stored<std::int64_t>(file, "runs/iterations");
  const auto evaluations = stored<std::int64_t>(file, "runs/evaluations");
  const auto f = stored<double>(file, "runs/f");
  const auto error = stored<double>(file, "runs/error");
  const auto norm = stored<double>(file, "runs/gradient_norm");
  const auto f_start = stored<double>(file, "runs/f_start");
  const auto x_final = stored<double>(file, place + "x_final");
  for (std::size_t i = 0, at = group.first_cell * plan.replications; i < runs.size(); ++i, ++at) {
    runs[i] = {static_cast<Status>(status[at]),
               iterations[at],
               evaluations[at],
               f[at],
               error[at],
               norm[at],
               f_start[at],
               part_of(x_final, i, runs.size())};
  }
  for (const Quantity& quantity : plan.record.trajectory) {
    const auto values = stored<double>(file, place + std::string(quantity.name));
    for (std::size_t i = 0; i < runs.size(); ++i)
      runs[i].trajectory[quantity] = part_of(values, i, runs.size());
  }
  return runs;
}

Block failed_run(std::size_t cell, std::int64_t replication, const std::string& message) {
  Block block{.cell = cell, .first_replication = replication - 1, .present = 2, .finished = 2};
  block.status[1] = Status::failed;
  block.x_final.resize(4);
  block.failure = message;
  return block;
}

TEST_CASE("The file holds the runs that the engine gives, however they are cut into blocks") {
  const std::string record = GENERATE("", "every = 7\nprecision = 'float32'\n");
  const ExecuteOptions cut =
      GENERATE(ExecuteOptions{.threads = 1}, ExecuteOptions{.batch_width = 5, .segment_rows = 3});
  const test::Results expected = test::run(ragged_study + record);
  const Plan& plan = expected.plan;
  const test::Scratch folder;
  {
    const StagedResult staged(folder / "r.h5", layout_of(plan, ".", {}));
    ResultWriter writer(staged.result());
    execute(plan, writer, cut);
    writer.flush();
    staged.publish();
  }

  CHECK(damaged_runs(ResultReader(folder / "r.h5")).empty());

  const h5::Handle file = h5::open_result(folder / "r.h5");
  std::map<Status, int> endings;
  int differing = 0;
  for (const Group& group : plan.groups) {
    const std::vector<test::Run> runs = stored_runs(file, plan, group);
    for (std::size_t i = 0; i < runs.size(); ++i) {
      const auto& cell = expected.runs[group.first_cell + i / plan.replications];
      differing += test::same_bits(runs[i], cell[i % plan.replications]) ? 0 : 1;
      ++endings[runs[i].status];
    }
  }
  CHECK(differing == 0);
  CHECK(endings.size() == 3);
}

TEST_CASE("A layout comes back from its file, whose size was foreseen") {
  const std::string record = GENERATE("", "points = 5\n");
  const ResultLayout layout = layout_of(test::plan(ragged_study + record), ".", {1, 3});
  const test::Scratch folder;
  create_result(folder / "first.h5", layout);
  const StoredResult first = test::open_stored(folder / "first.h5");
  CHECK(study_difference(first.layout(), layout).settings == std::nullopt);
  CHECK(first.count_pending() == 12 * 23);
  create_result(folder / "second.h5", first.layout());
  CHECK(test::same_file(folder / "first.h5", folder / "second.h5"));
  CHECK(size_of(layout).total == Approx(file_size(folder / "first.h5")).epsilon(0.1));
}

TEST_CASE("An interrupt during the check of a partial file leaves it as it is") {
  const test::Scratch folder;
  const RunOutcome whole = test::run_to_file(ragged_study, {.output = folder / "whole.h5"});
  copy_file(folder / "whole.h5", folder / "r.h5.partial");
  std::atomic<bool> interrupt = true;
  const RunOutcome outcome = test::run_to_file(
      ragged_study, {.output = folder / "r.h5", .force = true, .interrupt = &interrupt});
  CHECK(outcome.interrupted);
  CHECK(outcome.runs.resumed == whole.runs.total);
  CHECK(test::same_file(outcome.file, folder / "whole.h5"));
  CHECK_FALSE(exists(folder / "r.h5"));
}

TEST_CASE("The failure that stays is the lowest run's, also across a resume") {
  const ResultLayout layout = layout_of(test::plan(ragged_study), ".", {});
  const test::Scratch folder;
  const auto failure_after = [&](const std::vector<Block>& blocks) {
    const StagedResult staged(folder / "r.h5", layout);
    ResultWriter writer(staged.result());
    for (const Block& block : blocks) writer.write({&block, 1});
    writer.flush();
    return h5::read_texts(h5::open_dataset(h5::open_result(folder / "r.h5.partial"), "failure"))[0];
  };
  CHECK(failure_after({}).empty());
  CHECK(failure_after({failed_run(2, 3, "a long one"), failed_run(1, 9, "b"),
                       failed_run(1, 20, "c")}) == "cell 1, replication 9: b");
  CHECK(failure_after({failed_run(1, 10, "d")}) == "cell 1, replication 9: b");

  std::string long_message = "x";
  while (long_message.size() < 3000) long_message += "é";
  const std::string cut = failure_after({failed_run(0, 11, long_message)});
  CHECK(cut.size() == 2047);
  CHECK(cut.ends_with("é"));
  CHECK(failure_after({failed_run(0, 1, long_message)}).size() == 2046);
}

TEST_CASE("A second writer is refused, and a result with pending runs is not published") {
  const ResultLayout layout = layout_of(test::plan(ragged_study), ".", {});
  const test::Scratch folder;
  const StagedResult first(folder / "r.h5", layout);
  CHECK_THROWS_WITH(StagedResult(folder / "r.h5", layout, {.force = true}),
                    contains("another process"));
  CHECK_THROWS_WITH(first.publish(), contains("lacks 840 runs"));
  CHECK_FALSE(exists(folder / "r.h5"));
}

TEST_CASE("A partial file of other numerics is not resumed") {
  const ResultLayout layout = layout_of(test::plan(ragged_study), ".", {});
  ResultLayout later = layout;
  later.numerics_version += 1;
  const test::Scratch folder;
  create_result(folder / "r.h5.partial", later);
  CHECK_THROWS_WITH(StagedResult(folder / "r.h5", layout), contains("numerics_version is"));
}

}  // namespace
}  // namespace monro
