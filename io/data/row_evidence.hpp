// What speaks for and against one of a file's first rows being its header.
#pragma once

#include "io/data/first_rows.hpp"

namespace monro {

// Whether the rows below are one cell longer, as R writes them, with a name of their own in front.
bool is_short_of_row_names(const FirstRows& sample, std::size_t index);
// Whether their first cells are distinct words, or distinct counts.
bool has_row_names_below(const FirstRows& sample, std::size_t index);

class RowEvidence {
 public:
  RowEvidence(const FirstRows& sample, std::size_t index);

  // Neither holds of a row that could be either.
  bool is_data() const;
  bool is_header() const;
  // Given that the study calls this column by what the row has there.
  bool is_header_naming(std::size_t column) const;

 private:
  // A cell, set against the others of its column.
  struct Standing {
    int numbers = 0, fractions = 0, words = 0;  // among the others
    bool recurs = false;
    bool stands_out = false;  // it is the only word that does not recur
  };

  Standing standing_of(std::size_t column) const;
  bool counts_up() const;

  const FirstRows& sample_;
  const std::size_t index_;
  const SampleRow& row_;
  const std::size_t shift_;
  std::vector<Standing> columns_;
  // The row's words that head numbers, that recur in their column, and that stand out in it.
  std::size_t heading_ = 0, recurring_ = 0, standing_out_ = 0;
  bool over_fractions_ = false;
};

}  // namespace monro
