#include "analysis/tables/text.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>

namespace monro {

std::string short_number(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (std::isinf(value) || value == 0) return fmt::format("{}", value == 0 ? 0 : value);
  const std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  const std::size_t mark = scientific.find('e');
  const int exponent = std::stoi(scientific.substr(mark + 1));
  if (exponent < -3 || exponent > 5)
    return fmt::format("{}e{}", scientific.substr(0, mark), exponent);
  return fmt::format("{:.{}f}", value, std::max(0, digits - 1 - exponent));
}

double with_digits(double value, int digits) {
  return std::strtod(fmt::format("{:.{}g}", value, digits).c_str(), nullptr);
}

std::string option_number(double value, int digits) {
  if (std::isnan(value)) return "-";
  const bool as_typed = value == std::round(value) || value == with_digits(value, 8);
  return fmt::format("{}", as_typed ? value : with_digits(value, digits));
}

int option_digits(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  // Values that differ only as 0.1 + 0.2 and 0.3 do are meant to be one.
  int digits = usual_option_digits;
  const auto read_alike = [&](double one, double next) {
    return next - one > 1e-13 * std::abs(next) &&
           option_number(one, digits) == option_number(next, digits);
  };
  while (std::ranges::adjacent_find(values, read_alike) != values.end()) ++digits;
  return digits;
}

std::string percent(double share, int decimals) {
  if (std::isnan(share)) return "-";
  if (share > 0 && share < 0.0005 && decimals == 1) return "<0.1%";
  return fmt::format("{:.{}f}%", 100 * share, decimals);
}

std::string capitalised(std::string text) {
  // A lone f is a name.
  if (!text.empty() && !text.starts_with("f ")) text[0] = static_cast<char>(std::toupper(text[0]));
  return text;
}

std::string printable(std::string_view text) {
  std::string safe(text);
  std::ranges::replace_if(
      safe, [](unsigned char byte) { return byte < ' ' || byte == 0x7f; }, '?');
  return safe;
}

std::size_t display_width(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

std::string wrapped(std::string_view paragraph, std::size_t width) {
  std::string text = printable(paragraph) + '\n';
  std::size_t line = 0, last_space = 0;
  for (std::size_t i = 0; i < text.size() && width > 0; ++i) {
    if (text[i] != ' ' && text[i] != '\n') continue;
    if (last_space > line && display_width(std::string_view(text).substr(line, i - line)) > width) {
      text[last_space] = '\n';
      line = last_space + 1;
    }
    last_space = i;
  }
  return text;
}

std::string csv_text(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  std::string field = formula ? "'" : "";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  return text.find_first_of(",;\"\t\r\n") == std::string_view::npos ? field : '"' + field + '"';
}

std::string json_text(std::string_view text) {
  std::string safe;
  for (const char letter :
       nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)) {
    if (letter == '<') {
      safe += "\\u003c";
    } else {
      safe += letter;
    }
  }
  return safe;
}

}  // namespace monro
