// Splits delimited text into records, with libcsv.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

struct csv_parser;

namespace monro {

// Without spaces at either end, no-break spaces included.
std::string_view trim_cell(std::string_view cell);

class CsvRecord {
 public:
  std::int64_t row() const { return row_; }  // from 1, empty rows counted, as in a spreadsheet
  std::size_t size() const { return ends_.size(); }
  std::string_view operator[](std::size_t column) const;

 private:
  friend class CsvSplitter;

  std::int64_t row_ = 1;
  std::string cells_;
  std::vector<std::size_t> ends_;
};

class CsvSplitter {
 public:
  // The delimiter ' ' stands for any run of spaces and tabs.
  // `use` sees each record that has a cell with something in it. Its exceptions pass through.
  CsvSplitter(char delimiter, std::function<void(const CsvRecord&)> use);
  ~CsvSplitter();
  CsvSplitter(const CsvSplitter&) = delete;
  CsvSplitter& operator=(const CsvSplitter&) = delete;

  // From that row on, a stray or unclosed quote makes feed or finish return false.
  void be_strict_from(std::int64_t row);
  bool feed(std::string_view text);
  bool finish();

  const CsvRecord& unfinished() const { return record_; }
  std::size_t unfinished_bytes() const;

 private:
  static void end_cell(void* text, std::size_t size, void* splitter);
  static void end_record(int terminator, void* splitter);

  std::unique_ptr<csv_parser> parser_;
  std::function<void(const CsvRecord&)> use_;
  CsvRecord record_;
  const bool by_spaces_;
  std::int64_t first_strict_row_ = 0;  // 0: none
  int last_terminator_ = 0;
  std::exception_ptr thrown_;  // held while libcsv, which is C, is on the stack
};

}  // namespace monro
