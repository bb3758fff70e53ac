#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cmath>
#include <limits>
#include <mutex>
#include <set>
#include <tuple>

#include "engine/option_kinds.hpp"
#include "engine/random/stream.hpp"
#include "problems/problems.hpp"
#include "problems/sampled/column_scales.hpp"
#include "problems/sampled/makers.hpp"

namespace monro {
namespace sampled {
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

// From `synthetic = { rows, features, seed }`: standard normal features a_j, and the response
// sum of a_j / j plus a standard normal error. For the logistic loss, whether that is positive.
DataTable synthetic_data(const Node& settings, Loss loss) {
  constexpr std::int64_t most_numbers = 1'000'000'000;
  settings.as_table().allow_only(std::vector<std::string>{"rows", "features", "seed"});
  const auto required = [&](const std::string& key, std::int64_t most) {
    const Node* node = settings.find(key);
    if (node == nullptr) settings.refuse("needs " + key + ", as in { rows = 1000, features = 5 }");
    return node->as_integer(1, most);
  };
  const auto features = static_cast<int>(required("features", feature_limit));
  const std::int64_t rows = required("rows", most_numbers / (features + 1));
  const Node* seed = settings.find("seed");

  DataTable table;
  for (int j = 1; j <= features; ++j) table.names.push_back("a" + std::to_string(j));
  table.names.emplace_back("y");
  table.values.resize(rows * table.columns());
  // No run has this cell key, so a study with the same seed does not meet these draws again.
  StreamKey key{.cell = hash_text("synthetic")};
  if (seed != nullptr) key.seed = seed->as_integer(0, std::numeric_limits<std::int64_t>::max());
  RandomStream(key).fill_normal(table.values);

  for (std::int64_t i = 0; i < rows; ++i) {
    double* const row = &table.values[i * table.columns()];
    double& response = row[features];
    for (int j = 0; j < features; ++j) response += row[j] / (j + 1);
    if (loss == Loss::logistic) response = response > 0 ? 1 : 0;
  }
  return table;
}

DataTable table_for(const ProblemRequest& request, Loss loss, const DataLoader& load) {
  const Node* data = request.table.find("data");
  if (const Node* synthetic = request.table.find("synthetic")) {
    for (const char* key : {"data", "response", "features", "decimal", "drop_bad_rows"}) {
      if (const Node* node = request.table.find(key)) node->refuse("does not go with synthetic");
    }
    return synthetic_data(*synthetic, loss);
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
DataTable standardized(DataTable table) {
  const std::vector<ColumnScale> columns = column_scales(table, true);
  for (int j = 0; j < table.features(); ++j) {
    if (columns[j].spread > 0 && std::isfinite(columns[j].spread)) continue;
    throw OptionError("standardize",
                      fmt::format("column '{}' is {}; leave it out of features", table.names[j],
                                  columns[j].spread == 0 ? "constant" : "too large to add up"));
  }
  for (std::int64_t i = 0; i < table.rows(); ++i) {
    double* const row = &table.values[i * table.columns()];
    for (int j = 0; j < table.features(); ++j) {
      row[j] = (row[j] - columns[j].centre - columns[j].remainder) / columns[j].spread;
    }
  }
  return table;
}

// One table, with the optimum of each model that the sweep has asked for.
class DataFamily {
 public:
  DataFamily(DataTable table, Loss loss) : loss_(loss) {
    if (loss == Loss::logistic) recode_classes(table);
    checksum_ = checksum_of(table);
    plain_ = std::make_shared<const DataTable>(std::move(table));
  }

  ProblemPointer make(const Options& options, Simd simd) {
    const std::int64_t batch_size = minibatch_size(options, plain_->rows());
    const bool standardize = options.flag("standardize");
    const std::lock_guard lock(mutex_);
    if (standardize && !standardized_) {
      standardized_ = std::make_shared<const DataTable>(standardized(*plain_));
    }
    const LinearModel model{standardize ? standardized_ : plain_, loss_, options.real("lambda"),
                            options.flag("intercept")};
    auto& optimum = optima_[{model.lambda, model.intercept, standardize}];
    if (!optimum) optimum = std::make_shared<const Optimum>(minimise(model, simd));

    const ProblemFacts facts{.n = model.n(),
                             .x0 = std::vector<double>(model.n()),
                             .f_star = optimum->f,
                             .x_star = optimum->x,
                             .samples_per_measurement = batch_size,
                             .fingerprint = checksum_,
                             .revisions = {{loss_ == Loss::squared ? "ridge" : "logistic", 2,
                                            "f and f* hold for columns with large offsets"}},
                             .warnings = optimum->warnings};
    return dispatch(simd,
                    [&](auto target) { return make_regression(target, facts, model, optimum); });
  }

 private:
  Loss loss_;
  std::string checksum_;
  std::shared_ptr<const DataTable> plain_, standardized_;
  std::mutex mutex_;
  std::map<std::tuple<double, bool, bool>, std::shared_ptr<const Optimum>> optima_;
};

ProblemEntry data_problem(const char* name, Loss loss, Simd simd, const DataLoader& load,
                          Manual manual) {
  ProblemEntry entry{
      .name = name,
      .manual = std::move(manual),
      .dimensions = "the number of features, plus 1 with an intercept",
      .options = {real_option("lambda", "weight of the penalty |w|^2", "0", non_negative),
                  flag_option("intercept",
                              "add a constant term, as the last variable and without penalty"),
                  flag_option("standardize", "scale each feature to mean 0 and variance 1")},
      .keys = {"data", "response", "features", "decimal", "drop_bad_rows", "synthetic"}};
  for (OptionSpec& option : minibatch_options(true)) entry.options.push_back(std::move(option));
  entry.prepare = [=](const ProblemRequest& request) {
    const auto family = std::make_shared<DataFamily>(table_for(request, loss, load), loss);
    return ProblemFamily{
        .make = [family, simd](const Options& options) { return family->make(options, simd); }};
  };
  return entry;
}

}  // namespace
}  // namespace sampled

void add_sampled_problems(Catalog& catalog, const DataLoader& load) {
  using namespace sampled;
  const std::string data_keys =
      "Give data (a CSV file) and response, and if need be features, decimal and drop_bad_rows; "
      "or give synthetic = { rows, features, seed }. Minibatches are drawn without replacement.";
  catalog.problems.push_back(data_problem(
      "ridge", Loss::squared, catalog.simd, load,
      {"ridge regression on the rows of a table", "f(w) = |y - Xw|^2 / p + lambda |w|^2 for p rows",
       "Lužanin, Stojkovska and Kresoja (2018), 4.2",
       "The paper omits 1/p, but its gain a = 1 can only work with the mean. " + data_keys}));
  catalog.problems.push_back(
      data_problem("logistic", Loss::logistic, catalog.simd, load,
                   {"logistic regression on the rows of a table",
                    "f(w) = mean of log(1 + exp(-y_i X_i w)) + lambda |w|^2", "",
                    "The response holds two numbers: the lesser is y = -1 and the greater y = 1. " +
                        data_keys}));
  dispatch(catalog.simd, [&](auto target) { add_factor_problems(target, catalog); });
}

}  // namespace monro
