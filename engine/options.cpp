#include "engine/options.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace monro {

bool Range::holds(double value) const {
  return (low_open ? value > low : value >= low) && (high_open ? value < high : value <= high);
}

std::string Range::text() const {
  if (low == -infinity && high == infinity) return "";
  if (high == infinity) return fmt::format("{} {}", low_open ? ">" : ">=", low);
  if (low == -infinity) return fmt::format("{} {}", high_open ? "<" : "<=", high);
  return fmt::format("in {}{}, {}{}", low_open ? '(' : '[', low, high, high_open ? ')' : ']');
}

std::optional<double> Options::find(std::string_view name) const {
  for (const Item& candidate : items_) {
    if (candidate.spec->name == name) return candidate.value;
  }
  return std::nullopt;
}

const Options::Item& Options::item(std::string_view name) const {
  for (const Item& candidate : items_) {
    if (candidate.spec->name == name) return candidate;
  }
  throw std::logic_error(fmt::format("the option '{}' is read but has no value here", name));
}

double Options::real(std::string_view name) const { return item(name).value; }

std::int64_t Options::integer(std::string_view name) const {
  return static_cast<std::int64_t>(item(name).value);
}

bool Options::flag(std::string_view name) const { return item(name).value != 0; }

const std::string& Options::choice(std::string_view name) const { return item(name).choice(); }

}  // namespace monro
