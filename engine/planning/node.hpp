// A study as it was written, before any check: a tree that knows no file format.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/error.hpp"

namespace monro {

struct Node {
  enum class Kind { table, list, integer, real, boolean, text };

  Kind kind = Kind::table;
  std::string key;  // items of a list repeat the list's key
  Origin origin;
  std::int64_t integer = 0;  // also a boolean's 0 or 1
  double real = 0;
  std::string text;
  std::vector<Node> children;  // in the order written

  const Node* find(std::string_view child_key) const;
  bool is_number() const { return kind == Kind::integer || kind == Kind::real; }

  // Each of these refuses, with file, line and key, a value of another kind.
  double as_real() const;                                                // finite
  std::int64_t as_integer(std::int64_t least, std::int64_t most) const;  // 1e4 counts
  bool as_boolean() const;
  const std::string& as_text() const;
  std::size_t as_one_of(std::span<const std::string> names) const;
  const Node& as_table() const;
  std::span<const Node> as_list() const;  // one value is a list of one

  void allow_only(std::span<const std::string> keys) const;
  [[noreturn]] void refuse(std::string_view rule) const;
};

struct Study {
  Node root;
  std::string text;              // the whole text, overrides applied
  std::filesystem::path folder;  // what its paths are relative to
  bool stored = false;           // it comes from a result file, and was accepted when that was made
};

}  // namespace monro
