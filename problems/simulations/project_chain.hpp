// The exact mean length of a project whose activities last exponential times.
//
// The set of finished activities is a Markov chain (Kulkarni and Adlakha, 1986). If those under way
// in state s end at the rates r_j, the mean time that remains is
//
//   R(s) = (1 + sum of r_j R(s and j)) / sum of r_j.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "engine/lanes/rows.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {

struct Activity {
  int from, to;  // events
};

class ProjectChain {
 public:
  explicit ProjectChain(std::span<const Activity> activities) {
    std::map<unsigned, int> numbers;
    add_state(activities, 0, numbers);
  }

  // Holds the work of one call, so that the chain itself can serve many threads.
  class Solution {
   public:
    explicit Solution(const ProjectChain& chain)
        : states_(chain.states_), remaining_(states_.size(), 0.0), stay_(states_.size()) {}

    Vec mean_length(const Vec* rates) {
      for (std::size_t s = 1; s < states_.size(); ++s) {
        Vec leaving = 0, time = 1;
        for (const auto& [j, next] : states_[s]) {
          leaving += rates[j];
          time += rates[j] * remaining_[next];
        }
        stay_[s] = 1 / leaving;
        remaining_[s] = time * stay_[s];
      }
      return remaining_.back();
    }

    // Adds the derivatives of that length by the mean durations 1 / r_j.
    void add_slopes(const Vec* rates, Point slopes) {
      mean_length(rates);
      std::vector<Vec> reached(states_.size(), 0.0);
      reached.back() = 1;
      for (std::size_t s = states_.size() - 1; s > 0; --s) {
        for (const auto& [j, next] : states_[s]) {
          const Vec taken = reached[s] * stay_[s] * rates[j];
          reached[next] += taken;
          slopes[j] += taken * rates[j] * (remaining_[s] - remaining_[next]);
        }
      }
    }

   private:
    const std::vector<std::vector<std::pair<int, int>>>& states_;
    std::vector<Vec> remaining_, stay_;
  };

 private:
  // Adds a state after all that can follow it, and gives its number.
  int add_state(std::span<const Activity> activities, unsigned finished,
                std::map<unsigned, int>& numbers) {
    if (const auto known = numbers.find(finished); known != numbers.end()) return known->second;
    const int count = static_cast<int>(activities.size());
    unsigned events_to_come = 0;
    for (int j = 0; j < count; ++j) {
      if ((finished >> j & 1) == 0) events_to_come |= 1U << activities[j].to;
    }
    std::vector<std::pair<int, int>> ends;
    for (int j = 0; j < count; ++j) {
      if ((finished >> j & 1) != 0 || (events_to_come >> activities[j].from & 1) != 0) continue;
      ends.emplace_back(j, add_state(activities, finished | 1U << j, numbers));
    }
    states_.push_back(std::move(ends));
    return numbers[finished] = static_cast<int>(states_.size()) - 1;
  }

  // For each state, the activities under way and the state after each. The project's end is first.
  std::vector<std::vector<std::pair<int, int>>> states_;
};

}  // namespace MONRO_LANES
}  // namespace monro::simulations
