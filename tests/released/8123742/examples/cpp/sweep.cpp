#include <monro/monro.hpp>

#include <iostream>

#include "halving.hpp"
#include "valley.hpp"

int main() try {
  monro::RunOptions options{.output = "sweep.h5", .force = true};
  options.registry.add_problem<Valley>({.name = "valley", .n = 2, .options = {{"k", 100}}});
  options.registry.add_step_rule<Halving>(
      {.name = "halving", .options = {{"a"}, {"patience", 10}}, .reads_value = true});

  monro::Study study;
  study.set("replications", 100);
  study.add_problem("valley").set("x0", 0).set("k", 10);
  study.noise().set("sigma", 0.1);
  study.add_solver("sa").set("step", "halving").set("a", 0.01).set("patience", {5, 20, 80});
  study.stop().set("max_iterations", 1000);

  const monro::Result result = monro::run(study, options);
  for (const monro::CellSummary& cell : monro::summary(result.file)) {
    std::cout << "patience " << cell.numbers.at("patience") << ": median error "
              << cell.numbers.at("median") << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
