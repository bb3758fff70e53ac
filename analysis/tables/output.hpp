#pragma once

#include <cstdio>
#include <string>
#include <string_view>

#include "analysis/tables/table.hpp"

namespace monro {

enum class TableFormat { table, csv, json, latex, markdown };

constexpr bool is_for_people(TableFormat format) {
  return format != TableFormat::csv && format != TableFormat::json;
}

// The columns of $COLUMNS or of the terminal behind `stream`; 0, for no limit, without either.
std::size_t terminal_width(std::FILE* stream);

// For people: a caption and aligned columns, without the notes and warnings.
std::string aligned_text(const Table& table, std::size_t width, bool name_dropped_columns = true);

// The same columns for a paper. The LaTeX needs booktabs, and has the caption as a comment.
// Labels that pdfLaTeX cannot set add another comment, and a warning.
std::string latex_table(const Table& table, std::vector<std::string>& warnings);
std::string markdown_table(const Table& table);

// The notes, then the warnings, as paragraphs.
std::string remarks_text(const Table& table, std::size_t width);

// Writes a table that comes in pieces. Throws std::system_error if the stream takes no more.
class TableWriter {
 public:
  TableWriter(TableFormat format, std::FILE* stream) : format_(format), stream_(stream) {}

  void write(const Table& piece);
  void finish(std::FILE* stream_for_remarks);

 private:
  void put(std::string_view text);
  void put_held_rows();

  TableFormat format_;
  std::FILE* stream_;
  Table held_;  // the remarks and, for people, rows that wait to be aligned together
  bool started_ = false, has_rows_ = false;
};

}  // namespace monro
