#include "engine/suggestion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <set>
#include <tuple>
#include <vector>

namespace monro {
namespace {

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

// The fewest letters to add, drop, change or swap with a neighbour.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1), last = row, before_last = row;
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_last.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), last[j] + 1, row[j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before_last[j - 2] + 1);
      }
    }
  }
  return row.back();
}

// As "tol" does "tolerance", and "evaluations" does "max_evaluations".
bool abbreviates(const std::string& part, const std::string& whole) {
  return part.size() >= 3 && (whole.starts_with(part) || whole.ends_with("_" + part));
}

// The names that differ in the fewest letters, which are at most a third; or else those that are
// short or long for `typed`. The nearest comes first, and letter case only breaks ties.
std::vector<std::string_view> near_names(std::string_view typed,
                                         std::span<const std::string_view> names) {
  constexpr std::size_t most = 4, abbreviation = std::string::npos;
  const std::string word = in_lower_case(typed);
  std::set<std::tuple<std::size_t, std::size_t, std::size_t>> found;  // two distances and a place
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::string other = in_lower_case(names[i]);
    const std::size_t edits = edit_distance(word, other);
    const bool slip = 3 * edits <= std::max(word.size(), other.size());
    if (slip || abbreviates(word, other) || abbreviates(other, word))
      found.emplace(slip ? edits : abbreviation, edit_distance(typed, names[i]), i);
  }
  std::vector<std::string_view> near;
  for (const auto& [edits, with_case, i] : found)
    if (edits == std::get<0>(*found.begin()) && near.size() < most) near.push_back(names[i]);
  return near;
}

}  // namespace

std::string suggest_or_refer(std::string_view typed, std::span<const std::string> names,
                             std::string_view full_list, std::string_view prefix) {
  constexpr std::size_t few = 12, first_of_many = 8;
  std::vector<std::string_view> distinct;
  std::set<std::string_view> seen;
  for (const std::string& name : names)
    if (seen.insert(name).second) distinct.emplace_back(name);
  if (distinct.empty()) return "there are none to choose from";

  std::string text;
  if (const auto near = near_names(typed, distinct); !near.empty()) {
    for (const std::string_view& name : near) {
      const char* before = text.empty() ? "did you mean" : &name == &near.back() ? " or" : ",";
      text += fmt::format("{} '{}{}'", before, prefix, name);
    }
    return text + "?";
  }
  const bool many = distinct.size() > few;
  if (many && !full_list.empty()) return std::string(full_list);
  for (const std::string_view name :
       std::span(distinct).first(many ? first_of_many : distinct.size()))
    text += fmt::format("{} {}{}", text.empty() ? "valid:" : ",", prefix, name);
  return many ? fmt::format("{} and {} more", text, distinct.size() - first_of_many) : text;
}

}  // namespace monro
