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

// With all its bytes of UTF-8.
std::string_view character_at(std::string_view text, std::size_t place) {
  std::size_t end = place + 1;
  while (end < text.size() && (text[end] & 0xc0) == 0x80) ++end;
  return text.substr(place, end - place);
}

// pdfLaTeX has no Greek letters or signs in text, and labels in this field often do. Empty for any
// other character.
std::string latex_symbol(std::string_view character) {
  constexpr std::string_view commands =
      R"(α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa )"
      R"(λ\lambda μ\mu ν\nu ξ\xi π\pi ρ\rho σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi )"
      R"(ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega )"
      R"(ϵ\epsilon ϕ\phi ℓ\ell −- ≤\le ≥\ge ≠\ne ≈\approx ∞\infty √\surd ∇\nabla ∂\partial )"
      R"(₀_0 ₁_1 ₂_2 )";
  std::size_t start = commands.find(character);
  if (start == std::string_view::npos) return {};
  start += character.size();
  return fmt::format("${}$", commands.substr(start, commands.find(' ', start) - start));
}

// The first character that pdfLaTeX cannot set without a package; empty if there is none.
std::string_view beyond_pdflatex(std::string_view text) {
  constexpr std::string_view last_latin = "ž", latin_lacked = "«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų",
                             also_had = "ȘșȚț–—‘’“”†‡•…‰€™←↑→↓";
  for (std::size_t i = 0; i < text.size();) {
    const std::string_view character = character_at(text, i);
    if (character <= last_latin ? latin_lacked.find(character) != std::string_view::npos
                                : also_had.find(character) == std::string_view::npos)
      return character;
    i += character.size();
  }
  return {};
}

std::string latex_text(std::string_view text) {
  constexpr std::string_view backslashed = "&%$#_{}", named = "\\~^<>|\"`";
  constexpr std::array names{"\\textbackslash{}",  "\\textasciitilde{}", "\\textasciicircum{}",
                             "\\textless{}",       "\\textgreater{}",    "\\textbar{}",
                             "\\texttt{\\char34}", "\\textasciigrave{}"};
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const std::string_view character = character_at(text, i);
    if (character.size() > 1) {
      const std::string symbol = latex_symbol(character);
      out += symbol.empty() ? character : symbol;
      i += character.size() - 1;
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

std::string latex_table(const Table& table, std::vector<std::string>& warnings) {
  using S = const ShownColumn&;
  const ShownTable shown(table);
  std::string comments =
      shown.caption.empty() ? "" : "% " + latex_text(printable(shown.caption)) + '\n';
  std::string out = fmt::format(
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
  if (const std::string_view character = beyond_pdflatex(out); !character.empty()) {
    const std::string advice = fmt::format(
        "pdfLaTeX cannot set {}. Compile with XeLaTeX or LuaLaTeX and a font that has it: "
        "\\usepackage{{ctex}} for Chinese, or else fontspec.",
        character);
    comments += "% " + advice + '\n';
    warnings.push_back(advice);
  }
  return comments + out + "\\bottomrule\n\\end{tabular}\n";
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
