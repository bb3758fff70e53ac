// What runs met with that their user should hear of, though the results do not show it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace monro {

struct Plan;

enum class Notice { lost_outside_box, flat_start };
inline constexpr int notice_count = 2;

class Notices {
 public:
  void add(Notice notice, std::size_t cell, std::int64_t runs);
  void add(const Notices& others);
  std::vector<std::string> warnings(const Plan& plan) const;

 private:
  struct Tally {
    std::int64_t runs = 0;
    std::size_t first_cell = 0;
  };
  std::array<Tally, notice_count> tallies_;
};

}  // namespace monro
