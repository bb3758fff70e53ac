#include "problems/sampled/synthetic_data.hpp"

#include <limits>

#include "engine/random/stream.hpp"

namespace monro::sampled {

DataTable synthetic_data(const Node& settings, Loss loss, int most_features) {
  constexpr std::int64_t most_numbers = 1'000'000'000;
  settings.as_table().allow_only(std::vector<std::string>{"rows", "features", "seed"});
  const auto required = [&](const std::string& key, std::int64_t most) {
    const Node* node = settings.find(key);
    if (node == nullptr) settings.refuse("needs " + key + ", as in { rows = 1000, features = 5 }");
    return node->as_integer(1, most);
  };
  const auto features = static_cast<int>(required("features", most_features));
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

}  // namespace monro::sampled
