#include "engine/language/measure_syntax.hpp"

#include <algorithm>

namespace monro {

std::vector<std::string_view> words_in(std::string_view text) {
  const auto is_inside = [](char c) { return (c >= '0' && c <= '9') || is_identifier({&c, 1}); };
  std::vector<std::string_view> words;
  for (auto at = text.begin(); (at = std::find_if(at, text.end(), is_inside)) != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_inside);
    words.emplace_back(at, end);
    at = end;
  }
  return words;
}

}  // namespace monro
