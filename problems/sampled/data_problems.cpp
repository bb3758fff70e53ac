#include "problems/sampled/data_problems.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <mutex>
#include <set>
#include <tuple>

#include "problems/sampled/makers.hpp"
#include "problems/sampled/synthetic_data.hpp"

namespace monro::sampled {
namespace {

constexpr int feature_limit = 2000;  // f* takes a dense Newton system

DataTable table_from_file(const Node& data, const ProblemRequest& request, const DataLoader& load) {
  const Node& keys = request.table;
  DataRequest wanted{.path = request.folder / data.as_text()};
  const Node* response = keys.find("response");
  if (response == nullptr) data.refuse("needs a response: the name of the column to predict");
  wanted.response = response->as_text();
  if (const Node* features = keys.find("features")) {
    for (const Node& name : features->as_list()) wanted.features.push_back(name.as_text());
    if (wanted.features.empty()) features->refuse("must name at least one column");
  }
  if (const Node* decimal = keys.find("decimal")) {
    wanted.decimal = decimal->as_one_of(std::vector<std::string>{".", ","}) == 0 ? '.' : ',';
  }
  if (const Node* drop = keys.find("drop_bad_rows")) wanted.drop_bad_rows = drop->as_boolean();
  try {
    return load(wanted, request.warnings);
  } catch (const InputError& error) {
    data.refuse(error.what());
  }
}

DataTable table_for(const ProblemRequest& request, Loss loss, const DataLoader& load) {
  const Node* data = request.table.find("data");
  if (const Node* synthetic = request.table.find("synthetic")) {
    for (const char* key : {"data", "response", "features", "decimal", "drop_bad_rows"}) {
      if (const Node* node = request.table.find(key)) node->refuse("does not go with synthetic");
    }
    return synthetic_data(*synthetic, loss, feature_limit);
  }
  if (data == nullptr) {
    throw OptionError("data",
                      "is needed: the path of a CSV file (or, for generated data, "
                      "synthetic = { rows = 1000, features = 5 })");
  }
  DataTable table = table_from_file(*data, request, load);
  if (table.features() > feature_limit) {
    data->refuse(fmt::format("has {} features; the limit is {}", table.features(), feature_limit));
  }
  return table;
}

// Of the numbers, not of the file: the same table saved another way gives the same runs.
std::string checksum_of(const DataTable& table) {
  std::uint64_t hash = 0;
  for (const double value : table.values) hash = mix(hash ^ std::bit_cast<std::uint64_t>(value));
  return fmt::format("checksum {:016x} of {} x {} numbers", hash, table.rows(), table.columns());
}

// The lesser of the response's two values becomes -1, and the greater 1.
void recode_classes(DataTable& table) {
  std::set<double> seen;
  for (std::int64_t i = 0; i < table.rows() && seen.size() < 3; ++i) {
    seen.insert(table.row(i).back());
  }
  if (seen.size() != 2) {
    throw OptionError(
        "response",
        fmt::format("column '{}' must hold two values, such as 0 and 1, but holds {} {}",
                    table.names.back(), seen.size() == 1 ? "only" : "at least",
                    fmt::join(seen, ", ")));
  }
  for (std::int64_t i = 1; i <= table.rows(); ++i) {
    double& response = table.values[i * table.columns() - 1];
    response = response == *seen.begin() ? -1 : 1;
  }
}

// To mean 0 and variance 1, the variance taken over all p rows with divisor p.
void standardize(LinearModel& model) {
  const DataTable& table = *model.table;
  const auto mean_of = [&](auto term) {
    std::vector<double> mean(model.features());
    for (std::int64_t i = 0; i < table.rows(); ++i) {
      for (int j = 0; j < model.features(); ++j) mean[j] += term(table.row(i)[j], j);
    }
    for (double& sum : mean) sum /= static_cast<double>(table.rows());
    return mean;
  };
  // Measured from the first row, a constant column has a variance of exactly 0.
  const auto offset = mean_of([&](double value, int j) { return value - table.values[j]; });
  for (int j = 0; j < model.features(); ++j) model.centre[j] = table.values[j] + offset[j];
  const auto variance = mean_of(
      [&](double value, int j) { return (value - model.centre[j]) * (value - model.centre[j]); });
  for (int j = 0; j < model.features(); ++j) {
    if (variance[j] > 0 && std::isfinite(variance[j])) {
      model.scale[j] = 1 / std::sqrt(variance[j]);
      continue;
    }
    throw OptionError("standardize",
                      fmt::format("column '{}' is {}; leave it out of features", table.names[j],
                                  variance[j] > 0 ? "too large to square" : "constant"));
  }
}

// One table, with the optimum of each model that the sweep has asked for.
class DataFamily {
 public:
  DataFamily(DataTable table, Loss loss) {
    if (loss == Loss::logistic) recode_classes(table);
    checksum_ = checksum_of(table);
    plain_.loss = loss;
    plain_.centre.assign(table.columns(), 0);
    plain_.scale.assign(table.columns(), 1);
    plain_.table = std::make_shared<const DataTable>(std::move(table));
  }

  ProblemPointer make(const Options& options, Simd simd) {
    LinearModel model = plain_;
    model.lambda = options.real("lambda");
    model.intercept = options.flag("intercept");
    const std::int64_t batch_size = minibatch_size(options, model.table->rows());
    if (options.flag("standardize")) standardize(model);

    const std::lock_guard lock(mutex_);
    Optimum& optimum = optima_[{model.lambda, model.intercept, options.flag("standardize")}];
    if (optimum.x.empty()) optimum = minimise(model);
    const ProblemFacts facts{.n = model.n(),
                             .x0 = std::vector<double>(model.n()),
                             .f_star = optimum.f,
                             .x_star = optimum.unique ? optimum.x : std::vector<double>(),
                             .samples_per_measurement = batch_size,
                             .fingerprint = checksum_};
    return dispatch(simd,
                    [&](auto target) { return make_regression(target, facts, model, optimum); });
  }

 private:
  std::string checksum_;
  LinearModel plain_;
  std::mutex mutex_;
  std::map<std::tuple<double, bool, bool>, Optimum> optima_;
};

}  // namespace

ProblemEntry data_problem(Loss loss, Simd simd, const DataLoader& load) {
  ProblemEntry entry{
      .dimensions = "the number of features, plus 1 with an intercept",
      .options = {{.name = "lambda",
                   .description = "weight of the penalty |w|^2",
                   .fallback = "0",
                   .range = non_negative},
                  {.name = "intercept",
                   .description = "add a constant term, as the last variable and without penalty",
                   .kind = OptionKind::boolean,
                   .fallback = "false"},
                  {.name = "standardize",
                   .description = "scale each feature to mean 0 and variance 1",
                   .kind = OptionKind::boolean,
                   .fallback = "false"}},
      .keys = {"data", "response", "features", "decimal", "drop_bad_rows", "synthetic"}};
  for (OptionSpec& option : minibatch_options(true)) entry.options.push_back(std::move(option));
  entry.prepare = [=](const ProblemRequest& request) {
    const auto family = std::make_shared<DataFamily>(table_for(request, loss, load), loss);
    return ProblemFamily{
        .make = [family, simd](const Options& options) { return family->make(options, simd); }};
  };
  return entry;
}

}  // namespace monro::sampled
