// Tables for a terminal.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cstdlib>

#include "analysis/tables/output.hpp"
#include "analysis/tables/shown.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

constexpr std::size_t column_gap = 2;

// Returns the names of the columns that had to go. Partners are shown both or neither.
std::vector<std::string> fit_columns(std::vector<ShownColumn>& shown, std::size_t width) {
  std::vector<std::string> dropped;
  const auto fits = [&] {
    std::size_t used = 0;
    for (const ShownColumn& one : shown) used += one.width + column_gap;
    return width == 0 || used <= width + column_gap;
  };
  for (const Role role : {Role::minor, Role::detail}) {
    while (!fits()) {
      const auto last = std::find_if(shown.rbegin(), shown.rend(),
                                     [&](const auto& one) { return one.column->role == role; });
      if (last == shown.rend()) break;
      for (const std::string& going : {last->column->name, partner_of(*last->column)}) {
        const auto goes = [&](const ShownColumn& one) {
          return one.column->name == going && one.column->role == role;
        };
        if (std::erase_if(shown, goes) > 0) dropped.insert(dropped.begin(), going);
      }
    }
  }
  return dropped;
}

template <class Text>
void put_line(std::string& out, const std::vector<ShownColumn>& shown, const Text& text_of) {
  std::string line;
  for (const ShownColumn& one : shown) {
    const std::string text = text_of(one), padding(one.width - display_width(text), ' ');
    line += one.holds_text() ? text + padding : padding + text;
    line.append(column_gap, ' ');
  }
  line.erase(line.find_last_not_of(' ') + 1);
  out += line + '\n';
}

// Prose is hard to read in long lines, however wide the terminal.
std::size_t prose_width(std::size_t width) { return std::min<std::size_t>(width, 100); }

}  // namespace

std::size_t terminal_width(std::FILE* stream) {
  if (const char* columns = std::getenv("COLUMNS"))
    if (const long width = std::strtol(columns, nullptr, 10); width > 0) return width;
  winsize size{};
  return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

std::string aligned_text(const Table& table, std::size_t width, bool name_dropped_columns) {
  if (table.rows() == 0) return {};
  ShownTable seen(table);
  std::vector<ShownColumn>& shown = seen.columns;
  const std::vector<std::string> dropped = fit_columns(shown, width);

  std::string out;
  if (!seen.caption.empty()) out = wrapped(seen.caption, width);
  put_line(out, shown, [](const ShownColumn& one) { return printable(one.column->name); });
  put_line(out, shown, [](const ShownColumn& one) { return std::string(one.width, '-'); });
  for (std::size_t row = 0; row < table.rows(); ++row)
    put_line(out, shown, [&](const ShownColumn& one) { return one.text(row); });
  if (name_dropped_columns && !dropped.empty())
    out += wrapped(fmt::format("(No room for {}.)", fmt::join(dropped, ", ")), width);
  return out;
}

std::string remarks_text(const Table& table, std::size_t width) {
  std::string out;
  if (!table.notes.empty())
    out += wrapped(fmt::format("{}", fmt::join(table.notes, " ")), prose_width(width));
  for (const std::string& warning : table.warnings)
    out += wrapped("warning: " + warning, prose_width(width));
  return out;
}

}  // namespace monro
