// Numbers and users' text, made fit for each kind of output.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace monro {

std::string short_number(double value, int digits = 3);  // "0.00152", "1.52e-5", "1520"
std::string percent(double share, int decimals = 1);     // "2.5%"
double with_digits(double value, int digits);            // rounded to so many significant ones

// An option's value as typed, but with so many digits if it has over 8. The usual 4 may be too few
// to tell its values apart.
inline constexpr int usual_option_digits = 4;
std::string option_number(double value, int digits = usual_option_digits);
int option_digits(std::vector<double> values);

std::string capitalised(std::string text);
std::string printable(std::string_view text);  // no control character reaches a terminal
std::size_t display_width(std::string_view text);
std::string wrapped(std::string_view paragraph, std::size_t width);  // ends in a line feed

// Quoted where needed, and never taken for a formula by a spreadsheet.
std::string csv_text(std::string_view text);
// Quoted, and safe inside an HTML script element.
std::string json_text(std::string_view text);

}  // namespace monro
