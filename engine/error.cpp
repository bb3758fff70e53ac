#include "engine/error.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>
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

// The nearest name that differs in at most a third of its letters, or is short or long for `typed`.
const std::string* close_name(std::string_view typed, std::span<const std::string> names) {
  const std::string word = in_lower_case(typed);
  const std::string* closest = nullptr;
  std::pair least{std::string::npos, std::string::npos};  // letter case only breaks ties
  for (const std::string& name : names) {
    const std::string other = in_lower_case(name);
    const std::pair distance{edit_distance(word, other), edit_distance(typed, name)};
    const bool close = 3 * distance.first <= std::max(word.size(), other.size()) ||
                       abbreviates(word, other) || abbreviates(other, word);
    if (!close || distance >= least) continue;
    least = distance;
    closest = &name;
  }
  return closest;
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
  constexpr std::size_t few = 14, many = 60;
  if (names.empty()) return "there are none to choose from";
  std::string valid =
      fmt::format("valid: {}", fmt::join(names.first(std::min(names.size(), many)), ", "));
  if (names.size() > many) valid += fmt::format(" and {} more", names.size() - many);

  const std::string* const close = close_name(typed, names);
  if (close == nullptr) return valid;
  const std::string question = fmt::format("did you mean '{}'?", *close);
  return names.size() > 1 && names.size() <= few ? fmt::format("{} ({})", question, valid)
                                                 : question;
}

}  // namespace monro
