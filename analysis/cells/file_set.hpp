// The cells of one file or of several, numbered through all of them.
#pragma once

#include "analysis/cells/selection.hpp"

namespace monro {

using Files = std::span<const ResultReader* const>;

class FileSet {
 public:
  explicit FileSet(Files files);  // refuses one that is there twice

  std::size_t size() const { return files_.size(); }
  const ResultReader& file(std::size_t index) const { return *files_[index]; }
  std::size_t first_cell(std::size_t index) const { return firsts_[index]; }
  std::size_t index_of(std::size_t cell) const;  // of its file
  const ResultReader& file_of(std::size_t cell) const { return file(index_of(cell)); }
  std::size_t own(std::size_t cell) const { return cell - firsts_[index_of(cell)]; }

  // As matching_cells(). Of several files, a condition may also name `file`.
  Cells matching(std::span<const std::string> conditions, std::string_view flag) const;

  // The rest is for several files, and a Selection serves one.

  // As Selection::label(), for `rows` of a table about `selected`.
  Table label(const Cells& selected, std::span<const std::size_t> rows) const;
  void add_file_column(Table& table, std::span<const std::size_t> rows) const;

  // Cells with the same problem, start, noise and stop rules, whatever their labels.
  std::vector<Cells> scenarios(const Cells& cells) const;
  // That the files share none of these, or that a user's problem has changed between them.
  void warn_of_scenarios(std::span<const Cells> scenarios, Table& table) const;

  // Cells of files with the same number share the random numbers of a replication. It is negative
  // for a file whose cells share none.
  int streams_of(std::size_t index) const { return streams_[index]; }
  // Puts a file's values where those of the same random numbers are in the other files.
  std::vector<double> aligned(std::size_t index, std::vector<double> by_run) const;

 private:
  void join_columns();
  void align_replications();
  std::string task_of(std::size_t cell) const;

  std::vector<const ResultReader*> files_;
  std::vector<std::size_t> firsts_{0};
  std::vector<OptionColumn> columns_;  // cell, file, and those of all files
  std::vector<int> streams_;
  std::vector<std::vector<std::size_t>> places_;  // by file and run
  std::size_t place_count_ = 0;
};

}  // namespace monro
