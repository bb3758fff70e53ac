#include "analysis/analyses.hpp"
#include "api/merge.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checksum.hpp"
#include "io/results/writing/staged_result.hpp"
#include "io/results/writing/writer.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

std::string short_study(int replications, const std::string& trajectory) {
  return "replications = " + std::to_string(replications) + R"(
problem = [{ name = "rosenbrock", x0 = 0 }]
noise = { sigma = 1 }
solver = [{ name = "sagd", a = [1e-3, 2e-3] }]
stop = { max_iterations = 2 }
record = { trajectory = [)" +
         trajectory + "] }";
}

void spoil(const std::filesystem::path& path, const StoredColumn& column, std::size_t cell,
           std::int64_t replication) {
  const StoredResult result = test::open_stored(path, true);
  char byte = 0;
  result.file().read(result.at(column, cell, replication), &byte, 1);
  byte ^= 1;
  iovec piece{&byte, 1};
  result.file().write(result.at(column, cell, replication), {&piece, 1});
}

// Passes the engine's x on under another name.
class RenamingSink : public Sink {
 public:
  RenamingSink(Sink& next, const Quantity& quantity) : next_(next), quantity_(quantity) {}

  void write(std::span<const Block> blocks) override {
    std::vector<Block> renamed(blocks.begin(), blocks.end());
    for (Block& block : renamed) block.segments[0].quantity = quantity_;
    next_.write(renamed);
  }

 private:
  Sink& next_;
  Quantity quantity_;
};

TEST_CASE("A quantity that is not built in is stored, checked, merged and exported") {
  const Quantity velocity = Quantity::named("velocity", "of the heavy ball", true);
  const test::Scratch folder;
  const Plan plan = test::plan(short_study(70, "'x', 'f'"));
  ResultLayout layout = layout_of(plan, ".", {});
  layout.record.trajectory = layout.groups[0].trajectory = {Quantity::f, velocity};
  {
    const StagedResult staged(folder / "r.h5", layout);
    ResultWriter writer(staged.result());
    RenamingSink sink(writer, velocity);
    execute(plan, sink, {});
    writer.flush();
    staged.publish();
  }
  merge_shards(std::array{folder / "r.h5"}, {.output = folder / "merged.h5"});
  CHECK(test::same_file(folder / "r.h5", folder / "merged.h5"));

  test::run_to_file(short_study(70, "'x', 'f'"), {.output = folder / "plain.h5"});
  ExportOptions options;
  options.trajectories = true;
  const Table exported = export_runs(ResultReader(folder / "merged.h5"), options);
  CHECK(exported.reals("velocity2") ==
        export_runs(ResultReader(folder / "plain.h5"), options).reals("x2"));

  CHECK(damaged_runs(ResultReader(folder / "r.h5")).empty());
  spoil(folder / "r.h5", column_of(velocity, layout), 1, 65);
  const std::vector<DamagedRun> damaged = damaged_runs(ResultReader(folder / "r.h5"));
  REQUIRE(damaged.size() == 1);
  CHECK(std::tie(damaged[0].cell, damaged[0].replication, damaged[0].parts) ==
        std::tuple(1U, 65, "velocity"));
}

TEST_CASE("Sums across runs are the library's, for values of any size") {
  std::vector<std::uint8_t> bytes(256);
  for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<std::uint8_t>(i * 167 + 13);
  for (std::size_t size = 1; size <= 48; ++size) {
    std::array<Checksum, 5> sums;
    Checksum::start_each(sums, {.first_replication = 1LL << 33}, 77, 2);
    Checksum::add_each(sums, reinterpret_cast<const std::byte*>(bytes.data()), size);
    for (std::int64_t run = 0; run < std::ssize(sums); ++run) {
      const std::array<std::int64_t, 2> place{77, (1LL << 33) + 2 + run};
      CHECK(sums[run].value() ==
            Checksum().add(place.data(), sizeof place).add(&bytes[run * size], size).value());
    }
  }
}

TEST_CASE("Reuse computes only the damaged runs, wherever in a long stretch they are") {
  const test::Scratch folder;
  const std::string study = short_study(9000, "'f'");
  test::run_to_file(study, {.output = folder / "sound.h5"});
  copy_file(folder / "sound.h5", folder / "damaged.h5");
  for (const std::int64_t replication : {0, 63, 64, 8191, 8192, 8999})
    spoil(folder / "damaged.h5", column_of(ResultField::f), 1, replication);
  spoil(folder / "damaged.h5", x_final_column, 0, 5000);
  const RunOutcome outcome =
      test::run_to_file(study, {.output = folder / "new.h5", .reuse = {folder / "damaged.h5"}});
  CHECK(outcome.runs.computed == 7);
  CHECK(test::same_file(folder / "new.h5", folder / "sound.h5"));

  const ResultReader file(folder / "damaged.h5");
  CHECK(damage_warning(file, std::array<std::size_t, 1>{0}).empty());
  for (int again = 0; again < 2; ++again)
    CHECK_THAT(damage_warning(file), contains("the results of 6 runs"));
}

TEST_CASE("More shards than stay open merge into the whole") {
  const test::Scratch folder;
  const std::string study = short_study(40, "'x'");
  std::vector<std::filesystem::path> shards;
  for (int shard = 19; shard >= 0; --shard) {
    shards.push_back(folder / (std::to_string(shard) + ".h5"));
    test::run_to_file(study, {.output = shards.back(), .shard = std::to_string(shard) + "/20"});
  }
  merge_shards(shards, {.output = folder / "merged.h5"});
  test::run_to_file(study, {.output = folder / "whole.h5"});
  CHECK(test::same_file(folder / "merged.h5", folder / "whole.h5"));
}

}  // namespace
}  // namespace monro
