#include "engine/error.hpp"

#include <fmt/format.h>

#include "engine/suggestion.hpp"

namespace monro {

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
  return suggest_or_refer(typed, names, {});
}

}  // namespace monro
