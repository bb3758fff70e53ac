// The studies by which a release pins the bits of every variant. See tests/released/README.md.
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// 45 iterations take a frame past its latch. The tolerance and the budget each end some runs.
constexpr const char* frame = R"(seed = 5
replications = 11
stop = { max_iterations = 45, max_evaluations = 6000, tolerance = [0, 0.2] }

[record]
trajectory = ["x", "f", "evaluations", "step_size", "measured_f", "measured_gradient", "sample_size"]
)";

std::map<std::string, std::string> settings() {
  const std::string plain = "\n[noise]\nsigma = 0.1\n\n[[problem]]\nname = 'nesterov'\nn = 3\n";
  const std::string sampled = "\n[[problem]]\nname = 'aluffi_pentini'\n";
  return {{"plain", plain},
          {"box", plain + "lower = [-1, -1, 0.3]\nupper = [0.2, inf, 1]\n"},
          {"strict-box", plain + "x0 = { low = -1, high = 1 }\nscale = [2, 0.5, 1]\n"
                                 "lower = [-1, 0.1, 0.3]\nupper = [0.2, 0.1, 0.4]\n"
                                 "strict_box = true\n"},
          {"sampled", sampled},
          {"sampled-box", sampled + "lower = 0.2\n"}};
}

TEST_CASE("the studies that a release pins hold every variant and every problem") {
  std::map<std::string, std::string> studies;
  const std::vector<std::string> variants = test::solver_variants();
  std::set<std::size_t> pinned;
  for (const auto& [name, setting] : settings()) {
    std::string& study = studies[name] = frame + setting;
    for (std::size_t i = 0; i < variants.size(); ++i) {
      const std::string table = fmt::format("\n[[solver]]\nlabel = 'v{}'\n{}", i, variants[i]);
      if (test::refusal(fmt::format("{}{}{}", frame, setting, table)) != "accepted") continue;
      study += table;
      pinned.insert(i);
    }
  }
  CHECK(pinned.size() == variants.size());

  const auto catalog = test::catalog();
  for (const std::string solver : {"mmdd", "spsa"}) {
    std::string& study = studies["problems-" + solver] = fmt::format(
        "{}\n[noise]\nsigma = 0.5\n\n[[solver]]\nname = '{}'\na = 0.01\n", frame, solver);
    for (const ProblemEntry& entry : catalog->problems) {
      if (solver == "spsa" || entry.name != "inventory")
        study += "\n[[problem]]\n" + test::small_problem(entry);
    }
  }

  const char* const folder = std::getenv("MONRO_WRITE_PINNED_STUDIES");
  for (const auto& [name, study] : studies) {
    CHECK(test::refusal(study) == "accepted");
    if (folder != nullptr) std::ofstream(std::filesystem::path(folder) / (name + ".toml")) << study;
  }
}

}  // namespace
}  // namespace monro
