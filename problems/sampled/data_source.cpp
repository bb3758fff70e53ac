#include "problems/sampled/data_source.hpp"

#include <fmt/format.h>

#include <limits>

#include "engine/random/stream.hpp"
#include "problems/sampled/classes.hpp"

namespace monro::sampled {
namespace {

constexpr const char* keys_of_files[] = {"data",        "response",      "features",
                                         "categorical", "positive",      "header",
                                         "decimal",     "drop_bad_rows", "test_data"};

ColumnKey column_key(const Node& node) {
  if (node.kind == Node::Kind::text) return node.text;
  if (!node.is_number()) node.refuse("must be a column's name in quotes, or its number");
  constexpr std::int64_t most = 1'000'000'000'000;
  return node.as_integer(-most, most);
}

std::vector<ColumnKey> column_keys(const Node& list) {
  std::vector<ColumnKey> keys;
  for (const Node& item : list.as_list()) keys.push_back(column_key(item));
  return keys;
}

DataRequest request_in(const Node& keys) {
  DataRequest wanted;
  if (const Node* response = keys.find("response")) wanted.response = column_key(*response);
  if (const Node* features = keys.find("features")) {
    wanted.features = column_keys(*features);
    if (wanted.features.empty()) features->refuse("must name at least one column");
  }
  if (const Node* categorical = keys.find("categorical"))
    wanted.categorical = column_keys(*categorical);
  if (const Node* header = keys.find("header")) wanted.header = header->as_boolean();
  if (const Node* decimal = keys.find("decimal")) {
    wanted.decimal = decimal->as_one_of(std::vector<std::string>{".", ","}) == 0 ? '.' : ',';
  }
  if (const Node* drop = keys.find("drop_bad_rows")) wanted.drop_bad_rows = drop->as_boolean();
  return wanted;
}

DataTable table_at(const Node& path, const DataLayout* like, const ProblemRequest& request,
                   const DataLoader& load) {
  DataRequest wanted = request_in(request.table);
  wanted.path = request.folder / path.as_text();
  wanted.like = like;
  try {
    return load(wanted, request.warnings);
  } catch (const InputError& error) {
    path.refuse(error.what());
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

// Two words stand for 0 and 1, as they do in a feature.
void check_words_as_numbers(const DataTable& table, const ProblemRequest& request) {
  if (table.layout.columns.empty() || table.layout.columns.back().levels.empty()) return;
  const std::vector<std::string>& words = table.layout.columns.back().levels;
  const std::string name = quoted_cell(table.names.back());
  if (words.size() > 2) {
    throw OptionError("response",
                      fmt::format("column {} holds text, such as {}, and ridge needs numbers", name,
                                  quoted_cell(words.front())));
  }
  request.warnings.push_back(fmt::format("in column {}, {} is 1 and {} is 0", name,
                                         quoted_cell(words[1]), quoted_cell(words[0])));
}

ProblemData data_as_given(const ProblemRequest& request, Loss loss, const DataLoader& load) {
  const Node& keys = request.table;
  if (const Node* synthetic = keys.find("synthetic")) {
    for (const char* key : keys_of_files) {
      if (const Node* node = keys.find(key)) node->refuse("does not go with synthetic");
    }
    return {synthetic_data(*synthetic, loss)};
  }
  const Node* const path = keys.find("data");
  if (path == nullptr) {
    throw OptionError("data",
                      "is needed: the path of a CSV or LIBSVM file (or, for generated data, "
                      "synthetic = { rows = 1000, features = 5 })");
  }
  if (const Node* positive = keys.find("positive"); positive != nullptr && loss != Loss::logistic)
    positive->refuse("names a class of logistic, and ridge has none");
  ProblemData data{table_at(*path, nullptr, request, load)};
  if (const Node* test = keys.find("test_data"))
    data.test = table_at(*test, &data.table.layout, request, load);
  return data;
}

}  // namespace

std::vector<std::string> data_keys() {
  std::vector<std::string> keys(std::begin(keys_of_files), std::end(keys_of_files));
  keys.emplace_back("synthetic");
  return keys;
}

ProblemData data_for(const ProblemRequest& request, Loss loss, const DataLoader& load) {
  ProblemData data = data_as_given(request, loss, load);
  if (loss != Loss::logistic) {
    check_words_as_numbers(data.table, request);
    return data;
  }
  const Classes classes(data.table, request.table.find("positive"), request.warnings);
  classes.recode(data.table);
  try {
    if (data.test) classes.recode(*data.test);
  } catch (const InputError& error) {
    request.table.find("test_data")->refuse(error.what());
  }
  return data;
}

}  // namespace monro::sampled
