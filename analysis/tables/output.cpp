#include "analysis/tables/output.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>
#include <tbb/parallel_for.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <system_error>

#include "analysis/tables/text.hpp"

namespace monro {
namespace {

template <class Number>
void put_number(std::string& out, Number value) {
  std::array<char, 32> digits;
  out.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), value));
}

// Writes the rows of one thread. Labels repeat, so each column's last one is kept in quoted form.
class RowFormatter {
 public:
  RowFormatter(const Table& table, TableFormat format)
      : table_(table), json_(format == TableFormat::json), quoted_(table.columns.size()) {
    for (const Column& column : table.columns)
      prefixes_.push_back(json_
                              ? (prefixes_.empty() ? ",\n{" : ", ") + json_text(column.name) + ": "
                          : prefixes_.empty() ? ""
                                              : ",");
  }

  void put(std::string& out, std::size_t row) {
    for (std::size_t i = 0; i < prefixes_.size(); ++i) {
      out += prefixes_[i];
      std::visit([&](const auto& values) { put_value(out, i, values[row]); },
                 table_.columns[i].values);
    }
    out += json_ ? '}' : '\n';
  }

 private:
  static void put_value(std::string& out, std::size_t, std::int64_t value) {
    put_number(out, value);
  }

  void put_value(std::string& out, std::size_t column, double value) const {
    if (std::isfinite(value)) {
      put_number(out, value);
    } else if (std::isinf(value)) {
      out += json_ ? (value > 0 ? "\"inf\"" : "\"-inf\"") : (value > 0 ? "inf" : "-inf");
    } else if (json_) {
      out += "null";
    } else {
      // An option that a cell does not have is blank; an undefined statistic is nan.
      if (!table_.columns[column].is_label()) out += "nan";
    }
  }

  void put_value(std::string& out, std::size_t column, const std::string& text) {
    auto& [last, quoted] = quoted_[column];
    if (!last || *last != text) quoted = json_ ? json_text(text) : csv_text(text);
    last = &text;
    out += quoted;
  }

  const Table& table_;
  bool json_;
  std::vector<std::string> prefixes_;
  std::vector<std::pair<const std::string*, std::string>> quoted_;
};

std::string csv_header(const Table& table) {
  std::string line;
  for (const Column& column : table.columns)
    line += (line.empty() ? "" : ",") + csv_text(column.name);
  return line + '\n';
}

[[noreturn]] void fail_to_write_table() {
  throw std::system_error(errno, std::generic_category(), "cannot write the table");
}

}  // namespace

void TableWriter::write(const Table& piece) {
  if (piece.columns.empty()) return held_.append_remarks(piece);
  if (is_for_people(format_)) {
    constexpr std::size_t most_held_rows = 100'000;
    held_.append(piece);
    if (held_.rows() >= most_held_rows) put_held_rows();
    return;
  }
  held_.append_remarks(piece);
  if (!started_) put(format_ == TableFormat::csv ? csv_header(piece) : "[");
  started_ = true;

  constexpr std::size_t rows_per_part = 512, parts_at_once = 64;
  for (std::size_t first = 0; first < piece.rows(); first += rows_per_part * parts_at_once) {
    std::array<std::string, parts_at_once> parts;
    tbb::parallel_for(std::size_t{0}, parts_at_once, [&](std::size_t part) {
      const std::size_t begin = first + part * rows_per_part;
      if (begin >= piece.rows()) return;
      RowFormatter formatter(piece, format_);
      for (std::size_t row = begin; row < std::min(piece.rows(), begin + rows_per_part); ++row)
        formatter.put(parts[part], row);
    });
    if (format_ == TableFormat::json && !has_rows_) parts.front().erase(0, 1);  // the comma
    has_rows_ = true;
    for (const std::string& part : parts) put(part);
  }
}

void TableWriter::finish(std::FILE* stream_for_remarks) {
  if (is_for_people(format_)) put_held_rows();
  if (format_ == TableFormat::json) put(started_ ? "\n]\n" : "[]\n");
  if (std::fflush(stream_) != 0) fail_to_write_table();
  // In a log, a remark stays on one line, where grep finds it.
  const bool watched = isatty(fileno(stream_for_remarks)) != 0;
  const std::string remarks = remarks_text(held_, watched ? terminal_width(stream_for_remarks) : 0);
  const bool apart = is_for_people(format_) && has_rows_ && !remarks.empty();
  fmt::print(stream_for_remarks, "{}{}", apart ? "\n" : "", remarks);
}

void TableWriter::put_held_rows() {
  if (held_.rows() == 0) return;
  if (has_rows_) put("\n");
  put(format_ == TableFormat::latex      ? latex_table(held_, held_.warnings)
      : format_ == TableFormat::markdown ? markdown_table(held_)
                                         : aligned_text(held_, terminal_width(stream_)));
  has_rows_ = true;
  held_.columns.clear();
}

void TableWriter::put(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stream_) != text.size()) fail_to_write_table();
}

}  // namespace monro
