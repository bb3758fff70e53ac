// Finds cells in a stored result by their identities.
#pragma once

#include <optional>
#include <unordered_map>

#include "io/results/copying/identity.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

class CellMatcher {
 public:
  explicit CellMatcher(const ResultReader& file);

  std::int64_t damaged_cells() const { return damaged_cells_; }  // which are never found
  // If `study` says that f_star decides no run of its `cell`, one with another f_star serves too.
  std::optional<std::size_t> find(std::string_view identity, const ResultLayout& study,
                                  std::size_t cell) const;
  // Counts a cell that would have been found but for a correction.
  void count_if_retired(std::string_view identity, Corrections& retired);

 private:
  const RepetitiveTexts& identities_;
  std::int64_t damaged_cells_;
  std::unordered_multimap<std::size_t, std::size_t> cells_;       // by a hash of the identity
  std::unordered_map<std::size_t, std::size_t> by_lasting_part_;  // by a hash of that
};

// A warning, if the file shares a cell with the study whose user's code may have changed unseen.
std::optional<std::string> doubt_about(const ResultReader& file, const ResultLayout& study);

}  // namespace monro
