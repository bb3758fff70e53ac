#include "api/stored_points.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "engine/planning/value_range.hpp"
#include "io/amounts.hpp"
#include "io/results/reading/reader.hpp"
#include "io/studies/toml_tree.hpp"

namespace monro {
namespace {

bool is_log_grid(const Node& node) {
  const Node* const scale = node.kind == Node::Kind::table ? node.find("scale") : nullptr;
  return scale != nullptr && scale->text == "log" && node.find("count") != nullptr;
}

class PointTaker {
 public:
  PointTaker(Study& study, std::span<const std::filesystem::path> results)
      : study_(study), results_(results) {}

  void visit(Node& node) {
    for (std::size_t i = 0; i < node.children.size(); ++i) {
      Node& child = node.children[i];
      path_.push_back(node.kind == Node::Kind::list ? std::to_string(i) : child.key);
      std::ranges::any_of(child.as_list(), is_log_grid) ? take_points(child) : visit(child);
      path_.pop_back();
    }
  }

  std::vector<std::string> remarks;

 private:
  // Of the results with the study's seed, since no other has a run to give.
  std::set<double> stored_values(const std::string& key) {
    const bool of_problem =
        path_.front() == "problem" && std::ranges::count(path_, "solver_defaults") == 0;
    const Node* const seed = study_.root.find("seed");
    std::set<double> values;
    for (const std::filesystem::path& path : results_) {
      const ResultReader file(path, true);
      const OptionColumn* const column = file.find_column(of_problem ? "problem_" + key : key);
      if (column == nullptr || column->is_text() ||
          static_cast<std::int64_t>(file.facts().seed) !=
              (seed != nullptr ? seed->as_integer(0, INT64_MAX) : 0))
        continue;
      for (const double value : column->values)
        if (!std::isnan(value)) values.insert(value);
    }
    return values;
  }

  void take_points(Node& option) {
    constexpr double rounding = 1e-13;
    const std::set<double> stored = stored_values(option.key);
    Node list{Node::Kind::list, option.key, option.origin};
    std::int64_t taken = 0;
    for (const Node& item : option.as_list()) {
      if (!is_log_grid(item)) {
        list.children.push_back(item);
        continue;
      }
      std::vector<double> values = expand_range(item);
      for (std::size_t i = 1; i + 1 < values.size(); ++i) {  // the ends are as typed
        const auto near = stored.lower_bound(values[i] * (1 - rounding));
        if (stored.contains(values[i]) || near == stored.end() ||
            *near > values[i] * (1 + rounding))
          continue;
        values[i] = *near;
        ++taken;
      }
      for (const double value : values)
        list.children.push_back({Node::Kind::real, option.key, item.origin, 0, value});
    }
    if (taken == 0) return;
    option = std::move(list);
    study_.text = rewrite_toml(study_.text, study_.root, path_);
    remarks.push_back(describe(
        option.origin, option.key,
        fmt::format("keeps {} as stored, though the range would change their last bits; the same "
                    "runs without --reuse need {}",
                    count_text(taken, "point"), toml_assignment(option))));
  }

  Study& study_;
  std::span<const std::filesystem::path> results_;
  std::vector<std::string> path_;
};

}  // namespace

std::vector<std::string> take_stored_points(Study& study,
                                            std::span<const std::filesystem::path> results) {
  PointTaker taker(study, results);
  if (!results.empty()) taker.visit(study.root);
  return std::move(taker.remarks);
}

}  // namespace monro
