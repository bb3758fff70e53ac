#include "problems/sampled/data_source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>
#include <set>

#include "engine/random/stream.hpp"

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

DataTable table_as_read(const ProblemRequest& request, Loss loss, const DataLoader& load) {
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

}  // namespace

std::vector<std::string> data_keys() {
  return {"data", "response", "features", "decimal", "drop_bad_rows", "synthetic"};
}

DataTable table_for(const ProblemRequest& request, Loss loss, const DataLoader& load) {
  DataTable table = table_as_read(request, loss, load);
  if (loss == Loss::logistic) recode_classes(table);
  return table;
}

}  // namespace monro::sampled
