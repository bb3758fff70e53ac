#include "io/csv/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/error.hpp"
#include "io/csv/header.hpp"
#include "io/csv/numbers.hpp"
#include "io/csv/records.hpp"
#include "io/text_file.hpp"

namespace monro {
namespace {

// Short, on one line, and cut between characters.
std::string quoted_cell(std::string_view cell) {
  std::size_t size = std::min<std::size_t>(cell.size(), 40);
  while (size < cell.size() && (cell[size] & 0xC0) == 0x80) ++size;
  std::string shown(cell.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, size < cell.size() ? "..." : "");
}

// To within the rounding of a spreadsheet's display.
bool ends_with_totals(const DataTable& table) {
  const std::int64_t last = table.rows() - 1;
  for (int column = 0; column < table.columns(); ++column) {
    double sum = 0;
    for (std::int64_t row = 0; row < last; ++row) sum += table.row(row)[column];
    if (std::abs(table.row(last)[column] - sum) > 1e-3 * std::abs(sum)) return false;
  }
  return last > 2;
}

// How the file uses one of the two decimal marks.
struct MarkUse {
  std::string first;  // a cell and its place
  bool certain = false;
};

class TableBuilder {
 public:
  TableBuilder(const DataRequest& request, const CsvHeader& header)
      : request_(request), header_(header) {
    for (const std::size_t column : header.wanted) table_.names.push_back(header.names[column]);
    for (std::size_t column = 0; column < header.names.size(); ++column) {
      if (!header.names[column].empty()) {
        named_columns_ = column + 1;
      } else if (request.features.empty()) {
        unnamed_.push_back(column);
      }
    }
  }

  void add(const CsvRecord& record) {
    const std::size_t size = table_.values.size();
    const std::string fault = append(record);
    if (fault.empty()) return;
    if (!request_.drop_bad_rows) {
      refuse(fault +
             (request_.features.empty() ? "; mend it, list the columns to use in features, or set "
                                        : "; mend it, or set ") +
             "drop_bad_rows = true");
    }
    table_.values.resize(size);
    if (dropped_++ == 0) first_fault_ = fault;
  }

  // Room that is never touched costs no memory, while growing would hold the table twice.
  void expect_in_all(double times_as_much) {
    table_.values.reserve(static_cast<std::size_t>(1.5 * times_as_much * table_.values.size()));
  }

  DataTable finish(std::vector<std::string>& warnings) {
    if (!request_.decimal) check_decimal_marks();
    if (table_.values.empty()) {
      refuse(dropped_ == 0 ? fmt::format("has no rows below its header, row {}", header_.row)
                           : "every row was dropped; the first: " + first_fault_);
    }
    if (dropped_ > 0) {
      warnings.push_back(fmt::format("{}: dropped {} of {} rows; the first: {}",
                                     request_.path.string(), dropped_, dropped_ + table_.rows(),
                                     first_fault_));
    }
    if (ends_with_totals(table_)) {
      warnings.push_back(request_.path.string() +
                         ": the last row holds the sums of the others, and is used as data; "
                         "remove it if it is a row of totals");
    }
    return std::move(table_);
  }

  std::string place(const CsvRecord& record, std::size_t column) const {
    const bool named = column < header_.names.size() && !header_.names[column].empty();
    return fmt::format("row {}, column {}{}", record.row(), column + 1,
                       named ? " (" + quoted_cell(header_.names[column]) + ")" : "");
  }

  [[noreturn]] void refuse(const std::string& why) const {
    throw InputError(request_.path.string() + ": " + why);
  }

 private:
  // Gives what is wrong with the record, if anything is.
  std::string append(const CsvRecord& record) {
    const auto ragged = [&](std::size_t column) {
      return fmt::format("{}: the row has {} cells, and the header {}", place(record, column),
                         record.size(), header_.names.size());
    };
    if (record.size() < named_columns_) return ragged(record.size());
    for (std::size_t column = header_.names.size(); column < record.size(); ++column) {
      if (!record[column].empty()) return ragged(column);
    }
    for (const std::size_t column : unnamed_) {
      if (column >= record.size() || record[column].empty()) continue;
      refuse(place(record, column) +
             ": this column has no name; name it, or list the columns to use in features");
    }
    for (const std::size_t column : header_.wanted) {
      const std::string_view cell = record[column];
      if (cell.empty()) return place(record, column) + ": the cell is empty";
      const std::optional<CsvNumber> number = parse_csv_number(cell, request_.decimal);
      if (!number) return place(record, column) + ": " + quoted_cell(cell) + " is not a number";
      table_.values.push_back(number->value);
      if (number->decimal == 0) continue;
      MarkUse& use = number->decimal == '.' ? point_ : comma_;
      if (use.first.empty()) use.first = place(record, column) + ": " + quoted_cell(cell);
      use.certain = use.certain || !number->may_be_grouped;
    }
    return {};
  }

  // Semicolons go with decimal commas, and other delimiters with decimal points. The unexpected
  // mark needs a number such as 0,5 that shows it to be no thousands separator.
  void check_decimal_marks() const {
    const std::string advice = R"(; set decimal = "." or decimal = ",")";
    if (!point_.first.empty() && !comma_.first.empty()) {
      refuse(fmt::format("{} suggests decimal commas, but {} decimal points{}", comma_.first,
                         point_.first, advice));
    }
    const MarkUse& unexpected = header_.delimiter == ';' ? point_ : comma_;
    if (!unexpected.first.empty() && !unexpected.certain) {
      refuse(unexpected.first + " could have a decimal mark or a thousands separator" + advice);
    }
  }

  const DataRequest& request_;
  const CsvHeader& header_;
  std::size_t named_columns_ = 0;     // up to the last that has a name
  std::vector<std::size_t> unnamed_;  // these must be empty, as they cannot be told from features
  DataTable table_;
  MarkUse point_, comma_;
  std::int64_t dropped_ = 0;
  std::string first_fault_;
};

}  // namespace

DataTable read_csv(const DataRequest& request, std::vector<std::string>& warnings) {
  TextReader reader(request.path);
  std::string piece = reader.next();
  const CsvHeader header = find_csv_header(piece, request);

  TableBuilder builder(request, header);
  CsvSplitter splitter(header.delimiter, [&](const CsvRecord& record) {
    if (record.row() == header.row) splitter.be_strict();  // a title may quote as it likes
    if (record.row() > header.row) builder.add(record);
  });
  const auto check_quotes = [&](bool fine, const char* fault) {
    const CsvRecord& record = splitter.unfinished();
    if (!fine) builder.refuse(builder.place(record, record.size()) + ": " + fault);
  };

  std::error_code no_size;
  const auto bytes = static_cast<double>(std::filesystem::file_size(request.path, no_size));
  for (bool first = true; !piece.empty(); piece = reader.next(), first = false) {
    check_quotes(splitter.feed(piece),
                 "a stray quote; put the cell in quotes, and double the quotes inside it");
    if (first && !no_size) builder.expect_in_all(bytes / piece.size());
  }
  check_quotes(splitter.finish(), "a quote is never closed");
  return builder.finish(warnings);
}

}  // namespace monro
