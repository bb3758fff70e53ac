// A yardstick reads cells from standard input, one to a line, and writes doubles to standard
// output: the final f of each run (infinite if it diverged), and then the seconds it took.
#pragma once

#include <chrono>
#include <cstdio>
#include <iostream>
#include <string>
#include <vector>

namespace yardstick {

struct Cell {
  std::string problem, solver;
  int n = 0;
  long replications = 0, max_iterations = 0, max_evaluations = 0;
  double sigma = 0, samples = 0, a = 0, offset = 0, alpha = 0, theta = 0;
  double tolerance = 0, diverged_above = 0;
  std::vector<double> x0;
};

inline std::vector<Cell> read_cells() {
  std::vector<Cell> cells;
  for (Cell c; std::cin >> c.problem >> c.solver >> c.n >> c.replications >> c.max_iterations >>
               c.max_evaluations >> c.sigma >> c.samples >> c.a >> c.offset >> c.alpha >> c.theta >>
               c.tolerance >> c.diverged_above;) {
    c.x0.resize(c.n);
    for (double& entry : c.x0) std::cin >> entry;
    cells.push_back(c);
  }
  return cells;
}

// compute(f) fills f[cell * replications + replication].
template <class Compute>
void time_and_print(const std::vector<Cell>& cells, Compute compute) {
  std::vector<double> f(cells.size() * cells.front().replications);
  const auto start = std::chrono::steady_clock::now();
  compute(f);
  f.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  std::fwrite(f.data(), sizeof(double), f.size(), stdout);
}

}  // namespace yardstick
