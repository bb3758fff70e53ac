// Random studies, whose files must be equal byte for byte however they were come by.
#include <fmt/format.h>

#include <random>

#include "api/merge.hpp"
#include "io/results/writing/staged_result.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  int below(int limit) { return static_cast<int>(engine_() % limit); }
  std::string one_of(const std::vector<std::string>& texts) {
    return texts[engine_() % texts.size()];
  }

 private:
  std::mt19937_64 engine_;
};

std::string random_solver(Dice& dice, const std::string& label) {
  const std::string name = dice.one_of({"sagd", "xdgd", "msgd", "mmgd", "sadd", "mmdd"});
  return fmt::format("[[solver]]\nname = '{}'\nlabel = '{}'\na = [0.002, 0.05, 1.5]\n", name,
                     label);
}

std::string random_study(Dice& dice) {
  std::string text = fmt::format("seed = {}\n", dice.below(1000));
  text += fmt::format("replications = {}\n", 5 + dice.below(140));
  text += dice.one_of({"", "generator = 'philox'\n"});
  text += dice.one_of({"", "common_random_numbers = false\n"});
  text += "[[problem]]\n" + dice.one_of({"name = 'quartic2d'\n", "name = 'dejong1'\nn = [1, 5]\n",
                                         "name = 'rosenbrock'\nlower = -2\nupper = 2\n"});
  text += "[noise]\n" + dice.one_of({"sigma = 0.5\n", "sigma = [0, 1]\n"});
  text += dice.one_of({"", "distribution = 'cauchy'\n", "mode = 'multiplicative'\nsamples = 2\n"});
  text += random_solver(dice, "first");
  if (dice.below(2) == 0) text += random_solver(dice, "second");
  text += "[stop]\n" + dice.one_of({"max_iterations = 30\n", "max_iterations = [9, 24]\n",
                                    "max_evaluations = '25*n'\n"});
  text += dice.one_of({"", "tolerance = 0.6\n"});
  text += "[record]\n" + dice.one_of({"", "trajectory = ['error', 'measured_gradient']\n",
                                      "trajectory = ['x', 'step_size', 'measured_f']\n"});
  text += dice.one_of({"", "every = 4\n", "points = 6\n"});
  return text + dice.one_of({"", "precision = 'float32'\n"});
}

// A study that shares some of the runs, recorded in full or in some other way.
std::string relative_of(const std::string& study, Dice& dice) {
  std::vector<std::string> overrides{fmt::format("replications={}", 1 + dice.below(160)),
                                     "solver.a=[1.5, 0.3, 0.002]", "solver.first.label=other"};
  const char* const in_full =
      "record={trajectory=['x','f','evaluations','error','step_size','measured_f',"
      "'measured_gradient']}";
  const std::string change =
      dice.one_of({"", in_full, "record={every=2}", "record={trajectory=[]}",
                   "record.precision=float32", "stop.max_iterations=[9, 30, 41]"});
  if (!change.empty()) overrides.push_back(change);
  return parse_study(study, "", ".", overrides).text;
}

// What a power cut can leave: any runs at all are pending, with anything for their data.
std::int64_t lose_runs(const std::filesystem::path& path, Dice& dice) {
  const StoredResult result = test::open_stored(path, true);
  const ResultLayout& layout = result.layout();
  const auto fill = [&](std::uint64_t offset, std::size_t size, char byte) {
    std::string bytes(size, byte);
    iovec piece{bytes.data(), size};
    result.file().write(offset, {&piece, 1});
  };
  std::int64_t lost = 0;
  for (std::size_t cell = 0; cell < layout.identities.size(); ++cell) {
    const StoredGroup& in = layout.groups[layout.group_of(cell)];
    const int odds = dice.below(4);
    for (std::int64_t run = 0; run < layout.replications; ++run) {
      if (dice.below(3) >= odds) continue;
      ++lost;
      for (const StoredColumn& column : columns_of(layout, in))
        fill(result.at(column, cell, run), column.run_bytes(in), column.name == "status" ? 0 : '?');
    }
  }
  return lost;
}

TEST_CASE("Threads, shards, reuse and resume never change a result") {
  std::int64_t all_reused = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Dice dice(seed);
    const std::string study = random_study(dice);
    CAPTURE(seed, study);
    const test::Scratch folder;
    const std::filesystem::path plain = folder / "plain.h5";
    const RunCounts all = test::run_to_file(study, {.output = plain, .threads = 1}).runs;
    REQUIRE(all.computed == all.total);

    test::run_to_file(study, {.output = folder / "threads.h5", .threads = 2 + dice.below(6)});
    CHECK(test::same_file(folder / "threads.h5", plain));

    std::vector<std::filesystem::path> shards;
    for (int count = 2 + dice.below(4), index = count - 1; index >= 0; --index) {
      shards.push_back(folder / fmt::format("shard{}.h5", index));
      test::run_to_file(study,
                        {.output = shards.back(), .shard = fmt::format("{}/{}", index, count)});
    }
    merge_shards(shards, {.output = folder / "merged.h5"});
    CHECK(test::same_file(folder / "merged.h5", plain));

    test::run_to_file(relative_of(study, dice), {.output = folder / "relative.h5"});
    all_reused += test::run_to_file(
                      study, {.output = folder / "reused.h5", .reuse = {folder / "relative.h5"}})
                      .runs.reused;
    CHECK(test::same_file(folder / "reused.h5", plain));

    copy_file(plain, folder / "resumed.h5.partial");
    const std::int64_t lost = lose_runs(folder / "resumed.h5.partial", dice);
    test::run_to_file(study, {.output = folder / "patched.h5",
                              .reuse = {folder / "resumed.h5.partial", shards[0]}});
    CHECK(test::same_file(folder / "patched.h5", plain));
    CHECK(test::run_to_file(study, {.output = folder / "resumed.h5"}).runs.computed == lost);
    CHECK(test::same_file(folder / "resumed.h5", plain));
  }
  CHECK(all_reused > 1000);
}

TEST_CASE("Trajectories too long for the buffers are copied in segments") {
  const std::string study = R"(
    replications = 64
    problem = [{ name = "dejong1", n = 20 }]
    noise = { sigma = 1 }
    solver = [{ name = "sagd" }]
    stop = { max_iterations = 2000 }
  )";
  const std::string thinned = study + "record = { every = 3, precision = 'float32' }";
  const test::Scratch folder;
  test::run_to_file(study, {.output = folder / "full.h5"});
  test::run_to_file(thinned, {.output = folder / "thin.h5"});
  for (const auto& [text, expected] : {std::pair(study, "full.h5"), {thinned, "thin.h5"}}) {
    const RunRequest request{
        .output = folder / "copy.h5", .force = true, .reuse = {folder / "full.h5"}};
    CHECK(test::run_to_file(text, request).runs.reused == 64);
    CHECK(test::same_file(request.output, folder / expected));
  }
}

// Flat, so that a run walks at random, and with a cliff on one side.
class CliffProblem : public Problem {
 public:
  CliffProblem() : Problem({.n = 1, .x0 = {0}}) {}

  void value(const Points& at, Row f) const override {
    for (const int lane : EachLane{at.wanted}) {
      if (at.x[0].data[lane] > 1) throw std::runtime_error("over the cliff");
      f.data[lane] = 0;
    }
  }
  void gradient(const Points& at, Rows g) const override { value(at, g[0]); }
};

TEST_CASE("Failed runs and their message survive a merge, and are tried again on reuse") {
  const auto catalog = test::catalog();
  catalog->problems.push_back({.name = "cliff", .prepare = [](const ProblemRequest&) {
                                 return ProblemFamily{.make = [](const Options&) {
                                   return std::make_shared<CliffProblem>();
                                 }};
                               }});
  const Study study = parse_study(R"(
    replications = 90
    problem = [{ name = "cliff" }]
    noise = { sigma = 1 }
    solver = [{ name = "sagd", a = [0.001, 2] }]
    stop = { max_iterations = 20 }
  )",
                                  "", ".");
  const test::Scratch folder;
  const RunOutcome plain = run_study(study, catalog, {.output = folder / "plain.h5"});
  CHECK_THAT(plain.failure, contains("cell 1, replication ") && contains("over the cliff"));

  const std::vector shards{folder / "0.h5", folder / "1.h5"};
  run_study(study, catalog, {.output = shards[0], .shard = "0/2"});
  CHECK(run_study(study, catalog, {.output = shards[1], .shard = "1/2"}).failure != plain.failure);
  CHECK(merge_shards(shards, {.output = folder / "merged.h5"}).failure == plain.failure);
  CHECK(test::same_file(folder / "merged.h5", plain.file));

  const RunOutcome again =
      run_study(study, catalog, {.output = folder / "again.h5", .reuse = shards});
  CHECK(again.runs.computed > 0);
  CHECK(again.runs.reused > 90);
  CHECK(test::same_file(again.file, plain.file));
}

TEST_CASE("An interrupt keeps the runs that have ended") {
  const std::string study = R"(
    replications = 20000
    problem = [{ name = "quartic2d" }]
    noise = { sigma = 1 }
    solver = [{ name = "mmgd", a = [0.01, 0.02, 0.03] }]
    stop = { max_iterations = 50 }
    record = { points = 3 }
  )";
  const test::Scratch folder;
  std::atomic<bool> interrupt = false;
  const RunOutcome first = test::run_to_file(
      study, {.output = folder / "r.h5",
              .threads = 1,
              .interrupt = &interrupt,
              .on_progress = [&](const RunCounts& runs) { interrupt = runs.done() > 0; }});
  REQUIRE(first.interrupted);
  CHECK(first.file == folder / "r.h5.partial");
  const RunOutcome second = test::run_to_file(study, {.output = folder / "r.h5"});
  CHECK(second.runs.resumed == first.runs.computed);
  CHECK(second.runs.done() == 60'000);
  test::run_to_file(study, {.output = folder / "plain.h5"});
  CHECK(test::same_file(folder / "r.h5", folder / "plain.h5"));
}

}  // namespace
}  // namespace monro
