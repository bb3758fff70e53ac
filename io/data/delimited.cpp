#include "io/data/delimited.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/data/columns.hpp"
#include "io/data/levels.hpp"
#include "io/data/numbers.hpp"
#include "io/data/records.hpp"

namespace monro {
namespace {

constexpr std::string_view advice_on_text =
    "the column holds text, so list it in categorical, or list only the others in features";

// In all columns of numbers, to within the rounding of a spreadsheet's display.
bool ends_with_totals(const DataTable& table) {
  const std::vector<DataColumn>& columns = table.layout.columns;
  const std::size_t last = table.values.size() - columns.size();
  int sums = 0;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (!columns[j].levels.empty()) continue;
    double sum = 0;
    for (std::size_t at = j; at < last; at += columns.size()) sum += table.values[at];
    if (std::abs(table.values[last + j] - sum) > 1e-3 * std::abs(sum)) return false;
    ++sums;
  }
  return sums > 0 && last > 2 * columns.size();
}

// How the file uses one of the two decimal marks.
struct MarkUse {
  std::string first;  // a cell and its place
  bool certain = false;
};

// A column holds words if it has no number at all. That shows for sure only at the file's end.
struct ColumnReading {
  enum class Kind { numbers, words, categories };

  std::size_t cell;  // in a record
  Kind kind;
  Levels levels;
  bool is_response = false, has_much_text = false;
  std::int64_t first_row = 0;
  std::string first_fault;  // if its first word turns out to be one
  std::string excess;       // why its words make no feature
};

class TableBuilder {
 public:
  TableBuilder(DataFile& file, const CsvHeader& header)
      : file_(file), request_(file.request()), header_(header), is_test_(request_.like != nullptr) {
    table_.layout = choose_columns(header, file);
    for (const DataColumn& column : table_.layout.columns) {
      const CsvHeader::Column& seen = header.columns[column.position];
      const bool by_levels = column.categorical || !column.levels.empty();
      const Kind kind = by_levels                      ? Kind::categories
                        : is_test_ || seen.numbers > 0 ? Kind::numbers
                                                       : Kind::words;
      columns_.push_back(
          {column.position + header.skipped, kind, Levels(column.levels, request_.decimal)});
      columns_.back().has_much_text = !is_test_ && 4 * seen.words > seen.numbers && seen.words > 2;
    }
    columns_.back().is_response = true;
    for (std::size_t column = header.has_index ? 1 : 0; column < header.columns.size(); ++column) {
      if (header.columns[column].name.empty() && request_.features.empty() && !is_test_)
        unnamed_.push_back(column + header.skipped);
    }
    has_levels_ =
        std::ranges::count(columns_, Kind::numbers, &ColumnReading::kind) < std::ssize(columns_);
  }

  void add(const CsvRecord& record) {
    const std::size_t size = table_.values.size();
    if (const Fault fault = append(record); !fault.what.empty()) {
      table_.values.resize(size);
      file_.drop(record.row(), fault.what, fault.advice);
    } else if (has_levels_) {
      add_levels(record);
    }
  }

  // Room that is never touched costs no memory, while growing would hold the table twice.
  void look_ahead() {
    file_.check_room(rows(), features() + 1);
    const double in_all = static_cast<double>(table_.values.size()) / file_.share_read();
    if (in_all > static_cast<double>(table_.values.capacity()))
      table_.values.reserve(static_cast<std::size_t>(std::min(1.5 * in_all, 0.9 * file_.room())));
  }

  DataTable finish() && {
    if (!request_.decimal) check_decimal_marks();
    for (const ColumnReading& column : columns_)
      if (!column.excess.empty()) file_.refuse(column.excess);
    file_.report_dropped(rows());
    if (rows() == 0) file_.refuse(fmt::format("has no rows below its header, row {}", header_.row));
    if (header_.skipped > 0) {
      file_.warn(
          "the header is one name short, so the first cell of each row is taken for its name, as R "
          "writes it");
    } else if (header_.has_index && request_.features.empty()) {
      file_.warn("column 1 has no name, so it is taken for the names of the rows and left out");
    }
    make_features();
    return std::move(table_);
  }

  std::string place(const CsvRecord& record, std::size_t cell) const {
    if (cell < header_.skipped) return fmt::format("row {}", record.row());
    const std::size_t column = cell - header_.skipped;
    const bool named = header_.has_names && column < header_.columns.size() &&
                       !header_.columns[column].name.empty();
    return fmt::format("row {}, column {}{}", record.row(), column + 1,
                       named ? " (" + quoted_cell(header_.columns[column].name) + ")" : "");
  }

 private:
  using Kind = ColumnReading::Kind;
  struct Fault {
    std::string what;  // empty: there is none
    std::string_view advice = {};
  };

  std::int64_t rows() const { return std::ssize(table_.values) / std::ssize(columns_); }
  std::size_t features() const {
    std::size_t count = 0;
    for (const ColumnReading& column : std::span(columns_).first(columns_.size() - 1))
      count +=
          column.kind == Kind::categories ? std::max<std::size_t>(column.levels.size(), 1) - 1 : 1;
    return count;
  }

  std::string about(const CsvRecord& record, std::size_t cell, std::string_view what) const {
    return fmt::format("{}: {} {}", place(record, cell), quoted_cell(record[cell]), what);
  }

  Fault fault_of_length(const CsvRecord& record) const {
    const std::size_t width = header_.columns.size() + header_.skipped;
    const auto ragged = [&](std::size_t cell) -> Fault {
      const bool may_have_name =
          header_.has_names && header_.skipped == 0 && rows() == 0 && record.size() == width + 1;
      return {fmt::format("{}: the row has {} cells, and {} {}", place(record, cell), record.size(),
                          header_.has_names && header_.skipped == 0 ? "the header" : "the others",
                          width),
              may_have_name ? "name every column in the header, or mend the row" : ""};
    };
    if (record.size() < table_.layout.width + header_.skipped) return ragged(record.size());
    for (std::size_t cell = width; cell < record.size(); ++cell) {
      if (!record[cell].empty()) return ragged(cell);
    }
    return {};
  }

  // Words get their numbers later, so that those of a bad row do not count.
  Fault append(const CsvRecord& record) {
    if (Fault fault = fault_of_length(record); !fault.what.empty()) return fault;
    for (const std::size_t cell : unnamed_) {
      if (cell >= record.size() || record[cell].empty()) continue;
      file_.refuse(place(record, cell) + ": this column " +
                   (header_.has_names ? "has no name; name it, or" : "was empty so far;") +
                   " list the columns to use in features");
    }
    for (const ColumnReading& column : columns_) {
      const std::string_view cell = record[column.cell];
      const std::string_view mend =
          request_.features.empty() && !column.is_response
              ? "mend it, list the columns to use in features, or set drop_bad_rows = true"
              : "";
      if (cell.empty()) return {place(record, column.cell) + ": the cell is empty", mend};
      if (column.kind != Kind::numbers) {
        if (marks_missing(cell))
          return {about(record, column.cell, "is not a number, and marks a missing value"), mend};
        if (is_test_ && !column.levels.find(cell)) return unknown_level(record, column);
        table_.values.push_back(0);
      } else if (!append_number(record, column.cell)) {
        const bool is_text = column.has_much_text && !column.is_response && !marks_missing(cell);
        return {about(record, column.cell, "is not a number"), is_text ? advice_on_text : mend};
      }
    }
    return {};
  }

  bool append_number(const CsvRecord& record, std::size_t cell) {
    const std::optional<CsvNumber> number = parse_csv_number(record[cell], request_.decimal);
    if (!number) return false;
    table_.values.push_back(number->value);
    if (number->decimal == 0) return true;
    MarkUse& use = number->decimal == '.' ? point_ : comma_;
    if (use.first.empty()) use.first = place(record, cell) + ": " + quoted_cell(record[cell]);
    use.certain = use.certain || !number->may_be_grouped;
    return true;
  }

  Fault unknown_level(const CsvRecord& record, const ColumnReading& column) const {
    if (column.is_response) file_.refuse(about(record, column.cell, "is a class that data lacks"));
    return {about(record, column.cell, "is a category that data lacks")};
  }

  // Of the table's last row.
  void add_levels(const CsvRecord& record) {
    for (ColumnReading& column : columns_) {
      if (column.kind == Kind::words && !column.levels.find(record[column.cell]) &&
          parse_csv_number(record[column.cell], request_.decimal)) {
        start_again_with_numbers(column);
        return add(record);
      }
    }
    double* value = &table_.values[table_.values.size() - columns_.size()];
    bool usable = true;
    for (ColumnReading& column : columns_) {
      if (column.kind != Kind::numbers && column.excess.empty()) *value = level_of(record, column);
      usable = usable && column.excess.empty();
      ++value;
    }
    if (usable) return;
    table_.values.resize(table_.values.size() - columns_.size());
    ++held_back_;
  }

  int level_of(const CsvRecord& record, ColumnReading& column) {
    const std::size_t before = column.levels.size();
    const int level = column.levels.find_or_add(record[column.cell]);
    if (column.levels.size() == before) return level;
    if (before == 0) {
      column.first_row = record.row();
      column.first_fault = about(record, column.cell, "is not a number");
    }
    if (column.kind == Kind::categories) {
      if (features() > feature_limit) {
        file_.refuse(about(record, column.cell,
                           fmt::format("is category {} of its column, which passes the limit of {} "
                                       "features; leave the column out of categorical and features",
                                       before + 1, feature_limit)));
      }
    } else if (before == (column.is_response ? feature_limit : 2)) {
      column.excess =
          column.is_response
              ? column.first_fault + "; the response must hold numbers or classes"
              : fmt::format("{}; {}",
                            about(record, column.cell, "is not a number, and is a third word"),
                            advice_on_text);
      if (!request_.drop_bad_rows) file_.refuse(column.excess);
    }
    return level;
  }

  // So all rows until now were bad.
  void start_again_with_numbers(ColumnReading& column) {
    if (const std::int64_t count = rows() - 1 + held_back_; count > 0)
      file_.drop(column.first_row, column.first_fault, column.is_response ? "" : advice_on_text,
                 count);
    column.kind = Kind::numbers;
    table_.values.clear();
    held_back_ = 0;
    for (ColumnReading& each : columns_) {
      each.levels.clear();
      each.excess.clear();
    }
  }

  void make_features() {
    std::vector<const Levels*> levels;
    std::vector<std::string> rulings;
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      const ColumnReading& column = columns_[j];
      DataColumn& described = table_.layout.columns[j];
      levels.push_back(&column.levels);
      described.levels = column.levels.sorted();
      if (column.kind != Kind::words) continue;
      if (described.levels.size() == 1) {
        file_.refuse(fmt::format("{}, and the column holds nothing else{}", column.first_fault,
                                 column.is_response ? "" : "; list only the others in features"));
      }
      if (column.is_response) continue;
      rulings.push_back(fmt::format("in column {}, {} is 1 and {} is 0",
                                    quoted_cell(described.name), quoted_cell(described.levels[1]),
                                    quoted_cell(described.levels[0])));
    }
    constexpr std::size_t most_shown = 3;
    if (rulings.size() > most_shown) {
      rulings[most_shown - 1] = fmt::format("in {} more, the later word in sorted order is 1",
                                            rulings.size() - most_shown + 1);
      rulings.resize(most_shown);
    }
    if (!rulings.empty()) file_.warn(fmt::format("{}", fmt::join(rulings, "; ")));
    if (ends_with_totals(table_)) {
      file_.warn(
          "the last row holds the sums of the others, and is used as data; remove it if it is a "
          "row of totals");
    }
    file_.check_features(features());
    file_.check_room(rows(), features() + 1);
    spread_levels(table_, levels);
  }

  // Semicolons go with decimal commas, and other delimiters with decimal points. The unexpected
  // mark needs a number such as 0,5 that shows it to be no thousands separator.
  void check_decimal_marks() const {
    const std::string advice = R"(; set decimal = "." or decimal = ",")";
    if (!point_.first.empty() && !comma_.first.empty()) {
      file_.refuse(fmt::format("{} suggests decimal commas, but {} decimal points{}", comma_.first,
                               point_.first, advice));
    }
    const MarkUse& unexpected = header_.delimiter == ';' ? point_ : comma_;
    if (!unexpected.first.empty() && !unexpected.certain) {
      file_.refuse(unexpected.first + " could have a decimal mark or a thousands separator" +
                   advice);
    }
  }

  DataFile& file_;
  const DataRequest& request_;
  const CsvHeader& header_;
  const bool is_test_;
  DataTable table_;  // until the end, with one number for each of the columns
  std::vector<ColumnReading> columns_;
  std::vector<std::size_t> unnamed_;  // these must be empty, as they cannot be told from features
  bool has_levels_ = false;
  std::int64_t held_back_ = 0;  // rows that are not kept, since a column has an excess
  MarkUse point_, comma_;
};

}  // namespace

DataTable read_delimited(DataFile& file) {
  const CsvHeader header = find_csv_header(file);
  TableBuilder builder(file, header);
  CsvSplitter splitter(header.delimiter, [&](const CsvRecord& record) {
    if (record.row() > header.row) builder.add(record);
  });
  const auto check_quotes = [&](bool fine, const char* fault) {
    const CsvRecord& record = splitter.unfinished();
    if (!fine) file.refuse(builder.place(record, record.size()) + ": " + fault);
  };

  splitter.be_strict_from(header.row + 1);  // a title may quote as it likes
  file.for_each_piece([&](std::string_view piece) {
    check_quotes(splitter.feed(piece),
                 "a stray quote; put the cell in quotes, and double the quotes inside it");
    file.check_row_length(splitter.unfinished().row(), splitter.unfinished_bytes());
    builder.look_ahead();
  });
  check_quotes(splitter.finish(), "a quote is never closed");
  return std::move(builder).finish();
}

}  // namespace monro
