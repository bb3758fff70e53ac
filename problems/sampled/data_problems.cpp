#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <mutex>
#include <tuple>

#include "engine/option_kinds.hpp"
#include "engine/random/stream.hpp"
#include "problems/problems.hpp"
#include "problems/sampled/column_scales.hpp"
#include "problems/sampled/data_source.hpp"
#include "problems/sampled/makers.hpp"
#include "problems/sampled/test_measures.hpp"

namespace monro {
namespace sampled {
namespace {

// Of the numbers, not of the file: the same table saved another way gives the same runs.
std::string checksum_of(const DataTable& table) {
  std::uint64_t hash = 0;
  for (const double value : table.values) hash = mix(hash ^ std::bit_cast<std::uint64_t>(value));
  return fmt::format("checksum {:016x} of {} x {} numbers", hash, table.rows(), table.columns());
}

// To mean 0 and variance 1, the variance taken over all p rows with divisor p. Test data get the
// scales of the first table.
std::shared_ptr<const DataTable> standardized(DataTable table,
                                              const std::vector<ColumnScale>& columns) {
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
  return std::make_shared<const DataTable>(std::move(table));
}

// One table, with the optimum of each model that the sweep has asked for.
class DataFamily {
 public:
  DataFamily(ProblemData data, Loss loss) : loss_(loss), checksum_(checksum_of(data.table)) {
    plain_.table = std::make_shared<const DataTable>(std::move(data.table));
    if (!data.test) return;
    test_checksum_ = checksum_of(*data.test);
    plain_.test = std::make_shared<const DataTable>(std::move(*data.test));
  }

  std::vector<std::string> measure_names() const {
    return plain_.test ? test_measure_names(loss_) : std::vector<std::string>();
  }

  ProblemPointer make(const Options& options, Simd simd) {
    const std::int64_t batch_size = minibatch_size(options, plain_.table->rows());
    const bool standardize = options.flag("standardize");
    const std::lock_guard lock(mutex_);
    Tables& tables = standardize ? scaled() : plain_;
    const LinearModel model{tables.table, loss_, options.real("lambda"), options.flag("intercept")};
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
                             .warnings = optimum->warnings,
                             .measures = tables.measures(model, simd),
                             .test_fingerprint = test_checksum_};
    return dispatch(simd, [&](auto target) {
      return make_regression(target, facts, model, optimum,
                             options.choice("sampling") == "reshuffle");
    });
  }

 private:
  struct Tables {
    std::shared_ptr<const DataTable> table, test;
    std::map<bool, std::vector<ProblemMeasure>> known;  // by whether there is an intercept

    std::vector<ProblemMeasure> measures(const LinearModel& model, Simd simd) {
      std::vector<ProblemMeasure>& found = known[model.intercept];
      if (!test || !found.empty()) return found;
      const LinearModel tested{test, model.loss, 0, model.intercept};
      return found = dispatch(
                 simd, [&](auto target) { return make_test_measures(target, tested, simd); });
    }
  };

  Tables& scaled() {
    if (scaled_.table) return scaled_;
    const std::vector<ColumnScale> columns = column_scales(*plain_.table, true);
    scaled_.table = standardized(*plain_.table, columns);
    if (plain_.test) scaled_.test = standardized(*plain_.test, columns);
    return scaled_;
  }

  Loss loss_;
  std::string checksum_, test_checksum_;
  Tables plain_, scaled_;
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
      .keys = data_keys()};
  for (OptionSpec& option : minibatch_options(true)) entry.options.push_back(std::move(option));
  entry.prepare = [=](const ProblemRequest& request) {
    const auto family = std::make_shared<DataFamily>(data_for(request, loss, load), loss);
    return ProblemFamily{
        .make = [family, simd](const Options& options) { return family->make(options, simd); },
        .measures = family->measure_names()};
  };
  return entry;
}

}  // namespace
}  // namespace sampled

void add_sampled_problems(Catalog& catalog, const DataLoader& load) {
  using namespace sampled;
  const std::string about_data =
      "Give data (a CSV or LIBSVM file) and response, and if need be features, categorical, "
      "header, decimal, drop_bad_rows and test_data; or give synthetic = { rows, features, seed }. "
      "Minibatches are drawn without replacement.";
  catalog.problems.push_back(data_problem(
      "ridge", Loss::squared, catalog.simd, load,
      {"ridge regression on the rows of a table", "f(w) = |y - Xw|^2 / p + lambda |w|^2 for p rows",
       "Lužanin, Stojkovska and Kresoja (2018), 4.2",
       "The paper omits 1/p, but its gain a = 1 can only work with the mean. " + about_data}));
  catalog.problems.push_back(data_problem(
      "logistic", Loss::logistic, catalog.simd, load,
      {"logistic regression on the rows of a table",
       "f(w) = mean of log(1 + exp(-y_i X_i w)) + lambda |w|^2", "",
       "Of the two classes the later in sorted order is y = 1, unless positive names one. " +
           about_data}));
  dispatch(catalog.simd, [&](auto target) { add_factor_problems(target, catalog); });
}

}  // namespace monro
