#include "engine/runs/draw_reader.hpp"

#include <array>

#include "tests/support/catch.hpp"

namespace monro {
namespace {

// A batch's reader beside a plain stream for each run.
class ReaderTrial {
 public:
  explicit ReaderTrial(bool shared) {
    if (shared) tile_.share(true);
    for (; seating_.lanes < runs; ++seating_.lanes) seating_.seat(seating_.lanes, seating_.lanes);
  }

  LaneSet live() const { return first_lanes(seating_.lanes); }

  // Returns how many draws are wrong.
  int read(int count, LaneSet lanes) {
    const Draws draws = reader_.peek(count, lanes);
    reader_.advance(count, lanes, live());
    int wrong = 0;
    for (const int lane : EachLane{lanes}) {
      const auto run = static_cast<std::uint64_t>(seating_.run[lane]);
      RandomStream stream({.seed = 7, .replication = run, .purpose = Purpose::solver_normal});
      stream.seek(std::exchange(read_[run], read_[run] + count));
      for (int j = 0; j < count; ++j) {
        wrong += draws.data[j * draws.stride + lane] == stream.normal() ? 0 : 1;
      }
    }
    return wrong;
  }

  void end_run(int lane) {
    const int last = --seating_.lanes;
    reader_.move_lane(last, lane);
    seating_.seat(lane, static_cast<int>(seating_.run[last]));
  }

  void end_turn() {
    reader_.announce(2 * runs);
    tile_.slide();
  }

 private:
  static constexpr int runs = 37;
  RowArena arena_;
  Tile tile_{{.seed = 7}, runs, 5, arena_};
  Seating seating_;
  DrawReader reader_{{.seed = 7}, Purpose::solver_normal, {Law::normal}, 1, tile_, seating_};
  std::array<std::uint64_t, runs> read_{};
};

// Draws are made ahead, so it matters at which of them the runs stop reading alike.
TEST_CASE("each run gets its own next draws, whenever the batch changes its habits") {
  const bool shared = GENERATE(false, true);
  const bool falls_out_of_step = GENERATE(false, true);
  int wrong = 0;
  for (int change = 0; change < 45; ++change) {
    ReaderTrial trial(shared);
    for (int k = 0; k < 60; ++k) {
      const bool some = falls_out_of_step && k >= change && (k - change) % 3 == 0;
      const int count = !falls_out_of_step && k == change ? 5 : 2;
      wrong += trial.read(count, trial.live() & (some ? 0x5555555555 : all_lanes));
      if (k % 11 == 10) trial.end_run(k / 11);
      if (k % 16 == 15) trial.end_turn();
    }
  }
  CHECK(wrong == 0);
}

}  // namespace
}  // namespace monro
