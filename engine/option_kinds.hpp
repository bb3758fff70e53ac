// The usual kinds of option, each in one call.
#pragma once

#include <algorithm>
#include <utility>

#include "engine/options.hpp"

namespace monro {

inline OptionSpec real_option(std::string name, std::string description, std::string fallback,
                              Range range, Range theory = {}) {
  return {.name = std::move(name),
          .description = std::move(description),
          .fallback = std::move(fallback),
          .range = range,
          .theory = theory};
}

inline OptionSpec count_option(std::string name, std::string description, std::string fallback,
                               double least, double most = infinity) {
  return {.name = std::move(name),
          .description = std::move(description),
          .kind = OptionKind::integer,
          .fallback = std::move(fallback),
          .range = {.low = least, .high = most}};
}

inline OptionSpec flag_option(std::string name, std::string description, bool on = false) {
  return {.name = std::move(name),
          .description = std::move(description),
          .kind = OptionKind::boolean,
          .fallback = on ? "true" : "false"};
}

inline OptionSpec optional_option(std::string name, std::string description, Range range) {
  return {.name = std::move(name),
          .description = std::move(description),
          .range = range,
          .optional = true};
}

inline OptionSpec optional_count(std::string name, std::string description, double least,
                                 double most = infinity) {
  OptionSpec option = optional_option(std::move(name), std::move(description), {least, most});
  option.kind = OptionKind::integer;
  return option;
}

// The first choice is the default.
inline OptionSpec choice_option(std::string name, std::string description,
                                const std::vector<Choice>& choices) {
  return {.name = std::move(name),
          .description = std::move(description),
          .kind = OptionKind::choice,
          .fallback = choices.front().name,
          .choices = choices};
}

// For the entries of a list of parts, each of which has a `choice`.
template <class Entry>
std::vector<Choice> choices_of(const std::vector<Entry>& entries) {
  std::vector<Choice> choices(entries.size());
  std::ranges::transform(entries, choices.begin(), &Entry::choice);
  return choices;
}

template <class Entry>
const Entry& entry_named(const std::string& name, const std::vector<Entry>& entries) {
  return *std::ranges::find(entries, name, [](const Entry& entry) { return entry.choice.name; });
}

}  // namespace monro
