// Prints what the C++ API does; test_cpp.py judges it.
#include <monro/monro.hpp>

#include <iostream>
#include <stdexcept>
#include <vector>

namespace {

struct Ledge {
  double edge;

  static double value(monro::Variables x) { return x[0] * x[0]; }
  void gradient(monro::Variables x, monro::Gradient g) const {
    if (x[0] < edge) throw std::runtime_error("fell off");
    g[0] = 2 * x[0];
  }
};

void show_the_api() {
  monro::Study study;
  study.set("replications", 5).set("replications", 200).set("common_random_numbers", false);
  study.add_problem("ledge").set("label", "a \"b\" \\ \u00e9").set("x0", {0.0});
  study.add_formula("bowl", "k * x^2").set("x0", std::vector{1.5}).set("parameters.k", {1, 2.5});
  study.noise().set("sigma", 1);
  study.add_solver("sagd").set("a", "1/n").set("A", 1);
  study.stop().set("max_iterations", 1e1);

  monro::RunOptions options{.output = "own.h5", .set = {"seed=3"}};
  options.registry.add_problem({.name = "ledge"},
                               [edge = -0.5](const monro::Settings&) { return Ledge{edge}; });
  const monro::Result result = monro::run(study, options);
  const monro::CellSummary cell = monro::summary(result.file).front();
  std::cout << "version: " << monro::version() << "\nfinished: " << result.finished
            << "\nfailure: " << result.first_failure << "\nlabel: " << cell.texts.at("problem")
            << "\nfailed: " << cell.numbers.at("failed") << '\n';
  try {
    monro::run(study, options);
  } catch (const monro::InputError& error) {
    std::cout << "again: " << error.what() << '\n';
  }

  options.output = "long.h5";
  options.set = {"stop.max_iterations=1e11", "record.trajectory=[]"};
  options.on_progress = [](std::int64_t, std::int64_t) { return false; };
  const monro::Result stopped = monro::run(study, options);
  std::cout << "stopped: " << stopped.finished << ' ' << stopped.file.filename().string() << '\n';
  options.on_progress = [](std::int64_t, std::int64_t) -> bool { throw std::logic_error("mine"); };
  monro::run(study, options);
}

}  // namespace

int main() try { show_the_api(); } catch (const std::exception& error) {
  std::cout << "thrown: " << error.what() << '\n';
}
