// Runs a study in memory.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "engine/execution/execute.hpp"

namespace monro::test {

struct Run {
  Status status = Status::pending;
  std::int64_t iterations = 0, evaluations = 0;
  double f = 0, error = 0, gradient_norm = 0, f_start = 0;
  std::vector<double> x_final, x_start;
  std::map<Quantity, std::vector<double>> trajectory;  // all rows; x is row by row
};

struct Results {
  Plan plan;
  std::vector<std::vector<Run>> runs;  // [cell][replication]
  std::string failure;
  std::vector<std::string> warnings;  // of the plan, and then of the runs
};

// The built-in problems and solvers. A test may add its own before it makes a plan.
std::shared_ptr<Catalog> catalog(Simd simd = choose_simd());
std::shared_ptr<const Catalog> shared_catalog(Simd simd = choose_simd());  // made only once

Plan plan(const std::string& toml, std::shared_ptr<const Catalog> from = shared_catalog());
Results run(Plan plan, const ExecuteOptions& options = {});
Results run(const std::string& toml, const ExecuteOptions& options = {});

// The message with which a study is refused, or "accepted".
std::string refusal(const std::string& toml);

bool same_bits(const Run& a, const Run& b);
bool same_results(const Results& a, const Results& b);

}  // namespace monro::test
