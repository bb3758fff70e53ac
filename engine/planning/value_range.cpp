#include "engine/planning/value_range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"
#include "engine/planning/limits.hpp"

namespace monro {
namespace {

__extension__ using Digits = __int128;

double parse_double(const std::string& text) {
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

// digits * 10^exponent
struct Decimal {
  Digits digits = 0;
  int exponent = 0;
};

// The shortest decimal that gives this double, which is what the user typed.
Decimal typed_decimal(double value) {
  std::array<char, 32> text{};
  std::to_chars(text.begin(), text.end(), std::abs(value), std::chars_format::scientific);
  Decimal decimal{.exponent = 1};
  const char* c = text.data();
  for (; *c != 'e'; ++c) {
    if (*c == '.') continue;
    decimal.digits = decimal.digits * 10 + (*c - '0');
    --decimal.exponent;
  }
  decimal.exponent += std::stoi(c + 1);
  if (value < 0) decimal.digits = -decimal.digits;
  return decimal;
}

// Gives all the same exponent. Digits past the 30th cannot reach a double, and are dropped.
void align(std::span<Decimal> decimals) {
  constexpr int most_shift = 13;
  int lowest = 1000;
  int highest = -1000;
  for (const Decimal& decimal : decimals) {
    if (decimal.digits == 0) continue;
    lowest = std::min(lowest, decimal.exponent);
    highest = std::max(
        highest, decimal.exponent +
                     static_cast<int>(std::log10(std::abs(static_cast<double>(decimal.digits)))));
  }
  const int exponent = highest < lowest ? 0 : std::max(lowest, highest - 16 - most_shift);
  for (Decimal& decimal : decimals) {
    for (; decimal.exponent > exponent; --decimal.exponent) decimal.digits *= 10;
    for (; decimal.exponent < exponent; ++decimal.exponent) decimal.digits /= 10;
  }
}

// The double nearest to (numerator / denominator) * 10^exponent, by long division.
double nearest_double(Digits numerator, std::int64_t denominator, int exponent) {
  std::string text = numerator < 0 ? "-" : "";
  if (numerator < 0) numerator = -numerator;
  text += fmt::format("{}.", numerator / denominator);
  for (int place = 0; place < 40; ++place) {
    numerator = numerator % denominator * 10;
    text += static_cast<char>('0' + numerator / denominator);
    if (numerator == 0) break;
  }
  return parse_double(fmt::format("{}e{}", text, exponent));
}

std::vector<double> by_step(const Node& range, double from, double to, double step) {
  if (step == 0 || (to - from) / step < 0) {
    range.refuse(fmt::format("a step of {} does not lead from {} to {}", step, from, to));
  }
  if ((to - from) / step >= limits::cells) {
    range.refuse(fmt::format("the range has more than {} values, the limit", limits::cells));
  }
  if (from == to) return {from};
  std::array decimals{typed_decimal(from), typed_decimal(to), typed_decimal(step)};
  align(decimals);
  const auto& [first, last, stride] = decimals;
  std::vector<double> values{from};
  for (Digits i = 1; i <= (last.digits - first.digits) / stride.digits; ++i) {
    values.push_back(nearest_double(first.digits + i * stride.digits, 1, first.exponent));
  }
  return values;
}

std::vector<double> evenly(double from, double to, std::int64_t gaps) {
  std::array ends{typed_decimal(from), typed_decimal(to)};
  align(ends);
  std::vector<double> values{from};
  for (std::int64_t i = 1; i < gaps; ++i) {
    const Digits weighted = ends[0].digits * (gaps - i) + ends[1].digits * i;
    values.push_back(nearest_double(weighted, gaps, ends[0].exponent));
  }
  values.push_back(to);
  return values;
}

std::vector<double> logarithmically(double from, double to, std::int64_t gaps) {
  std::vector<double> values{from};
  for (std::int64_t i = 1; i < gaps; ++i) {
    const double value = from * scalar::pow(to / from, static_cast<double>(i) / gaps);
    // A value within rounding error of a short decimal is that decimal, so that a == 1e-3 finds it.
    const double rounded = parse_double(fmt::format("{:.10e}", value));
    values.push_back(std::abs(rounded - value) <= 2e-14 * value ? rounded : value);
  }
  values.push_back(to);
  return values;
}

// Messages name the option, not the bare `from`.
Node named_in(const Node& range, const Node& field) {
  Node named = field;
  named.key = range.key + "." + field.key;
  return named;
}

// In the order written.
OpenRange ends_and_scale(const Node& range) {
  const Node* const scale = range.find("scale");
  const std::vector<std::string> scales{"linear", "log"};
  return {.name = range.key,
          .from = named_in(range, *range.find("from")).as_real(),
          .to = named_in(range, *range.find("to")).as_real(),
          .logarithmic = scale != nullptr && named_in(range, *scale).as_one_of(scales) == 1};
}

void check_range_keys(const Node& range) {
  range.allow_only(std::vector<std::string>{"from", "to", "step", "count", "scale"});
}

void check_log_ends(const Node& range, double from, double to) {
  if (from <= 0 || to <= 0) range.refuse("both ends of a log range must be > 0");
}

}  // namespace

bool is_open_range(const Node& node) {
  return node.find("from") != nullptr && node.find("to") != nullptr &&
         node.find("step") == nullptr && node.find("count") == nullptr;
}

OpenRange read_open_range(const Node& range, bool whole) {
  check_range_keys(range);
  OpenRange open = ends_and_scale(range);
  if (open.from > open.to) std::swap(open.from, open.to);
  if (open.logarithmic) check_log_ends(range, open.from, open.to);
  open.whole = whole;
  return open;
}

std::vector<double> expand_range(const Node& range) {
  check_range_keys(range);
  const Node* const from_node = range.find("from");
  const Node* const to_node = range.find("to");
  const Node* const step = range.find("step");
  const Node* const count = range.find("count");
  if (is_open_range(range)) {
    range.refuse(
        "a range needs a count or a step; only a solver's may be open, outside any list, for "
        "`monro tune` or in a study with [design] points = 256");
  }
  if (from_node == nullptr || to_node == nullptr || (step == nullptr) == (count == nullptr)) {
    range.refuse("a range needs from, to, and either step or count");
  }
  const OpenRange written = ends_and_scale(range);
  const double from = written.from, to = written.to;

  if (step != nullptr) {
    if (written.logarithmic) range.refuse("a log range takes count, not step");
    return by_step(range, from, to, named_in(range, *step).as_real());
  }
  const std::int64_t gaps = named_in(range, *count).as_integer(1, limits::cells) - 1;
  if (gaps == 0) {
    if (from != to) range.refuse("a range includes both ends, so count must be at least 2");
    return {from};
  }
  if (!written.logarithmic) return evenly(from, to, gaps);
  check_log_ends(range, from, to);
  return logarithmically(from, to, gaps);
}

}  // namespace monro
