#pragma once

#include <Eigen/Core>

#include <map>
#include <string>
#include <vector>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro::test {

// The lines of a study's tables, with "; " for a line break.
struct Sketch {
  std::string problem = "name = 'dejong1'";
  std::string noise = "sigma = 0";
  std::string solver;
  std::string stop = "max_iterations = 1";
  int replications = 1;
  std::string record = "'x', 'evaluations', 'step_size', 'measured_f', 'measured_gradient'";

  std::string toml() const;
  std::vector<Run> runs() const;  // of its first cell
  Run run() const { return runs().front(); }
  std::string warnings() const;
  std::string refusal() const { return test::refusal(toml()); }
};

// A problem whose i-th measurements are values[i] and gradients[i], wherever they are taken. Each
// list starts again at its end. It begins at 0.
struct Script {
  std::vector<double> values{0};
  std::vector<std::vector<double>> gradients{{1}};
  std::vector<std::vector<double>> odd_gradients;  // if given, for the odd replications
  bool has_gradient = true;

  std::vector<Run> runs(const std::string& solver, int iterations, int replications) const;
  Run run(const std::string& solver, int iterations) const {
    return runs(solver, iterations, 1).front();
  }
};

Eigen::VectorXd as_vector(const std::vector<double>& values);
Eigen::VectorXd parse_point(const std::string& text);  // entries with a space between
// The gradient, followed by f. A sampled problem gives them on one and the same sample.
Eigen::VectorXd evaluate(const Problem& problem, const Eigen::VectorXd& x);

Eigen::VectorXd x_at(const Run& run, std::int64_t k);
Eigen::VectorXd gradient_at(const Run& run, std::int64_t k);
double at(const Run& run, Quantity quantity, std::int64_t k);
inline double step_at(const Run& run, std::int64_t k) { return at(run, Quantity::step_size, k); }

void check_steps(const Run& run, const std::vector<double>& expected);
void check_close(const Eigen::VectorXd& found, const Eigen::VectorXd& expected,
                 double tolerance = 1e-12);

struct Moments {
  double count = 0, mean = 0, variance = 0;

  explicit Moments(const std::vector<double>& values);
  double standard_error() const;
};

template <class Measure>
Moments moments_of(const std::vector<Run>& runs, Measure measure) {
  std::vector<double> values;
  values.reserve(runs.size());
  for (const Run& run : runs) values.push_back(measure(run));
  return Moments(values);
}

// The rows of a file in tests/data, by column name.
using CsvRow = std::map<std::string, std::string>;
std::vector<CsvRow> read_table(const std::string& name);
std::vector<std::string> split(const std::string& text, char separator);

}  // namespace monro::test
