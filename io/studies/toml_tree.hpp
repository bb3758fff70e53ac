// Between TOML text and Nodes. The only user of toml++ is behind this header.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/planning/node.hpp"

namespace monro {

inline constexpr std::size_t most_key_parts = 16;  // as in a.b.c
[[noreturn]] void refuse_deep_key(const Origin& origin);

std::string toml_string(std::string_view text);  // in quotes
std::string toml_assignment(const Node& node);   // "key = value"

// Refuses bad syntax with the line and column.
Node parse_toml(std::string_view text, const std::string& name);

// Nothing if `text` is not exactly one value.
std::optional<Node> parse_toml_value(std::string_view text, const std::string& key,
                                     const Origin& origin);

// The text of `changed`, which is the tree of `text` but for the value at `path`: the keys from the
// root, with a position in digits for an item of a list. Comments survive wherever they can.
std::string rewrite_toml(std::string_view text, const Node& changed,
                         std::span<const std::string> path);

}  // namespace monro
