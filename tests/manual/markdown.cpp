#include "tests/manual/markdown.hpp"

#include <algorithm>
#include <regex>
#include <utility>

namespace monro::test::markdown {

std::string code(const std::string& text) { return text.empty() ? "" : "`" + text + "`"; }

std::string joined(const Cells& parts, const std::string& separator) {
  std::string text;
  for (const std::string& part : parts) {
    if (!part.empty()) text.append(text.empty() ? "" : separator).append(part);
  }
  return text;
}

std::string typeset(std::string text) {
  // Only these take a subscript, so that options such as eta_1 and c_ratio keep their names.
  static const std::string symbol = "((?:^|[^A-Za-z_])(?:[A-Za-z]|alpha|dm|lambda|rho|sigma|xi))";
  static const std::vector<std::pair<std::regex, std::string>> rules{
      {std::regex("[*|]"), "\\$&"},
      {std::regex("<-"), "←"},
      {std::regex("<="), "≤"},
      {std::regex(">="), "≥"},
      {std::regex(R"(\+-)"), "±"},
      {std::regex(R"(\bsum of (?!squares))"), "Σ "},
      {std::regex(R"(\bpi\b)"), "π"},
      {std::regex(R"(\bx([1-9])\b)"), "x<sub>$1</sub>"},
      {std::regex(R"(sqrt\((\w+)\))"), "√$1"},
      {std::regex(R"(sqrt\()"), "√("},
      {std::regex(symbol + R"(_(?:[{(]([^})]+)[})]|(\w\w?)\b))"), "$1<sub>$2$3</sub>"},
      {std::regex(R"(\^2\b)"), "²"},
      {std::regex(R"(\^(?:\(([^()]+)\)|(-?\w+(?:\.\d+)?)))"), "<sup>$1$2</sup>"},
      {std::regex(R"((^|[ (>]|<su[bp]>\w)-)"), "$1−"},
  };
  for (const auto& [from, to] : rules) text = std::regex_replace(text, from, to);
  return text;
}

std::string table(const Cells& headings, const std::vector<Cells>& rows) {
  if (rows.empty()) return "";
  std::vector<std::size_t> used;
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    if (std::ranges::any_of(rows, [&](const Cells& row) { return !row[column].empty(); }))
      used.push_back(column);
  }
  const auto line = [&](const Cells& cells) {
    std::string text = "|";
    for (const std::size_t column : used)
      text += cells[column].empty() ? " |" : " " + cells[column] + " |";
    return text + "\n";
  };
  std::string text = line(headings) + line(Cells(headings.size(), "---"));
  for (const Cells& row : rows) text += line(row);
  return text;
}

}  // namespace monro::test::markdown
