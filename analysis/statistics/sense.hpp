// Which way is better, and so what value a lost run has.
#pragma once

#include <algorithm>
#include <string>

#include "engine/options.hpp"

namespace monro {

struct Sense {
  bool higher_is_better = false;

  // Lower is better on this scale. It is its own inverse.
  double loss(double value) const { return higher_is_better ? -value : value; }
  double lost_value() const { return loss(infinity); }
  // The probability of the quantile that this share of the runs is better than.
  double probability(double share) const { return higher_is_better ? 1 - share : share; }
};

// What lost runs count as among cells of these senses, for a note.
std::string lost_text(const auto& cells, auto sense_of_cell) {
  const auto rising = [&](std::size_t cell) { return sense_of_cell(cell).higher_is_better; };
  if (std::ranges::none_of(cells, rising)) return "+inf";
  return std::ranges::all_of(cells, rising) ? "-inf" : "+inf (-inf where f is maximised)";
}

}  // namespace monro
