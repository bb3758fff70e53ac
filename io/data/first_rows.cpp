#include "io/data/first_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "io/data/numbers.hpp"
#include "io/data/records.hpp"

namespace monro {
namespace {

constexpr std::size_t most_first_rows = 300;

SampleRow sample_of(const CsvRecord& record, char delimiter) {
  SampleRow row{record.row()};
  const std::string_view first = record[0];
  row.is_comment =
      first == "#" || first == "%" || first.starts_with("# ") || first.starts_with("% ");
  const std::size_t start = delimiter == ' ' && row.is_comment ? 1 : 0;
  for (std::size_t column = start; column < record.size(); ++column) {
    SampleCell& cell = row.cells.emplace_back(SampleCell{std::string(record[column])});
    if (cell.text.empty()) continue;
    ++row.filled;
    row.extent = row.cells.size();
    if (const std::optional<CsvNumber> number = parse_csv_number(cell.text)) {
      cell.kind = SampleCell::Kind::number;
      cell.value = number->value;
      ++row.numbers;
    } else if (marks_missing(cell.text)) {
      cell.kind = SampleCell::Kind::missing;
    } else {
      cell.kind = SampleCell::Kind::word;
      ++row.words;
    }
  }
  return row;
}

// As NumPy and R write comments. But the first column may be one of such words, and a row of data
// may begin with a spreadsheet's error, such as #DIV/0!.
bool is_hashed_out(const SampleRow& row, const SampleRow& last) {
  const std::string_view first = row[0].text;
  if (row[0].kind != SampleCell::Kind::word || !first.starts_with('#')) return false;
  const bool may_be_data = row.numbers > 0 && row.cells.size() == last.cells.size() &&
                           !parse_csv_number(first.substr(1));
  return last[0].kind == SampleCell::Kind::number && !may_be_data;
}

// Whether another delimiter would split it into numbers. "Jan 1 2000" is one cell all the same.
bool is_unsplit(const SampleCell& cell, char delimiter) {
  std::string_view text = cell.text;
  const bool is_word = cell.kind == SampleCell::Kind::word;
  const bool has_mark = text.find_first_of("\t;|,") != std::string_view::npos;
  if (delimiter == ' ' && has_mark && text.find(' ') == std::string_view::npos)
    return is_word || text.ends_with(',');
  if (!is_word) return false;
  const bool is_prose = !has_mark && text.find("  ") == std::string_view::npos;
  int parts = 0, numbers = 0;
  while (!text.empty()) {
    const std::string_view part = text.substr(0, text.find_first_of(" \t;|,"));
    text.remove_prefix(std::min(part.size() + 1, text.size()));
    parts += part.empty() ? 0 : 1;
    numbers += parse_csv_number(part) || marks_missing(part) ? 1 : 0;
  }
  return parts > 1 && (is_prose ? numbers == parts : 2 * numbers > parts);
}

// The rows of the common width that hold numbers and are wholly split. Where those are few, as in a
// table of words, all of that width.
std::pair<int, int> merit_of(const FirstRows& split) {
  int sound = 0, regular = 0;
  for (const SampleRow& row : split.rows) {
    if (split.width == 0 || row.cells.size() != split.width || row.is_comment) continue;
    ++regular;
    const auto unsplit = [&](const SampleCell& cell) { return is_unsplit(cell, split.delimiter); };
    if (row.numbers > 0 && std::ranges::none_of(row.cells, unsplit)) ++sound;
  }
  return 2 * sound >= regular ? std::pair(sound, 0) : std::pair(0, regular);
}

// In all rows of numbers, two cells could be the halves of one such as 1 234,5.
void refuse_grouped_digits(const FirstRows& by_spaces, const DataFile& file) {
  const SampleRow& last = by_spaces.rows.back();
  for (std::size_t column = 0; column + 1 < by_spaces.width; ++column) {
    const auto joined = [&](const SampleRow& row) {
      return row[column].text + " " + row[column + 1].text;
    };
    const auto may_be_one = [&](const SampleRow& row) {
      const std::optional<CsvNumber> number = parse_csv_number(joined(row));
      return number && number->decimal == ',';
    };
    const auto agrees = [&](const SampleRow& row) { return row.numbers < 2 || may_be_one(row); };
    if (!may_be_one(last) || !std::ranges::all_of(by_spaces.rows, agrees)) continue;
    file.refuse(fmt::format(
        R"(row {}: {} could be one number or two; set decimal = "," if spaces part the columns, )"
        "or else save the file with semicolons",
        last.number, quoted_cell(joined(last))));
  }
}

}  // namespace

const SampleCell& SampleRow::operator[](std::size_t column) const {
  static const SampleCell none;
  return column < cells.size() ? cells[column] : none;
}

std::vector<std::string> SampleRow::texts() const {
  std::vector<std::string> all(cells.size());
  std::ranges::transform(cells, all.begin(), &SampleCell::text);
  return all;
}

FirstRows::FirstRows(std::string_view start, char delimiter) : delimiter(delimiter) {
  CsvSplitter splitter(delimiter, [&](const CsvRecord& record) {
    if (rows.size() < most_first_rows) rows.push_back(sample_of(record, delimiter));
  });
  constexpr std::size_t slice = 1 << 14, surely_whole = 200'000;
  for (std::size_t at = 0; at < start.size() && rows.size() < most_first_rows; at += slice)
    splitter.feed(start.substr(at, slice));
  if (start.size() < surely_whole || rows.empty()) splitter.finish();

  std::map<std::size_t, int> counts;
  int most = 0;
  for (SampleRow& row : rows) {
    row.is_comment |= is_hashed_out(row, rows.back());
    if (row.filled < 2 || row.is_comment || ++counts[row.cells.size()] < most) continue;
    most = counts[row.cells.size()];
    width = row.cells.size();
  }
}

std::vector<FirstRows> first_rows_by_delimiter(const DataFile& file) {
  std::vector<FirstRows> splits;
  for (const char delimiter : {' ', '|', '\t', ';', ','})
    splits.emplace_back(file.start(), delimiter);
  return splits;
}

const FirstRows& likeliest_split(const std::vector<FirstRows>& splits, const DataFile& file) {
  // A tie goes to the delimiter that is rarer within cells.
  const std::string_view order = file.request().decimal == ',' ? "\t;| ," : "\t;|, ";
  const FirstRows* best = nullptr;
  std::pair<int, int> most;
  for (const char delimiter : order) {
    const FirstRows& split = *std::ranges::find(splits, delimiter, &FirstRows::delimiter);
    const std::pair<int, int> merit = merit_of(split);
    if (merit <= most) continue;
    best = &split;
    most = merit;
  }
  if (best == nullptr) {
    file.refuse(splits.back().rows.empty()
                    ? "is empty"
                    : "has no columns parted by commas, semicolons, tabs or spaces");
  }
  const FirstRows& by_spaces = splits.front();
  if (!file.request().decimal && (best->delimiter == ',' || best == &by_spaces) &&
      merit_of(by_spaces) == most)
    refuse_grouped_digits(by_spaces, file);
  return *best;
}

}  // namespace monro
