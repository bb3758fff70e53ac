#include "tests/methods/support.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

namespace monro::test {
namespace {

// Each measurement of a sampled problem has a stream of its own, whose number gives its place in
// the script.
class ScriptedProblem final : public Problem {
 public:
  explicit ScriptedProblem(const Script& script) : Problem(facts_of(script)), script_(script) {}

  void value(const Points& /*at*/, Row f) const override { f.fill(0); }

  void sampled_value(const Points& at, const StreamKey* keys, Row f) const override {
    for (const int lane : EachLane{at.wanted})
      f.lane(lane) = script_.values[keys[lane].substream % script_.values.size()];
  }

  void sampled_gradient(const Points& at, const StreamKey* keys, Rows g) const override {
    for (const int lane : EachLane{at.wanted}) {
      const bool odd = keys[lane].replication % 2 == 1 && !script_.odd_gradients.empty();
      const auto& list = odd ? script_.odd_gradients : script_.gradients;
      for (int i = 0; i < g.size(); ++i)
        g[i].lane(lane) = list[keys[lane].substream % list.size()][i];
    }
  }

 private:
  static ProblemFacts facts_of(const Script& script) {
    const std::size_t n = script.gradients.front().size();
    return {.n = static_cast<int>(n),
            .x0 = std::vector<double>(n, 0.0),
            .has_gradient = script.has_gradient,
            .samples_per_measurement = 1};
  }

  Script script_;
};

Eigen::VectorXd row_of(const Run& run, Quantity quantity, std::int64_t k) {
  const auto n = static_cast<Eigen::Index>(run.x_final.size());
  return Eigen::Map<const Eigen::VectorXd>(&run.trajectory.at(quantity).at(k * n), n);
}

}  // namespace

std::string Sketch::toml() const {
  std::string text = "seed = 7; replications = " + std::to_string(replications) +
                     "; [[problem]]; " + problem + "; [noise]; " + noise + "; [[solver]]; " +
                     solver + "; [stop]; " + stop + "; [record]; trajectory = [" + record + "]";
  std::replace(text.begin(), text.end(), ';', '\n');
  return text;
}

std::vector<Run> Sketch::runs() const { return test::run(toml()).runs.front(); }

std::string Sketch::warnings() const {
  std::string text;
  for (const Results results = test::run(toml()); const std::string& line : results.warnings)
    text += line + "\n";
  return text;
}

std::vector<Run> Script::runs(const std::string& solver, int iterations, int replications) const {
  const std::shared_ptr<const Problem> problem = std::make_shared<ScriptedProblem>(*this);
  const auto with_script = catalog();
  with_script->problems.push_back({.name = "script", .prepare = [=](const ProblemRequest&) {
    return ProblemFamily{.make = [=](const Options&) -> const auto& {return problem; }};
}
});
const Sketch sketch{.problem = "name = 'script'",
                    .solver = solver,
                    .stop = "max_iterations = " + std::to_string(iterations),
                    .replications = replications};
return test::run(plan(sketch.toml(), with_script)).runs.front();
}

Eigen::VectorXd as_vector(const std::vector<double>& values) {
  return Eigen::Map<const Eigen::VectorXd>(values.data(), static_cast<Eigen::Index>(values.size()));
}

Eigen::VectorXd parse_point(const std::string& text) {
  std::vector<double> values;
  for (const std::string& field : split(text, ' ')) values.push_back(std::stod(field));
  return as_vector(values);
}

Eigen::VectorXd evaluate(const Problem& problem, const Eigen::VectorXd& x) {
  constexpr int lane = 9;
  const int n = problem.facts().n;
  const RowBuffer buffer(2 * n + 1);
  const Rows rows = buffer.rows();
  for (int i = 0; i < n; ++i) rows[i].lane(lane) = x[i];
  const Points points{rows.slice(0, n), lane + 1, one_lane(lane)};
  if (problem.facts().samples_per_measurement > 0) {
    const std::vector<StreamKey> keys(batch_capacity);
    problem.sampled_gradient(points, keys.data(), rows.slice(n, n));
    problem.sampled_value(points, keys.data(), rows[2 * n]);
  } else {
    problem.gradient(points, rows.slice(n, n));
    problem.value(points, rows[2 * n]);
  }
  Eigen::VectorXd result(n + 1);
  for (int i = 0; i <= n; ++i) result[i] = rows[n + i].lane(lane);
  return result;
}

Eigen::VectorXd x_at(const Run& run, std::int64_t k) { return row_of(run, Quantity::x, k); }

Eigen::VectorXd gradient_at(const Run& run, std::int64_t k) {
  return row_of(run, Quantity::measured_gradient, k);
}

double at(const Run& run, Quantity quantity, std::int64_t k) {
  return run.trajectory.at(quantity).at(k);
}

void check_steps(const Run& run, const std::vector<double>& expected) {
  REQUIRE(run.iterations == static_cast<std::int64_t>(expected.size()));
  for (std::int64_t k = 0; k < run.iterations; ++k) {
    CAPTURE(k);
    CHECK(step_at(run, k) == Approx(expected[k]).epsilon(1e-13));
  }
}

void check_close(const Eigen::VectorXd& found, const Eigen::VectorXd& expected, double tolerance) {
  for (Eigen::Index i = 0; i < expected.size(); ++i)
    REQUIRE(found[i] == Approx(expected[i]).epsilon(tolerance).margin(tolerance));
}

Moments::Moments(const std::vector<double>& values) : count(values.size()) {
  for (const double value : values) mean += value / count;
  for (const double value : values) variance += (value - mean) * (value - mean) / (count - 1);
}

double Moments::standard_error() const { return std::sqrt(variance / count); }

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> fields;
  std::istringstream stream(text + separator);
  for (std::string field; std::getline(stream, field, separator);) fields.push_back(field);
  return fields;
}

std::vector<CsvRow> read_table(const std::string& name) {
  std::ifstream file("tests/data/" + name);
  std::string line;
  REQUIRE(std::getline(file, line));
  const std::vector<std::string> columns = split(line, ',');
  std::vector<CsvRow> rows;
  while (std::getline(file, line)) {
    const std::vector<std::string> fields = split(line, ',');
    CsvRow& row = rows.emplace_back();
    for (std::size_t i = 0; i < columns.size(); ++i) row[columns[i]] = fields.at(i);
  }
  return rows;
}

}  // namespace monro::test
