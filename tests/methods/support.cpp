#include "tests/methods/support.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <mutex>
#include <sstream>
#include <unordered_map>

#include "engine/sampled_problem.hpp"

namespace monro::test {
namespace {

// Each measurement of a sampled problem has a stream of its own, whose number gives its place in
// the script. A sample is that number and the replication, which are told from its word.
class ScriptedProblem final : public SampledProblem {
 public:
  ScriptedProblem(const Script& script, int replications)
      : SampledProblem(facts_of(script), {.width = 2}),
        script_(script),
        replications_(replications) {}

  void value(const Points& /*at*/, Row f) const override { f.fill(0); }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    const std::lock_guard lock(mutex_);
    for (int lane = 0; lane < lanes; ++lane) {
      while (!keys_.contains(words[lane])) learn_next_substream();
      xi[0].lane(lane) = static_cast<double>(keys_[words[lane]].substream);
      xi[1].lane(lane) = static_cast<double>(keys_[words[lane]].replication);
    }
  }

  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const int lane : EachLane{at.wanted})
      f.lane(lane) = script_.values[std::lround(xi[0].lane(lane)) % script_.values.size()];
  }

  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    for (const int lane : EachLane{at.wanted}) {
      const bool odd = std::lround(xi[1].lane(lane)) % 2 == 1 && !script_.odd_gradients.empty();
      const auto& list = odd ? script_.odd_gradients : script_.gradients;
      for (int i = 0; i < g.size(); ++i)
        g[i].lane(lane) = list[std::lround(xi[0].lane(lane)) % list.size()][i];
    }
  }

 private:
  void learn_next_substream() const {
    for (StreamKey key{.seed = 7, .substream = substreams_++}; key.replication < replications_;
         ++key.replication) {
      for (const Purpose purpose : {Purpose::function_sample, Purpose::gradient_sample}) {
        key.purpose = purpose;
        keys_[RandomStream(key).word()] = key;
      }
    }
  }

  static ProblemFacts facts_of(const Script& script) {
    const std::size_t n = script.gradients.front().size();
    return {.n = static_cast<int>(n),
            .x0 = std::vector<double>(n, 0.0),
            .has_gradient = script.has_gradient,
            .samples_per_measurement = 1};
  }

  Script script_;
  std::uint64_t replications_;
  mutable std::mutex mutex_;
  mutable std::unordered_map<std::uint64_t, StreamKey> keys_;
  mutable std::uint64_t substreams_ = 0;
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
  const std::shared_ptr<const Problem> problem =
      std::make_shared<ScriptedProblem>(*this, replications);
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
  if (const SampledProblem* sampled = as_sampled(problem)) {
    std::vector<std::uint64_t> words(sampled->sampling().words * batch_capacity);
    SampleStream({}, sampled->sampling()).fill(0, batch_capacity, words.data());
    const RowBuffer xi(sampled->sampling().width);
    sampled->make_samples(words.data(), points.lanes, xi.rows());
    sampled->gradient_given(points, xi.rows(), rows.slice(n, n));
    sampled->value_given(points, xi.rows(), rows[2 * n]);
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
