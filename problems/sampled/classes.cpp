#include "problems/sampled/classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "engine/options.hpp"

namespace monro::sampled {
namespace {

constexpr std::size_t most_classes = 2000;

bool equal_but_for_case(std::string_view a, std::string_view b) {
  const auto lower = [](unsigned char c) { return std::tolower(c); };
  return std::ranges::equal(a, b, {}, lower, lower);
}

}  // namespace

Classes::Classes(const DataTable& table, const Node* positive, std::vector<std::string>& remarks)
    : column_(table.layout.columns.empty() ? DataColumn{} : table.layout.columns.back()) {
  std::set<double> seen;
  for (std::int64_t i = 0; i < table.rows() && seen.size() <= most_classes; ++i)
    seen.insert(table.row(i).back());
  values_.assign(seen.begin(), seen.end());
  const std::string& name = table.names.back();
  const bool few = seen.size() <= most_classes;
  if (seen.size() == 1 || !few || (seen.size() > 2 && positive == nullptr)) {
    throw OptionError(
        table.layout.form == DataLayout::Form::libsvm ? "data" : "response",
        fmt::format("column '{}' must hold two values, such as 0 and 1, but holds {}{}{}", name,
                    seen.size() == 1 ? "only " : "", listed(),
                    seen.size() > 1 && few ? "; positive sets one class against the rest" : ""));
  }
  positive_ = positive != nullptr ? value_named(*positive) : values_.back();
  if (seen.size() > 2) {
    remarks.push_back(
        fmt::format("column '{}' has {} classes ({}): {} is y = 1, and all others y = -1", name,
                    seen.size(), listed(), shown(positive_)));
  } else if (positive == nullptr && !column_.levels.empty()) {
    remarks.push_back(fmt::format("in column '{}', {} is y = 1 and {} is y = -1; positive chooses",
                                  name, shown(positive_), shown(values_.front())));
  }
}

void Classes::recode(DataTable& table) const {
  for (std::int64_t i = 1; i <= table.rows(); ++i) {
    double& response = table.values[i * table.columns() - 1];
    if (!std::ranges::binary_search(values_, response)) {
      throw InputError(fmt::format("has the class {}, which data lacks: that has {}",
                                   shown(response), listed()));
    }
    response = response == positive_ ? 1 : -1;
  }
}

std::string Classes::shown(double value) const {
  if (column_.levels.empty()) return fmt::to_string(value);
  return quoted_cell(column_.levels[static_cast<std::size_t>(value)]);
}

std::string Classes::listed() const {
  constexpr std::size_t most = 5;
  std::string text;
  for (std::size_t i = 0; i < std::min(most, values_.size()); ++i)
    text += (i > 0 ? ", " : "") + shown(values_[i]);
  return values_.size() > most ? text + " and more" : text;
}

// As the file spells it, or else in any letter case.
double Classes::value_named(const Node& positive) const {
  std::string wanted = positive.is_number() ? fmt::to_string(positive.as_real())
                       : positive.kind == Node::Kind::boolean
                           ? fmt::to_string(positive.as_boolean())
                           : positive.as_text();
  if (column_.levels.empty() && wanted.starts_with('+')) wanted.erase(0, 1);
  std::vector<double> near;
  for (const double value : values_) {
    const std::string text =
        column_.levels.empty() ? shown(value) : column_.levels[static_cast<std::size_t>(value)];
    if (text == wanted) return value;
    if (equal_but_for_case(text, wanted)) near.push_back(value);
  }
  if (near.size() == 1) return near.front();
  positive.refuse(
      fmt::format("{} is not among the classes, which are {}", quoted_cell(wanted), listed()));
}

}  // namespace monro::sampled
