#include "io/data/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include "io/data/columns.hpp"
#include "io/data/row_evidence.hpp"

namespace monro {
namespace {

constexpr std::size_t rows_searched_for_header = 100;

std::size_t searched_rows(const FirstRows& sample) {
  return std::min(sample.rows.size(), rows_searched_for_header);
}

[[noreturn]] void refuse_numbers_above(const DataFile& file, std::int64_t row,
                                       std::int64_t header) {
  file.refuse(fmt::format("row {} holds numbers above the header, which is row {}", row, header));
}

void count_cells(CsvHeader& header, const FirstRows& sample) {
  for (const SampleRow& row : sample.rows) {
    for (std::size_t j = 0; row.number > header.row && j < header.columns.size(); ++j) {
      const SampleCell::Kind kind = row[j + header.skipped].kind;
      header.columns[j].numbers += kind == SampleCell::Kind::number ? 1 : 0;
      header.columns[j].words += kind == SampleCell::Kind::word ? 1 : 0;
    }
  }
}

CsvHeader header_at(const FirstRows& sample, std::size_t index) {
  CsvHeader header{.delimiter = sample.delimiter,
                   .row = sample.rows[index].number,
                   .skipped = is_short_of_row_names(sample, index) ? 1U : 0U};
  for (const SampleCell& cell : sample.rows[index].cells) header.columns.push_back({cell.text});
  header.has_index = header.skipped == 0 && sample.rows[index][0].text.empty() &&
                     has_row_names_below(sample, index);
  count_cells(header, sample);
  return header;
}

CsvHeader no_header_above(const FirstRows& sample, std::size_t index) {
  CsvHeader header{sample.delimiter, false, sample.rows[index].number - 1};
  header.columns.resize(sample.width);
  for (std::size_t j = 0; j < sample.width; ++j) {
    const auto fills = [&](const SampleRow& row) {
      return row.number > header.row && !row[j].text.empty();
    };
    if (std::ranges::any_of(sample.rows, fills)) header.columns[j].name = std::to_string(j + 1);
  }
  count_cells(header, sample);
  return header;
}

// The row that names the response. Where a title does too, the header has more names or comes
// later. Spaces are not tried, since they would split any title into names.
std::optional<CsvHeader> header_naming(const std::string& response,
                                       const std::vector<FirstRows>& splits, const DataFile& file) {
  struct Find {
    const FirstRows* sample;
    std::size_t index, column, names;
    std::int64_t numbers_above;
  };
  std::optional<Find> best;
  for (const FirstRows& sample : std::span(splits).subspan(1)) {
    std::int64_t first_row_of_numbers = 0;
    bool found = false, numbers_since = false;
    for (std::size_t i = 0; i < searched_rows(sample); ++i) {
      const SampleRow& row = sample.rows[i];
      if (found && row.numbers > 1) break;
      numbers_since = numbers_since || (found && row.numbers > 0);
      const std::size_t names = row.filled - row.numbers;
      if (const auto columns = columns_named(response, row.texts());
          row.filled > 1 && !columns.empty()) {
        found = true;
        if (!best || names > best->names || (names == best->names && !numbers_since))
          best = {&sample, i, columns.front(), names, first_row_of_numbers};
      }
      if (names == 0 && row.numbers > 1 && first_row_of_numbers == 0)
        first_row_of_numbers = row.number;
    }
  }
  if (!best || !RowEvidence(*best->sample, best->index).is_header_naming(best->column)) return {};
  CsvHeader header = header_at(*best->sample, best->index);
  if (best->numbers_above != 0) refuse_numbers_above(file, best->numbers_above, header.row);
  return header;
}

// Tells the header from the shape of the rows: titles, perhaps a header, and then data.
class TableShape {
 public:
  TableShape(const FirstRows& sample, const std::string* response, const DataFile& file)
      : sample_(sample), rows_(sample.rows), response_(response), file_(file) {
    for (const SampleRow& row : rows_) {
      if (row.cells.size() != sample.width || row.is_comment) continue;
      extent_ = std::max(extent_, row.extent);
      filled_ = std::max(filled_, row.filled);
    }
  }

  CsvHeader header() const {
    const std::optional<bool> told = file_.request().header;
    std::size_t data = 0;
    while (data < searched_rows(sample_) && !is_surely_data(data)) ++data;
    const std::optional<std::size_t> candidate = likeliest_names(data);
    if (told == false || (!candidate && !told)) return no_header_above(sample_, first_in_table());

    const std::size_t index = candidate.value_or(data < rows_.size() ? data : first_in_table());
    if (!told && !RowEvidence(sample_, index).is_header()) {
      file_.refuse(fmt::format(
          "row {}, which begins with {}, could be the names of the columns or data; set header = "
          "true or header = false",
          rows_[index].number, quoted_cell(rows_[index][0].text)));
    }
    for (const SampleRow& row : std::span(rows_).first(index)) {
      if (row.numbers > 1 && row.words == 0 && !row.is_comment)
        refuse_numbers_above(file_, row.number, rows_[index].number);
    }
    return header_at(sample_, index);
  }

 private:
  bool fits(const SampleRow& row) const {
    return row.filled > 1 && (row.cells.size() == sample_.width || row.extent == extent_);
  }
  // Unlike a title. One name may be missing, over the names of the rows.
  bool is_full(const SampleRow& row) const { return fits(row) && row.filled + 1 >= filled_; }

  bool is_surely_data(std::size_t index) const {
    const SampleRow& row = rows_[index];
    return !row.is_comment && is_full(row) && RowEvidence(sample_, index).is_data();
  }

  bool may_be_names(std::size_t index) const {
    const SampleRow& row = rows_[index];
    const bool unsure = row.numbers > 0 && file_.request().header != true;
    if (row.is_comment && unsure) return false;
    return is_full(row) ||
           ((!unsure || row.words >= row.numbers) && is_short_of_row_names(sample_, index));
  }

  // Of equals the first, since a wrong one then leaves a bad row and loses none. But a title may
  // name the response.
  std::optional<std::size_t> likeliest_names(std::size_t end) const {
    const auto merit = [&](std::size_t index) {
      const SampleRow& row = rows_[index];
      const bool names_response = response_ != nullptr && row.numbers < row.words &&
                                  !columns_named(*response_, row.texts()).empty();
      return std::pair(names_response, row.words);
    };
    const bool has_numbers = rows_.back().numbers > 0;
    std::optional<std::size_t> best;
    for (std::size_t index = 0; index < end; ++index) {
      if (!may_be_names(index)) continue;
      const bool wins_ties = merit(index).first && rows_[index].numbers == 0;
      if (!best || merit(index) > merit(*best) || (wins_ties && merit(index) == merit(*best)))
        best = index;
      if (!has_numbers || rows_[index].numbers > 1) break;  // later rows may well be data
    }
    return best;
  }

  // A row of numbers that is too short or too long is no title, but a bad row.
  std::size_t first_in_table() const {
    const auto is_in_table = [&](const SampleRow& row) {
      const bool mostly_numbers = row.numbers > (row.words > 0 ? 1 : 0) && row.numbers >= row.words;
      return !row.is_comment && (fits(row) || mostly_numbers);
    };
    return std::ranges::find_if(rows_, is_in_table) - rows_.begin();
  }

  const FirstRows& sample_;
  const std::vector<SampleRow>& rows_;
  const std::string* const response_;
  const DataFile& file_;
  std::size_t extent_ = 0, filled_ = 0;  // the most in a row of the common width
};

const std::string* name_of_response(const DataRequest& request) {
  if (request.like != nullptr) {
    const bool named = request.like->form == DataLayout::Form::with_header;
    return named ? &request.like->columns.back().name : nullptr;
  }
  return request.response ? std::get_if<std::string>(&*request.response) : nullptr;
}

}  // namespace

std::vector<std::string> CsvHeader::names() const {
  std::vector<std::string> all(columns.size());
  std::ranges::transform(columns, all.begin(), &Column::name);
  return all;
}

CsvHeader find_csv_header(const DataFile& file) {
  const std::vector<FirstRows> splits = first_rows_by_delimiter(file);
  const std::string* const response = name_of_response(file.request());
  if (response != nullptr && file.request().header != false) {
    if (std::optional<CsvHeader> header = header_naming(*response, splits, file)) return *header;
  }
  return TableShape(likeliest_split(splits, file), response, file).header();
}

}  // namespace monro
