// saa takes the runs of a batch one at a time. None of them may notice the others.
#include <algorithm>

#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

// F = (x - xi)^2 / 2 with xi uniform in [0, 1). Its gradient throws for a sample below `trap`.
class Trapped final : public SampledProblem {
 public:
  explicit Trapped(double trap)
      : SampledProblem({.n = 1, .x0 = {3}, .samples_per_measurement = 1}, {}), trap_(trap) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    for (int lane = 0; lane < lanes; ++lane) xi[0].lane(lane) = 0x1p-53 * (words[lane] >> 11);
  }
  void value(const Points& /*at*/, Row f) const override { f.fill(0); }
  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const Pack p : at.packs()) f[p] = square(at.x[0][p] - xi[0][p]) / 2;
  }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    for (const int lane : EachLane{at.wanted}) {
      if (xi[0].lane(lane) < trap_) throw std::runtime_error("a fault of its own");
      g[0].lane(lane) = at.x[0].lane(lane) - xi[0].lane(lane);
    }
  }

 private:
  double trap_;
};

constexpr int replications = 70;

Results on_trapped(double trap, const std::string& solver, int width) {
  const auto own = catalog();
  const auto make = [=](const Options&) { return std::make_shared<Trapped>(trap); };
  own->problems.push_back({.name = "trapped", .prepare = [=](const ProblemRequest&) {
                             return ProblemFamily{{}, make};
                           }});
  return run(plan(study_of("name = 'trapped'\nlower = 0.4\nx0 = { low = 1, high = 99 }",
                           "name = 'saa'\nline_search = 'constant'\na = 0.25\n" + solver,
                           "max_iterations = 20\ntolerance = 0.2", replications),
                  own),
             {.batch_width = width});
}

TEST_CASE("a run of saa has the same bits in a batch as alone") {
  const Results together = on_trapped(0, "schedule = 'growing'\nN0 = 2\nN = 9", 64);
  CHECK(same_results(together, on_trapped(0, "schedule = 'growing'\nN0 = 2\nN = 9", 1)));
  const auto converged = std::ranges::count(together.runs[0], Status::converged, &Run::status);
  CHECK((converged > 10 && converged < 65));  // so that lanes moved while others went on
}

TEST_CASE("an exception fails its own run alone") {
  const Results sound = on_trapped(0, "N = 4", 64), trapped = on_trapped(0.05, "N = 4", 64);
  int failures = 0;
  for (std::size_t r = 0; r < replications; ++r) {
    RandomStream samples({.seed = 3, .replication = r, .purpose = Purpose::solver_sample});
    bool falls = false;
    for (int i = 0; i < 4; ++i) falls |= 0x1p-53 * (samples.word() >> 11) < 0.05;
    CHECK((trapped.runs[0][r].status == Status::failed) == falls);
    CHECK((falls || same_bits(trapped.runs[0][r], sound.runs[0][r])));
    failures += falls ? 1 : 0;
  }
  CHECK(failures > 3);
  CHECK_THAT(trapped.failure, contains("a fault of its own"));
}

}  // namespace
}  // namespace monro::test
