// Reads the trajectories of a stored group as another file keeps them: with fewer quantities, rows
// or digits.
#pragma once

#include "io/results/reading/reader.hpp"

namespace monro {

// How the errors of a stored cell become those of a cell that may have another f_star.
struct ErrorChange {
  double f_star = 0, stored_f_star = 0;
  bool maximize = false;
  bool same = true;   // to the last bit
  bool close = true;  // but for another build's rounding

  double error_of(double f) const;
};

class RowPicker {
 public:
  // It serves the cells of these groups whose `errors` are as same and as close.
  RowPicker(const ResultReader& file, const ResultLayout& from, std::size_t from_group,
            const ResultLayout& to, std::size_t to_group, const ErrorChange& errors);

  bool takes_errors_from_f() const { return errors_from_f_; }
  // Whether the source has every row that the target keeps of a run with so many iterations.
  bool serves(std::int64_t iterations) const { return iterations < first_gap_; }

  // Gives the blocks of these runs as many rows from `first_row` on as the buffers hold, and tells
  // whether those are the last.
  bool read(std::size_t cell, Slice runs, std::int64_t first_row, const ErrorChange& errors,
            std::span<Block> blocks);

 private:
  void pick_rows(std::int64_t first_row, std::int64_t runs);

  const ResultReader& file_;
  const ResultLayout &from_, &to_;
  const StoredGroup& group_;
  const IterationScale &from_scale_, &to_scale_;
  bool errors_from_f_ = false;
  std::int64_t shared_rows_ = 0;      // of the target, from its first on
  std::int64_t first_gap_;            // the iteration of its next row
  std::vector<std::int64_t> picked_;  // rows of the source
  std::vector<std::vector<std::byte>> buffers_;
};

}  // namespace monro
