// The cells that an analysis is about, and the columns that tell them apart.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "analysis/flags.hpp"
#include "analysis/statistics/counts.hpp"
#include "analysis/tables/table.hpp"
#include "engine/error.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

using Cells = std::vector<std::size_t>;

// The request is sound, but the study did not record or define what it needs.
class NotAvailable : public InputError {
 public:
  using InputError::InputError;
};

// The cells that meet all `conditions`. Throws InputError, naming `flag`, if there are none.
Cells matching_cells(const ResultReader& file, std::span<const std::string> conditions,
                     std::string_view flag);
// The same by columns of one's own, among which is `cell`.
Cells matching_cells(std::span<const OptionColumn> columns, std::span<const std::string> conditions,
                     std::string_view flag);

bool takes_several_values(const OptionColumn& column);
void add_label(Table& table, const OptionColumn& column, Role role,
               std::span<const std::size_t> cells, bool is_boolean);

// A cell's value as tables show it, which a condition accepts too.
std::string short_text(const OptionColumn& column, std::size_t cell, int digits);
std::string short_text(const OptionColumn& column, std::size_t cell);  // among all of the file

// "cell 3 (rosenbrock, mmgd, a=0.1)"
std::string describe_cell(const ResultReader& file, std::size_t cell);

// A quantity's name for people: in cells of a `field`, f and the error are its "squared residual".
std::string quantity_words(const ResultReader& file, std::span<const std::size_t> cells,
                           std::string_view name);

// Splits cells by their values in `columns`. The parts are in the order of their first cells.
std::vector<Cells> split_cells(std::span<const std::size_t> cells,
                               std::span<const OptionColumn* const> columns);

inline constexpr std::int64_t runs_in_piece = 1 << 16;

// Calls `work(runs)` for all the runs of a cell, a few at a time.
template <class Work>
void for_each_piece(const ResultReader& file, const Work& work) {
  const std::int64_t all = file.facts().replications;
  for (std::int64_t first = 0; first < all; first += runs_in_piece)
    work(Slice{first, std::min(runs_in_piece, all - first)});
}

class Selection {
 public:
  Selection(const ResultReader& file, std::span<const std::string> where)
      : Selection(matching_cells(file, where, "--where"), file) {}
  // `remark` is a warning that says what was left out.
  static Selection of(const ResultReader& file, Cells cells, std::string remark = {}) {
    return {std::move(cells), file, std::move(remark)};
  }

  const ResultReader& file() const { return file_; }
  const Cells& cells() const { return cells_; }
  const Counts& counts() const { return counts_; }
  const std::string& remark() const { return remark_; }

  // The options that take several values in the file.
  const std::vector<const OptionColumn*>& options() const { return options_; }

  // Cells that differ only in the solver and its options: they face the same task.
  std::vector<Cells> scenarios() const;
  static bool sets_scenario(const OptionColumn& column);

  std::vector<Cells> groups() const;

  // The columns cell, problem, solver and options(), with a row for each of `cells`.
  Table label(std::span<const std::size_t> cells) const;
  template <class Items, class CellOf>
  Table label(const Items& items, const CellOf& cell_of) const {
    Cells cells;
    for (const auto& item : items) cells.push_back(std::invoke(cell_of, item));
    return label(cells);
  }

  // What every analysis must say: of pending, damaged and failed runs, of an f whose error is
  // unknown, and of ends that cannot be right.
  void add_warnings(Table& table) const;

 private:
  Selection(Cells cells, const ResultReader& file, std::string remark = {});

  const ResultReader& file_;
  Cells cells_;
  std::string remark_;
  Counts counts_;
  std::vector<const OptionColumn*> options_;
  std::vector<std::pair<const OptionColumn*, Role>> labels_;
};

}  // namespace monro
