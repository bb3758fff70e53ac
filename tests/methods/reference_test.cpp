// Monro against an independent NumPy implementation of the same methods. Both sides are samples, so
// each comparison is a two-sample test. The tag [.full] runs every row at full size.
#include <algorithm>
#include <cmath>

#include "io/studies/study_reader.hpp"
#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// Some thousand comparisons pass this together about 99 times in 100.
constexpr double most_standard_errors = 4.5;

double number_in(const CsvRow& row, const std::string& column) { return std::stod(row.at(column)); }

// Counts may be near 0, so half a run on either side is allowed for their discreteness.
void check_share(double count, double runs, double reference_share, double reference_runs) {
  const double pooled = (count + reference_share * reference_runs) / (runs + reference_runs);
  const double weight = 1 / runs + 1 / reference_runs;
  const double margin =
      most_standard_errors * std::sqrt(pooled * (1 - pooled) * weight) + weight / 2;
  CHECK(count / runs == Approx(reference_share).margin(margin));
}

// The reference has four digits.
void check_mean(const Moments& found, double mean, double sd, double reference_runs) {
  const double pooled =
      (found.variance * found.count + sd * sd * reference_runs) / (found.count + reference_runs);
  const double error = std::sqrt(pooled * (1 / found.count + 1 / reference_runs));
  CHECK(found.mean == Approx(mean).margin(most_standard_errors * error + 5e-4 * mean));
}

template <class Test>
double count_runs(const std::vector<Run>& runs, Test test) {
  return static_cast<double>(std::count_if(runs.begin(), runs.end(), test));
}

template <class Measure>
Moments survivors(std::vector<Run> runs, Measure measure) {
  std::erase_if(runs, [](const Run& run) { return run.status == Status::diverged; });
  return moments_of(runs, measure);
}

void check_protocol(int replications) {
  const std::vector<std::string> overrides{"replications=" + std::to_string(replications),
                                           "record.trajectory=[]"};
  const Results results =
      run(make_plan(read_study("studies/luzanin-2018.toml", overrides), catalog()));
  std::map<std::tuple<std::string, double, std::string>, std::size_t> cells;
  for (std::size_t c = 0; c < results.plan.cells.size(); ++c) {
    const Cell& cell = results.plan.cells[c];
    cells[{cell.instance->name, cell.noise.sigma, cell.solver->name}] = c;
  }
  const std::vector<CsvRow> rows = read_table("luzanin_protocol.csv");
  REQUIRE(rows.size() == 280);
  REQUIRE(cells.size() == 280);

  for (const CsvRow& row : rows) {
    CAPTURE(row.at("problem"), row.at("sigma"), row.at("solver"));
    const auto& runs =
        results.runs[cells.at({row.at("problem"), number_in(row, "sigma"), row.at("solver")})];
    const double total = number_in(row, "replications");
    for (const Status status : {Status::converged, Status::exhausted, Status::diverged}) {
      const std::string name(status_names[static_cast<int>(status)]);
      CAPTURE(name);
      check_share(count_runs(runs, [=](const Run& run) { return run.status == status; }),
                  replications, number_in(row, name) / total, total);
    }
    const Moments cost = survivors(runs, [](const Run& run) { return run.evaluations; });
    const double reference_survivors = total - number_in(row, "diverged");
    if (cost.count < 30 || reference_survivors < 30) continue;
    check_mean(cost, number_in(row, "mean_evaluations_when_not_diverged"),
               number_in(row, "sd_evaluations"), reference_survivors);
  }
}

// "name=penalty1 x0=1;2" as the lines of a Sketch.
std::string lines_of(const std::string& settings) {
  std::string lines;
  for (const std::string& setting : split(settings, ' ')) {
    const std::size_t equals = setting.find('=') + 1;
    std::string value = setting.substr(equals);
    const bool is_list = value.find(';') != std::string::npos, is_word = value[0] >= 'a';
    std::replace(value.begin(), value.end(), ';', ',');
    lines += setting.substr(0, equals) + (is_list ? "[" : is_word ? "'" : "");
    lines += value + (is_list ? "];" : is_word ? "';" : ";");
  }
  return lines;
}

void check_experiment(const CsvRow& row, int replications) {
  CAPTURE(row.at("table"), row.at("problem"), row.at("noise"), row.at("solver"));
  const auto runs = Sketch{.problem = lines_of(row.at("problem")),
                           .noise = lines_of(row.at("noise")),
                           .solver = lines_of(row.at("solver")),
                           .stop = "max_iterations = " + row.at("max_iterations"),
                           .replications = replications,
                           .record = ""}
                        .runs();
  const double total = number_in(row, "replications"), diverged = number_in(row, "diverged_share");
  check_share(count_runs(runs, [](const Run& run) { return run.status == Status::diverged; }),
              replications, diverged, total);

  // A printed quartile is rounded, so the true one lies between these two.
  for (const auto& [column, share] : {std::pair{"q25", 0.25}, {"median", 0.5}, {"q75", 0.75}}) {
    const double quartile = number_in(row, column);
    if (std::isinf(quartile)) continue;
    CAPTURE(share);
    const double half_digit = 5e-4 * std::pow(10, std::floor(std::log10(quartile)));
    const auto below = [&](double level) {
      return count_runs(runs, [=](const Run& run) { return run.error <= level; });
    };
    check_share(std::clamp(share * replications, below(quartile - half_digit),
                           below(quartile + half_digit)),
                replications, share, total);
  }

  const double mean = number_in(row, "mean_error"), sd = number_in(row, "sd_error");
  if (sd > 2 * mean) return;  // a few runs rule the mean
  check_mean(survivors(runs, [](const Run& run) { return run.error; }), mean, sd,
             total * (1 - diverged));
}

TEST_CASE("the Lužanin protocol has the reference's outcomes") { check_protocol(192); }

TEST_CASE("the Lužanin protocol has the reference's outcomes, at full size", "[.full]") {
  check_protocol(2000);
}

TEST_CASE("the papers' experiments have the reference's errors") {
  const std::vector<CsvRow> rows = read_table("experiments.csv");
  REQUIRE(rows.size() == 102);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool is_japundzic = rows[i].at("table").starts_with("Japundzic");
    if (!is_japundzic || i % 5 == 0) check_experiment(rows[i], is_japundzic ? 512 : 128);
  }
}

TEST_CASE("the papers' experiments have the reference's errors, at full size", "[.full]") {
  for (const CsvRow& row : read_table("experiments.csv"))
    check_experiment(row, std::stoi(row.at("replications")));
}

}  // namespace
}  // namespace monro::test
