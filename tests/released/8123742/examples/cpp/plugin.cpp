#include <monro/plugin.hpp>

#include "compass.hpp"
#include "halving.hpp"
#include "queue.hpp"
#include "valley.hpp"

MONRO_PLUGIN(registry) {
  registry.add_problem<Valley>({.name = "valley", .n = 2, .options = {{"k", 100, "steepness"}}});
  registry.add_problem<Queue>({.name = "queue", .n = 1});
  registry.add_step_rule<Halving>(
      {.name = "halving", .options = {{"a", 0.1}, {"patience", 10}}, .reads_value = true});
  registry.add_solver<Compass>({.name = "compass", .options = {{"size", 1}}});
}
