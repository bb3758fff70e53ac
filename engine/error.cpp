#include "engine/error.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <utility>
#include <vector>

namespace monro {
namespace {

// Levenshtein's distance, in which a change of letter case counts half.
int edit_distance(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return std::tolower(static_cast<unsigned char>(c)); };
  std::vector<int> row(b.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = 2 * static_cast<int>(j);
  for (const char letter : a) {
    int diagonal = row[0];
    row[0] += 2;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const int change = letter == b[j - 1] ? 0 : lower(letter) == lower(b[j - 1]) ? 1 : 2;
      const int best = std::min({diagonal + change, row[j] + 2, row[j - 1] + 2});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

std::string describe(const Origin& origin, std::string_view key, std::string_view message) {
  std::string text = origin.file;
  if (origin.line > 0) text += fmt::format(":{}", origin.line);
  if (!text.empty()) text += ": ";
  if (!key.empty()) text += fmt::format("{}: ", key);
  return text.append(message);
}

void refuse(const Origin& origin, std::string_view key, std::string_view rule) {
  throw InputError(describe(origin, key, rule));
}

std::string suggest(std::string_view typed, std::span<const std::string> names) {
  constexpr std::size_t few = 14;
  if (names.empty()) return "there are none to choose from";
  const auto nearest = std::ranges::min_element(
      names, {}, [&](const std::string& name) { return edit_distance(typed, name); });
  std::string text = fmt::format("did you mean '{}'?", *nearest);
  if (names.size() > 1 && names.size() <= few) {
    text += fmt::format(" (valid: {})", fmt::join(names, ", "));
  }
  return text;
}

}  // namespace monro
