#include "io/results/stored_design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "engine/planning/limits.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/hdf5.hpp"

namespace monro {
namespace {

std::optional<OpenRange> parse_open_range(const std::string& text) {
  const std::vector<std::string> words = h5::words_of(text, ',');
  if (words.size() < 3) return std::nullopt;
  const auto marks = std::span(words).subspan(3);
  OpenRange range{.name = words[0],
                  .logarithmic = std::ranges::count(marks, "log") > 0,
                  .whole = std::ranges::count(marks, "whole") > 0};
  const auto read = [](const std::string& word, double& end) {
    return std::from_chars(word.data(), word.data() + word.size(), end).ec == std::errc{} &&
           std::isfinite(end);
  };
  if (!read(words[1], range.from) || !read(words[2], range.to) || range.from >= range.to ||
      (range.logarithmic && range.from <= (range.whole ? 0.5 : 0)))
    return std::nullopt;
  return range;
}

}  // namespace

std::string ranges_text(const Design& design) {
  std::string text;
  for (const OpenRange& range : design.ranges) {
    text += fmt::format("{}{},{},{}{}{}", text.empty() ? "" : " ", range.name, range.from, range.to,
                        range.logarithmic ? ",log" : "", range.whole ? ",whole" : "");
  }
  return text;
}

Design read_design(hid_t group, const StoredGroup& stored) {
  if (!h5::has_attribute(group, design_points_attribute)) return {};
  const auto refuse_unless = [&](bool fits) {
    if (!fits) h5::refuse_changed(group, "its design does not fit the rest");
  };
  const std::int64_t points = h5::integer_attribute(group, design_points_attribute);
  refuse_unless(points >= 2 && points <= limits::cells);
  Design design{.points = static_cast<std::size_t>(points)};
  for (const std::string& text : h5::words_of(h5::text_attribute(group, design_ranges_attribute))) {
    const std::optional<OpenRange> range = parse_open_range(text);
    refuse_unless(range && std::ranges::count(stored.swept, range->name) > 0 &&
                  design.find(range->name) == nullptr);
    if (range) design.ranges.push_back(*range);
  }
  return design && stored.cell_count % design.cells() == 0 ? design : Design{};
}

std::uint32_t design_checksum(const ResultFacts& facts) {
  Checksum sum;
  for (const StoredGroup& group : facts.groups)
    sum.add(std::to_string(group.design.points)).add(ranges_text(group.design));
  return sum.value();
}

}  // namespace monro
