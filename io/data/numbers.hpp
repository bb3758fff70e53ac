// Numbers as spreadsheets write them.
#pragma once

#include <optional>
#include <string_view>

namespace monro {

struct CsvNumber {
  double value = 0;
  char decimal = 0;             // the decimal mark that this spelling implies, if any
  bool may_be_grouped = false;  // as 1,234 and 1.234 may be a thousand and more
};

// Finite numbers only. Digits may be grouped in threes by spaces, apostrophes or the mark that is
// not the decimal one. Without `decimal`, a single point or comma is taken for the decimal mark.
std::optional<CsvNumber> parse_csv_number(std::string_view cell,
                                          std::optional<char> decimal = std::nullopt);

// NA, ?, NaN and their like, which stand for a value that is not known or not finite.
bool marks_missing(std::string_view cell);

}  // namespace monro
