#include "engine/planning/node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/suggestion.hpp"

namespace monro {
namespace {

std::string shown(const Node& node) {
  switch (node.kind) {
    case Node::Kind::table:
      return "a table";
    case Node::Kind::list:
      return "a list";
    case Node::Kind::integer:
      return fmt::to_string(node.integer);
    case Node::Kind::real:
      return fmt::to_string(node.real);
    case Node::Kind::boolean:
      return node.integer != 0 ? "true" : "false";
    case Node::Kind::text:
      break;
  }
  return fmt::format("\"{}\"", node.text);
}

[[noreturn]] void expected(const Node& node, std::string_view what) {
  node.refuse(fmt::format("must be {}, not {}", what, shown(node)));
}

}  // namespace

const Node* Node::find(std::string_view child_key) const {
  if (kind != Kind::table) return nullptr;
  const auto child = std::ranges::find(children, child_key, &Node::key);
  return child == children.end() ? nullptr : &*child;
}

double Node::as_real() const {
  if (kind == Kind::integer) return static_cast<double>(integer);
  if (kind != Kind::real) expected(*this, "a number");
  if (!std::isfinite(real)) expected(*this, "a finite number");
  return real;
}

std::int64_t Node::as_integer(std::int64_t least, std::int64_t most) const {
  const bool whole_real = kind == Kind::real && real == std::floor(real) && std::abs(real) < 9e18;
  if (kind == Kind::integer || whole_real) {
    const std::int64_t value = whole_real ? static_cast<std::int64_t>(real) : integer;
    if (value >= least && value <= most) return value;
  }
  expected(*this, fmt::format("a whole number from {} to {}", least, most));
}

bool Node::as_boolean() const {
  if (kind != Kind::boolean) expected(*this, "true or false");
  return integer != 0;
}

const std::string& Node::as_text() const {
  if (kind != Kind::text) expected(*this, "text in quotes");
  return text;
}

std::size_t Node::as_one_of(std::span<const std::string> names) const {
  const auto found = std::ranges::find(names, as_text());
  if (found == names.end()) {
    refuse(fmt::format(
        "unknown value \"{}\"; {}", text,
        suggest_or_refer(text, names, key == "name" ? "`monro list` has the names" : "")));
  }
  return found - names.begin();
}

const Node& Node::as_table() const {
  if (kind != Kind::table) expected(*this, "a table");
  return *this;
}

std::span<const Node> Node::as_list() const {
  if (kind == Kind::list) return children;
  return {this, 1};
}

void Node::allow_only(std::span<const std::string> keys) const {
  for (const Node& child : as_table().children) {
    if (std::ranges::find(keys, child.key) == keys.end()) {
      child.refuse("unknown key; " +
                   suggest_or_refer(child.key, keys,
                                    "docs/study-file.md and `monro list NAME` have the keys"));
    }
  }
}

void Node::refuse(std::string_view rule) const { monro::refuse(origin, key, rule); }

}  // namespace monro
