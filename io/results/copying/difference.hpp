// How a stored result ("there") differs from another, or from today's study ("here").
#pragma once

#include <optional>
#include <string>

#include "io/results/copying/identity.hpp"
#include "io/results/layout.hpp"

namespace monro {

// The first difference in what decides the runs of equal cells, as in "seed is 1 there and 2 here".
std::optional<std::string> stream_difference(const ResultLayout& there, const ResultLayout& here);

// Whether a cell of `there` has every measure as its match of `here` would get it.
bool has_measures_of(const ResultLayout& there, std::size_t stored_cell, const ResultLayout& here,
                     std::size_t cell, bool same_f_star);

struct StudyDifference {
  // The first in anything that decides the file's data, but for the shard and the corrections.
  std::optional<std::string> settings;
  Corrections corrections;
};
StudyDifference study_difference(const ResultLayout& there, const ResultLayout& here);

}  // namespace monro
