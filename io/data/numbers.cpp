#include "io/data/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace monro {
namespace {

constexpr auto nowhere = std::string_view::npos;

std::size_t leading_digits(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

bool skip_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

// Of two different marks the last is the decimal one, and a mark that repeats is not.
char implied_decimal(std::string_view digits) {
  const std::size_t point = digits.find('.');
  const std::size_t comma = digits.find(',');
  if (point != nowhere && comma != nowhere) return point > comma ? '.' : ',';
  if (point != nowhere) return digits.find('.', point + 1) == nowhere ? '.' : ',';
  if (comma != nowhere) return digits.find(',', comma + 1) == nowhere ? ',' : '.';
  return 0;
}

// The spelling that from_chars reads. What fits no rule is left in, for from_chars to reject.
std::string ungrouped(std::string_view digits, char decimal, bool can_group) {
  std::string plain(digits.substr(0, leading_digits(digits)));
  digits.remove_prefix(plain.size());
  for (const std::string_view separator :
       {decimal == ',' ? "." : ",", " ", "'", "\u00A0", "\u2009", "\u2019", "\u202F"}) {
    while (can_group && digits.starts_with(separator) &&
           leading_digits(digits.substr(separator.size())) == 3) {
      plain += digits.substr(separator.size(), 3);
      digits.remove_prefix(separator.size() + 3);
    }
  }
  if (decimal != ',') return plain += digits;
  for (const char c : digits) plain += c == ',' ? '.' : c == '.' ? ',' : c;
  return plain;
}

}  // namespace

std::optional<CsvNumber> parse_csv_number(std::string_view cell, std::optional<char> decimal) {
  const bool negative = skip_prefix(cell, "-") || skip_prefix(cell, "\u2212");
  if (!negative) skip_prefix(cell, "+");
  if (cell.empty() || cell[0] == '-') return {};

  const std::size_t whole = leading_digits(cell);
  const bool can_group = whole >= 1 && whole <= 3 && cell[0] != '0';
  CsvNumber number;
  std::optional<double> size = decimal == ',' ? std::nullopt : plain_number(cell);
  if (size) {
    number.decimal = whole < cell.size() && cell[whole] == '.' ? '.' : '\0';
  } else {
    number.decimal = decimal.value_or(implied_decimal(cell));
    size = plain_number(ungrouped(cell, number.decimal, can_group));
  }
  if (!size) return {};

  number.value = negative ? 0 - *size : *size;  // so that -0 and 0 have the same bits
  number.may_be_grouped = can_group && cell.size() == whole + 4 && cell[whole] == number.decimal &&
                          leading_digits(cell.substr(whole + 1)) == 3;
  return number;
}

bool marks_missing(std::string_view cell) {
  static constexpr std::string_view marks[] = {"?",    ".",    "NA",  "N/A",  "n/a",
                                               "#N/A", "<NA>", "NaN", "nan",  "NULL",
                                               "null", "inf",  "Inf", "-inf", "-Inf"};
  return std::ranges::find(marks, cell) != std::end(marks);
}

}  // namespace monro
