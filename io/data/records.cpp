#include "io/data/records.hpp"

#include <csv.h>

#include <algorithm>
#include <utility>

namespace monro {

std::string_view trim_cell(std::string_view cell) {
  const auto printable = [](char c) { return c > ' ' && c < '\x7F'; };
  if (cell.empty() || (printable(cell.front()) && printable(cell.back()))) return cell;
  for (std::size_t before = 0; before != cell.size();) {
    before = cell.size();
    for (const std::string_view space :
         {" ", "\t", "\r", "\n", "\x1A", "\u00A0", "\u200B", "\u202F", "\u3000", "\uFEFF"}) {
      if (cell.starts_with(space)) cell.remove_prefix(space.size());
      if (cell.ends_with(space)) cell.remove_suffix(space.size());
    }
  }
  return cell;
}

std::string_view CsvRecord::operator[](std::size_t column) const {
  const std::size_t begin = column == 0 ? 0 : ends_[column - 1];
  return {cells_.data() + begin, ends_[column] - begin};
}

CsvSplitter::CsvSplitter(char delimiter, std::function<void(const CsvRecord&)> use)
    : parser_(std::make_unique<csv_parser>()), use_(std::move(use)), by_spaces_(delimiter == ' ') {
  csv_init(parser_.get(), CSV_REPALL_NL | CSV_EMPTY_IS_NULL);
  csv_set_delim(parser_.get(), delimiter);
  csv_set_blk_size(parser_.get(), 1 << 16);
}

CsvSplitter::~CsvSplitter() { csv_free(parser_.get()); }

void CsvSplitter::be_strict_from(std::int64_t row) {
  first_strict_row_ = row;
  if (record_.row_ < row) return;
  csv_set_opts(parser_.get(), csv_get_opts(parser_.get()) | CSV_STRICT | CSV_STRICT_FINI);
}

bool CsvSplitter::feed(std::string_view text) {
  std::string without_tabs;
  if (by_spaces_) {
    std::ranges::replace(without_tabs = text, '\t', ' ');
    text = without_tabs;
  }
  const std::size_t read =
      csv_parse(parser_.get(), text.data(), text.size(), end_cell, end_record, this);
  if (thrown_) std::rethrow_exception(thrown_);
  return read == text.size();
}

bool CsvSplitter::finish() {
  const int status = csv_fini(parser_.get(), end_cell, end_record, this);
  if (thrown_) std::rethrow_exception(thrown_);
  return status == 0;
}

std::size_t CsvSplitter::unfinished_bytes() const {
  return record_.cells_.size() + record_.ends_.size() + parser_->entry_pos;
}

void CsvSplitter::end_cell(void* text, std::size_t size, void* splitter) {
  auto& self = *static_cast<CsvSplitter*>(splitter);
  if (text == nullptr && self.by_spaces_) return;  // between two spaces, unlike ""
  CsvRecord& record = self.record_;
  record.cells_ += trim_cell({static_cast<const char*>(text), size});
  record.ends_.push_back(record.cells_.size());
}

void CsvSplitter::end_record(int terminator, void* splitter) {
  auto& self = *static_cast<CsvSplitter*>(splitter);
  CsvRecord& record = self.record_;
  const bool after_return = std::exchange(self.last_terminator_, terminator) == '\r';
  if (after_return && terminator == '\n' && record.ends_.empty()) return;

  if (!record.cells_.empty() && !self.thrown_) {
    try {
      self.use_(record);
    } catch (...) {
      self.thrown_ = std::current_exception();
    }
  }
  if (++record.row_ == self.first_strict_row_) self.be_strict_from(record.row_);
  record.cells_.clear();
  record.ends_.clear();
}

}  // namespace monro
