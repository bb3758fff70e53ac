// From TOML to a Study. Only syntax is checked here: make_plan checks keys and values.
#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "engine/planning/node.hpp"

namespace monro {

struct Catalog;

// An override is "KEY=VALUE", as after --set. The catalog tells which solvers and problems have the
// option of "solver.theta=0.9"; without one, they are those whose tables name it, or else all.
Study read_study(const std::filesystem::path& path, std::span<const std::string> overrides = {},
                 const Catalog* catalog = nullptr);

// `name` stands for the file in messages.
Study parse_study(std::string text, std::string name, std::filesystem::path folder,
                  std::span<const std::string> overrides = {}, const Catalog* catalog = nullptr);

// TOML that parses to `root`, with its keys in the same order.
std::string to_toml(const Node& root);

}  // namespace monro
