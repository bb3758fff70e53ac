#include "analysis/flags.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

template <class Value>
std::span<const Value> values_in(const Value& one) {
  return {&one, 1};
}
template <class Value>
std::span<const Value> values_in(const std::optional<Value>& maybe) {
  return maybe ? values_in(*maybe) : std::span<const Value>{};
}
template <class Value>
std::span<const Value> values_in(const std::vector<Value>& list) {
  return list;
}

void check_value(const Flag& flag, const std::string& text) {
  if (!flag.choices.empty()) choose(flag.dashed(), text, flag.choices);
}

void check_value(const Flag& flag, double number) {
  if (flag.rule.holds && !flag.rule.holds(number))
    throw InputError(flag.dashed() + ": " + fmt::format(fmt::runtime(flag.rule.text), number));
}

}  // namespace

std::string Flag::dashed() const {
  if (!spelling.empty()) return spelling;
  std::string text = "--" + name;
  std::ranges::replace(text, '_', '-');
  return text;
}

std::string Flag::help_text() const {
  const auto typed = [](const auto* value) {
    return fmt::format("{}", fmt::join(values_in(*value), ","));
  };
  return fmt::format(fmt::runtime(help), std::visit(typed, field));
}

void Flag::check() const {
  std::visit(
      [&](const auto* values) {
        for (const auto& value : values_in(*values)) check_value(*this, value);
      },
      field);
}

Flags operator+(Flags first, const Flags& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

std::size_t choose(std::string_view flag, std::string_view typed,
                   const std::vector<std::string>& names, std::string_view full_list) {
  const auto found = std::ranges::find(names, typed);
  if (found == names.end())
    throw InputError(fmt::format(
        "{}: there is no '{}'; {}", flag, printable(typed),
        full_list.empty() ? suggest(typed, names) : suggest_or_refer(typed, names, full_list)));
  return found - names.begin();
}

}  // namespace monro
