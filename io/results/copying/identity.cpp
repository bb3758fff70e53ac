#include "io/results/copying/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "engine/options.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::string_view revision_prefix = "revision.";

template <class Visit>
void each_identity_line(std::string_view identity, Visit visit) {
  while (!identity.empty()) {
    const std::string_view line = identity.substr(0, identity.find('\n'));
    const std::size_t equals = line.find('=');
    visit(line.substr(0, equals), line.substr(equals + 1));
    identity.remove_prefix(std::min(identity.size(), line.size() + 1));
  }
}

template <class Drops>
std::string identity_without(std::string_view identity, Drops drops) {
  std::string rest;
  each_identity_line(identity, [&](std::string_view key, std::string_view value) {
    if (!drops(key)) rest.append(key.begin(), value.end()).append("\n");
  });
  return rest;
}

struct LinePair {
  std::string_view there, here;  // empty where the line is absent
};

bool differ_by_rounding(const LinePair& numbers) {
  const auto parsed = [](std::string_view text) {
    double value = not_a_number;
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
  };
  const double there = parsed(numbers.there), here = parsed(numbers.here);
  constexpr double relative = 1e-9, absolute = 1e-24;  // a perfect fit leaves a squared rounding
  return std::abs(there - here) <= relative * std::abs(here) + absolute;
}

std::map<std::string_view, LinePair> differing_lines(std::string_view there,
                                                     std::string_view here) {
  std::map<std::string_view, LinePair> lines;
  each_identity_line(there, [&](auto key, auto value) { lines[key].there = value; });
  each_identity_line(here, [&](auto key, auto value) { lines[key].here = value; });
  std::erase_if(lines, [](const auto& line) {
    return line.second.there == line.second.here ||
           (line.first == "f_star" && differ_by_rounding(line.second));
  });
  return lines;
}

std::string abridged(std::string_view value) {
  constexpr std::size_t longest = 100;
  if (value.empty()) return "the default";
  return value.size() <= longest ? std::string(value)
                                 : fmt::format("{}...", value.substr(0, longest));
}

// Of "2 (reaches the optimum in a box)".
int revision_number(std::string_view value) {
  int number = 1;
  std::from_chars(value.data(), value.data() + value.size(), number);
  return number;
}

}  // namespace

std::optional<std::string> identity_difference(std::string_view there, std::string_view here) {
  if (there == here) return std::nullopt;
  const auto lines = differing_lines(there, here);
  if (lines.empty()) {
    if (without_line(there, "f_star") == without_line(here, "f_star")) return std::nullopt;
    return "the settings differ";
  }
  // f_star and the revisions mostly follow from another change.
  const auto& [key, values] = *std::ranges::min_element(lines, {}, [](const auto& line) {
    return line.first == "f_star" || line.first.starts_with(revision_prefix);
  });
  return fmt::format("{} is {} there and {} here",
                     key == "problem.fingerprint" ? "the problem's data file or formula" : key,
                     abridged(values.there), abridged(values.here));
}

std::string without_line(std::string_view identity, std::string_view key) {
  return identity_without(identity, [&](std::string_view other) { return other == key; });
}

std::string lasting_part(std::string_view identity) {
  return identity_without(identity, [](std::string_view key) {
    return key == "f_star" || key.starts_with(revision_prefix);
  });
}

bool Corrections::add(std::string_view there, std::string_view here) {
  if (there == here || lasting_part(there) != lasting_part(here)) return false;
  bool corrected = false;
  for (const auto& [key, values] : differing_lines(there, here)) {
    if (!key.starts_with(revision_prefix)) continue;
    const bool later_there = revision_number(values.there) > revision_number(values.here);
    const std::string_view latest = later_there ? values.there : values.here;
    ++cells_by_name_[fmt::format("{}{}", key.substr(revision_prefix.size()),
                                 latest.substr(std::min(latest.find(' '), latest.size())))];
    later_there_ = later_there_ || later_there;
    corrected = true;
  }
  cells_ += corrected ? 1 : 0;
  return corrected;
}

std::string Corrections::names() const {
  std::vector<std::string> names;
  names.reserve(cells_by_name_.size());
  for (const auto& [name, cells] : cells_by_name_) {
    const bool counted = cells_by_name_.size() > 1 && cells_ > 1;
    names.push_back(counted ? fmt::format("{} in {}", name, count_text(cells, "cell")) : name);
  }
  return fmt::format("{}", fmt::join(names, "; "));
}

std::string Corrections::reason() const {
  return (later_there_ ? "a later Monro made the file, and had corrected "
                       : "Monro has since corrected ") +
         names();
}

std::string Corrections::recomputing_text(const std::filesystem::path& file) const {
  return fmt::format("{}: {} {} computed again, because {}", file.string(),
                     count_text(cells_, "cell"), cells_ == 1 ? "is" : "are", reason());
}

}  // namespace monro
