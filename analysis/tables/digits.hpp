// How many digits people need to see of each number in a table.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "analysis/tables/table.hpp"

namespace monro {

// The other end of the interval that a column bounds, or the mirror image of a quantile. Its own
// name if it has neither.
std::string partner_of(const Column& column);

// The significant digits, at least 3, that show how far apart two numbers are.
int digits_between(double one, double other);

// By column and row, beyond the column's usual ones. They tell apart the ends of every interval,
// with all that lies between them, and neighbouring rows of the main columns.
using ExtraDigits = std::vector<std::uint8_t>;
std::vector<ExtraDigits> extra_digits(const Table& table);

std::string number_text(const Column& column, double value, int extra);

}  // namespace monro
