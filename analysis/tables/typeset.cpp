// Tables for a paper: LaTeX with booktabs, and Markdown.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cctype>

#include "analysis/tables/output.hpp"
#include "analysis/tables/shown.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

// pdfLaTeX has no Greek letters in text, and labels in this field often do. Empty for any other.
std::string latex_greek(std::string_view letter) {
  constexpr std::string_view letters = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ";
  constexpr std::array names{"alpha", "beta",  "gamma", "delta",  "varepsilon", "zeta",   "eta",
                             "theta", "iota",  "kappa", "lambda", "mu",         "nu",     "xi",
                             "pi",    "rho",   "sigma", "tau",    "upsilon",    "varphi", "chi",
                             "psi",   "omega", "Gamma", "Delta",  "Theta",      "Lambda", "Xi",
                             "Pi",    "Sigma", "Phi",   "Psi",    "Omega"};
  const std::size_t place = letter.size() == 2 ? letters.find(letter) : std::string_view::npos;
  return place % 2 == 0 ? fmt::format("$\\{}$", names[place / 2]) : "";
}

std::string latex_text(std::string_view text) {
  constexpr std::string_view backslashed = "&%$#_{}", named = "\\~^<>|\"`";
  constexpr std::array names{"\\textbackslash{}",  "\\textasciitilde{}", "\\textasciicircum{}",
                             "\\textless{}",       "\\textgreater{}",    "\\textbar{}",
                             "\\texttt{\\char34}", "\\textasciigrave{}"};
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (const std::string greek = latex_greek(text.substr(i, 2)); !greek.empty()) {
      out += greek;
      ++i;
    } else if (const std::size_t place = named.find(letter); place != std::string_view::npos) {
      out += names[place];
    } else if (backslashed.find(letter) != std::string_view::npos) {
      out += {'\\', letter};
    } else if (i == 0 && (letter == '[' || letter == '*' || letter == '(')) {
      out += {'{', letter, '}'};  // or the end of the row above would take it as an argument
    } else {
      if (i > 0 && letter == text[i - 1] && (letter == '-' || letter == '\'' || letter == ','))
        out += "{}";  // no ligature
      out += letter;
    }
  }
  return out;
}

std::string latex_number(std::string text) {
  if (text == "-") return "--";
  if (text.ends_with("inf")) text.replace(text.size() - 3, 3, "\\infty");
  if (text.ends_with('%')) text.insert(text.size() - 1, "\\");
  if (text.starts_with('<')) text.replace(0, 1, "{<}");
  if (const std::size_t mark = text.find('e'); mark != std::string::npos)
    text =
        fmt::format("{}\\times10^{{{}}}", text.substr(0, mark), std::stoi(text.substr(mark + 1)));
  return '$' + text + '$';
}

std::string markdown_text(std::string_view text) {
  constexpr std::string_view marks = "\\`*_[]<>|&~$";
  const auto in_word = [&](std::size_t i) {
    return i < text.size() && std::isalnum(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool harmless = text[i] == '_' && in_word(i - 1) && in_word(i + 1);
    if (marks.find(text[i]) != std::string_view::npos && !harmless) out += '\\';
    out += text[i];
  }
  return out;
}

template <class Text>
std::string joined(const ShownTable& shown, std::string_view between, const Text& text_of) {
  std::vector<std::string> texts;
  texts.reserve(shown.columns.size());
  for (const ShownColumn& one : shown.columns) texts.emplace_back(text_of(one));
  return fmt::format("{}", fmt::join(texts, between));
}

}  // namespace

std::string latex_table(const Table& table) {
  using S = const ShownColumn&;
  const ShownTable shown(table);
  std::string out = shown.caption.empty() ? "" : "% " + latex_text(printable(shown.caption)) + '\n';
  out += fmt::format(
      "\\begin{{tabular}}{{{}}}\n\\toprule\n{} \\\\\n\\midrule\n",
      joined(shown, "", [](S one) { return one.holds_text() ? "l" : "r"; }),
      joined(shown, " & ", [](S one) { return latex_text(printable(one.column->name)); }));
  for (std::size_t row = 0; row < table.rows(); ++row)
    out += joined(shown, " & ",
                  [&](S one) {
                    const std::string text = one.text(row);
                    return one.holds_text() ? latex_text(text) : latex_number(text);
                  }) +
           " \\\\\n";
  return out + "\\bottomrule\n\\end{tabular}\n";
}

std::string markdown_table(const Table& table) {
  using S = const ShownColumn&;
  const ShownTable shown(table);
  const auto line = [&](const auto& text_of) {
    return "| " + joined(shown, " | ", text_of) + " |\n";
  };
  std::string out = shown.caption.empty() ? "" : markdown_text(printable(shown.caption)) + "\n\n";
  out += line([](S one) { return markdown_text(printable(one.column->name)); });
  out += line([](S one) { return one.holds_text() ? "---" : "---:"; });
  for (std::size_t row = 0; row < table.rows(); ++row)
    out += line([&](S one) { return markdown_text(one.text(row)); });
  return out;
}

}  // namespace monro
