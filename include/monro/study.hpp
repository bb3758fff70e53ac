// A study built in code. It has the keys of a study file, and becomes the text of one.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <deque>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace monro {
inline namespace v1 {

// A number, a boolean, text, or a list of those.
class Value {
 public:
  Value(bool value) : toml_(value ? "true" : "false") {}
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Value(Number value) {
    std::array<char, 64> digits{};
    toml_.assign(digits.data(), std::to_chars(digits.data(), digits.data() + 64, value).ptr);
    if (std::is_floating_point_v<Number> && toml_.find_first_of(".en") == std::string::npos) {
      toml_ += ".0";
    }
  }
  Value(const char* text) : Value(std::string(text)) {}
  Value(const std::string& text) : toml_("\"") {
    for (const unsigned char c : text) {
      const bool plain = c >= ' ' && c != '"' && c != '\\' && c != 127;
      std::array<char, 8> written{};
      std::snprintf(written.data(), written.size(), plain ? "%c" : "\\u%04x", c);
      toml_ += written.data();
    }
    toml_ += '"';
  }
  Value(std::initializer_list<Value> items) : Value(std::vector<Value>(items)) {}
  template <class Item>
  Value(const std::vector<Item>& items) : toml_("[") {
    for (const auto& item : items) toml_ += (toml_.size() > 1 ? ", " : "") + Value(item).toml_;
    toml_ += ']';
  }

  const std::string& toml() const { return toml_; }

 private:
  std::string toml_;
};

class Section {
 public:
  // A dotted key reaches into a table: "parameters.k", "a.from". Setting a key again replaces it.
  Section& set(std::string_view key, const Value& value) {
    const auto same = std::find_if(lines_.begin(), lines_.end(),
                                   [&](const auto& line) { return line.first == key; });
    (same != lines_.end() ? *same : lines_.emplace_back(key, "")).second = value.toml();
    return *this;
  }

 private:
  friend class Study;

  std::string toml(const char* heading) const {
    std::string text = lines_.empty() ? "" : heading;
    for (const auto& [key, value] : lines_) text.append(key).append(" = ").append(value) += '\n';
    return text;
  }

  std::vector<std::pair<std::string, std::string>> lines_;
};

class Study {
 public:
  // seed, replications, generator, common_random_numbers
  Study& set(std::string_view key, const Value& value) {
    top_.set(key, value);
    return *this;
  }

  Section& add_problem(const std::string& name) {
    return problems_.emplace_back().set("name", name);
  }
  Section& add_formula(const std::string& label, const std::string& formula) {
    return problems_.emplace_back().set("label", label).set("formula", formula);
  }
  Section& add_solver(const std::string& name) { return solvers_.emplace_back().set("name", name); }
  Section& noise() { return noise_; }
  Section& design() { return design_; }
  Section& stop() { return stop_; }
  Section& record() { return record_; }

  std::string toml() const {
    std::string text = top_.toml("");
    for (const Section& problem : problems_) text += problem.toml("\n[[problem]]\n");
    text += noise_.toml("\n[noise]\n");
    for (const Section& solver : solvers_) text += solver.toml("\n[[solver]]\n");
    text += design_.toml("\n[design]\n");
    return text + stop_.toml("\n[stop]\n") + record_.toml("\n[record]\n");
  }

 private:
  Section top_, noise_, design_, stop_, record_;
  std::deque<Section> problems_, solvers_;  // which keeps references valid as it grows
};

}  // namespace v1
}  // namespace monro
