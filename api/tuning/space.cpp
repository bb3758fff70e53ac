#include "api/tuning/space.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "engine/planning/solver_table.hpp"
#include "engine/planning/value_range.hpp"

namespace monro::tuning {
namespace {

const OptionSpec* find_spec(const std::vector<OptionSpec>& options, const std::string& name) {
  for (const OptionSpec& option : options) {
    for (const Choice& choice : option.choices) {
      if (const OptionSpec* const inner = find_spec(choice.options, name)) return inner;
    }
    if (option.name == name) return &option;
  }
  return nullptr;
}

Node number_node(const Node& written, double value, bool whole) {
  return {.kind = whole ? Node::Kind::integer : Node::Kind::real,
          .key = written.key,
          .origin = written.origin,
          .integer = whole ? std::llround(value) : 0,
          .real = value};
}

std::vector<Node> values_of(const Node& written) {
  std::vector<Node> values;
  for (const Node& item : written.as_list()) {
    if (item.kind != Node::Kind::table) {
      values.push_back(item);
      continue;
    }
    for (const double value : expand_range(item))
      values.push_back(number_node(written, value, false));
  }
  return values;
}

// The options that move with this one, itself included.
std::vector<std::string> zip_set_of(const Node& table, const std::string& key) {
  const Node* const zip = table.find("zip");
  if (zip == nullptr) return {key};
  const bool several = zip->as_list().front().kind == Node::Kind::list;
  for (const Node& set : several ? zip->as_list() : std::span(zip, 1)) {
    std::vector<std::string> names;
    for (const Node& member : set.as_list()) names.push_back(member.text);
    if (std::ranges::count(names, key) > 0) return names;
  }
  return {key};
}

Axis axis_of_range(const Node& written, const OptionSpec& spec) {
  return {
      read_open_range(written, spec.kind == OptionKind::integer), {}, true, written, spec.range};
}

Axis axis_of_lists(const Node& table, const std::vector<std::string>& keys,
                   const OptionSpec& spec) {
  Axis axis{{}, {}, true, *table.find(keys.front()), spec.range};
  for (const std::string& key : keys) {
    const Node* const written = table.find(key);
    if (written == nullptr || is_open_range(*written)) {
      table.find("zip")->refuse(
          fmt::format("give '{}' a list in this table, or leave it out of the zip", key));
    }
    const std::vector<Node> values = values_of(*written);
    axis.levels.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) axis.levels[i].push_back(values[i]);
  }
  const auto is_number = [](const std::vector<Node>& level) {
    return level.size() == 1 && level[0].is_number() && std::isfinite(level[0].real);
  };
  axis.ordered = std::ranges::all_of(axis.levels, is_number);
  if (!axis.ordered) return axis;
  std::ranges::sort(axis.levels, {}, [](const auto& level) { return level[0].as_real(); });
  axis.from = axis.number_at(0);
  axis.to = axis.number_at(1);
  return axis;
}

// No parameter has the name of another key, and the planner finds its value in either place.
Node with_parameters_unpacked(const Node& table, const SolverEntry& entry) {
  const Node* const parameters = parameters_in(table, entry);
  Node flat = table;
  if (parameters == nullptr) return flat;
  std::erase_if(flat.children, [](const Node& child) { return child.key == "parameters"; });
  std::ranges::copy(parameters->children, std::back_inserter(flat.children));
  return flat;
}

void close_ranges(Node& table) {
  for (Node& option : table.children) {
    if (is_open_range(option)) {
      option.children.push_back({.kind = Node::Kind::integer, .key = "count", .integer = 2});
    } else if (option.key == "parameters" && option.kind == Node::Kind::table) {
      close_ranges(option);
    }
  }
}

}  // namespace

std::size_t Axis::level_at(double u) const {
  return std::min(static_cast<std::size_t>(u * levels.size()), levels.size() - 1);
}

// With the digits that tell a few hundred points of the range apart, so that people can quote it.
double Axis::number_at(double u) const {
  if (!levels.empty()) return levels[level_at(u)][0].as_real();
  double value = widened(whole && !logarithmic ? 0.499 : 0).at(u);
  if (whole) return std::clamp(std::round(value), from, to);
  if (u == 0 || u == 1) return u == 0 ? from : to;
  int digits = 3;
  for (double size = std::abs(value); size > 2 * (to - from) && digits < 15; size /= 10) ++digits;
  const std::string text = fmt::format("{:.{}g}", value, digits);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return std::clamp(value, from, to);
}

double Axis::snapped(double u) const {
  if (!levels.empty()) return (level_at(u) + 0.5) / levels.size();
  return from == to ? 0 : share_below(number_at(u));
}

Space::Space(const Node& written, const SolverEntry& entry) : fixed_(written) {
  const Node table = with_parameters_unpacked(written, entry);
  fixed_.children.clear();
  for (const Node& child : table.children) {
    if (child.key == "zip") continue;
    const OptionSpec* const spec = find_spec(entry.options, child.key);
    const std::vector<std::string> keys = zip_set_of(table, child.key);
    if (spec != nullptr && keys.size() == 1 && is_open_range(child)) {
      axes_.push_back(axis_of_range(child, *spec));
    } else if (spec == nullptr ||
               (keys.size() == 1 && !is_open_range(child) && values_of(child).size() == 1)) {
      fixed_.children.push_back(child);
    } else if (table.find(keys.front()) == nullptr || keys.front() == child.key) {
      if (table.find(keys.front()) == nullptr)
        table.find("zip")->refuse("names a list that is not in this table");
      axes_.push_back(axis_of_lists(table, keys, *spec));
    }
  }
  // The order of a table's keys never matters.
  std::ranges::sort(axes_, {}, [](const Axis& axis) { return axis.written.key; });
}

double Space::count() const {
  double product = 1;
  for (const Axis& axis : axes_) product *= axis.levels.empty() ? infinity : axis.levels.size();
  return product;
}

std::vector<std::size_t> Space::choices_at(const Position& position) const {
  std::vector<std::size_t> choices;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (!axes_[i].ordered) choices.push_back(axes_[i].level_at(position[i]));
  }
  return choices;
}

Node Space::table_at(const Position& position) const {
  Node table = fixed_;
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    const Axis& axis = axes_[i];
    if (axis.levels.empty()) {
      table.children.push_back(number_node(axis.written, axis.number_at(position[i]), axis.whole));
    } else {
      std::ranges::copy(axis.levels[axis.level_at(position[i])],
                        std::back_inserter(table.children));
    }
  }
  return table;
}

Study with_closed_ranges(Study study) {
  if (const Node* const design = study.root.find("design")) {
    design->refuse(
        "is for `monro run`, which samples the open ranges; remove it to have `monro tune` search "
        "them");
  }
  for (Node& section : study.root.children) {
    if (section.key != "solver") continue;
    if (section.kind == Node::Kind::table) {
      close_ranges(section);
    } else {
      std::ranges::for_each(section.children, close_ranges);
    }
  }
  return study;
}

}  // namespace monro::tuning
