#include "io/results/copying/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "engine/options.hpp"
#include "io/amounts.hpp"
#include "io/results/copying/code_match.hpp"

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
    if (!drops(key, value)) rest.append(key.begin(), value.end()).append("\n");
  });
  return rest;
}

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

LinePairs paired_lines(std::string_view there, std::string_view here) {
  LinePairs lines;
  each_identity_line(there, [&](auto key, auto value) { lines[key].there = value; });
  each_identity_line(here, [&](auto key, auto value) { lines[key].here = value; });
  return lines;
}

LinePairs differing_lines(std::string_view there, std::string_view here) {
  const LinePairs all = paired_lines(there, here);
  LinePairs lines = all;
  std::erase_if(lines, [&](const auto& line) {
    if (is_code_line(line.first)) return !shows_changed_code(all, line.first);
    return line.second.there == line.second.here ||
           (line.first == "f_star" && differ_by_rounding(line.second));
  });
  return lines;
}

// An option may be named "code" too.
bool is_about_code(std::string_view key, std::string_view value) {
  return is_code_line(key) && (!key.ends_with(".code") || value.starts_with("revision") ||
                               value.starts_with("checksum"));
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
    if (exact_part(there) == exact_part(here)) return std::nullopt;
    return "the settings differ";
  }
  // f_star, the revisions and the probes mostly follow from another change.
  const auto& [key, values] = *std::ranges::min_element(lines, {}, [](const auto& line) {
    return line.first == "f_star" || line.first.starts_with(revision_prefix) ||
           is_probe_line(line.first);
  });
  if (is_probe_line(key)) return changed_probe_text(key, values);
  if (key == "stop.when") return "[stop] when, or the f_star or x_star that it names, differs";
  if (key == "solver.fingerprint") return "the solver's equations or constants differ";
  return fmt::format("{} is {} there and {} here",
                     key == "problem.fingerprint" ? "the problem's data file or formula" : key,
                     abridged(values.there), abridged(values.here));
}

std::string without_line(std::string_view identity, std::string_view key) {
  return identity_without(identity, [&](auto other, auto) { return other == key; });
}

std::string exact_part(std::string_view identity) {
  return identity_without(
      identity, [](auto key, auto value) { return key == "f_star" || is_about_code(key, value); });
}

std::string lasting_part(std::string_view identity) {
  return identity_without(exact_part(identity),
                          [](auto key, auto) { return key.starts_with(revision_prefix); });
}

std::string deciding_part(std::string_view identity) {
  const LinePairs lines = paired_lines(identity, {});
  return identity_without(identity, [&](auto key, auto value) {
    return is_about_code(key, value) && lines.contains(fmt::format("{}.source", key));
  });
}

bool have_same_f_star(std::string_view there, std::string_view here) {
  if (there == here) return true;
  const LinePair f_star = paired_lines(there, here)["f_star"];
  return f_star.there == f_star.here;
}

std::optional<std::string> identity_doubt(std::string_view there, std::string_view here) {
  return doubt_of_code(paired_lines(there, here));
}

bool Corrections::add(std::string_view there, std::string_view here) {
  if (there == here || lasting_part(there) != lasting_part(here)) return false;
  const LinePairs lines = differing_lines(there, here);
  if (std::ranges::any_of(lines, is_code_line, &LinePairs::value_type::first)) return false;
  bool corrected = false;
  for (const auto& [key, values] : lines) {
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
