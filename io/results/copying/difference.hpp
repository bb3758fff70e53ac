// How a stored result ("there") differs from another, or from today's study ("here").
#pragma once

#include <optional>
#include <string>

#include "io/results/copying/identity.hpp"
#include "io/results/layout.hpp"

namespace monro {

// The first difference in what decides the runs of equal cells, as in "seed is 1 there and 2 here".
std::optional<std::string> stream_difference(const ResultLayout& there, const ResultLayout& here);

struct StudyDifference {
  // The first in anything that decides the file's data, but for the shard and the corrections.
  std::optional<std::string> settings;
  Corrections corrections;
};
StudyDifference study_difference(const ResultLayout& there, const ResultLayout& here);

}  // namespace monro
