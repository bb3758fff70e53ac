// Code that does to its process what real simulators do.
#include <monro/plugin.hpp>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

namespace {

double bowl(monro::Variables x) { return x[0] * x[0] + x[1] * x[1]; }

// Runs the shell command in STRIKE at its 100th call, and gives a penalty if that fails.
struct Struck {
  static double value(monro::Variables x) {
    static std::atomic<int> calls = 0;
    const char* const strike = std::getenv("STRIKE");
    return ++calls == 100 && strike != nullptr && std::system(strike) != 0 ? NAN : bowl(x);
  }
};

// Gives 0, and touches every page from the top, so that it cannot jump over a stack's guard.
[[gnu::noinline]] int use_stack(int mebibytes) {
  std::array<volatile char, 1 << 20> local;
  for (std::size_t i = local.size(); i > 0; i -= 1024) local[i - 1] = 0;
  const int deeper = mebibytes > 1 ? use_stack(mebibytes - 1) : 0;
  return deeper + local.back();
}

struct Deep {
  int mebibytes;
  explicit Deep(const monro::Settings& settings) : mebibytes(static_cast<int>(settings["depth"])) {}
  double value(monro::Variables x) const { return bowl(x) + use_stack(mebibytes); }
  double step(const monro::Iteration& /*now*/) const { return 0.25 + use_stack(mebibytes); }
};

void enter(const char* folder) {
  if (access(folder, F_OK) == 0 && chdir(folder) != 0) throw std::runtime_error("no way in");
}

struct Wanderer {
  Wanderer() { enter("sim"); }
  static double value(monro::Variables x) {
    while (wait(nullptr) > 0) continue;
    return bowl(x);
  }
};

// Descent spirals away from its root.
struct Whirl {
  static void field(monro::Variables x, monro::Gradient g) {
    g[0] = x[1];
    g[1] = -x[0];
  }
};

}  // namespace

MONRO_PLUGIN(registry) {
  enter("on-load");
  registry.add_problem<Struck>({.name = "struck", .n = 2});
  registry.add_problem<Deep>({.name = "deep", .n = 2, .options = {{"depth"}}});
  registry.add_step_rule<Deep>({.name = "deep", .options = {{"depth"}}});
  registry.add_problem<Wanderer>({.name = "wanderer", .n = 2});
  registry.add_problem<Whirl>({.name = "whirl", .n = 2});
}
