// A normal law on the ordered axes, which moves and shrinks towards the winners of each generation:
// the rank-mu update of an evolution strategy (Hansen, Müller and Koumoutsakos 2003). The unordered
// axes keep the choices of its first leader.
#pragma once

#include "api/tuning/contest.hpp"

namespace monro::tuning {

class Cloud {
 public:
  Cloud(const Space& space, std::span<const Position> leaders);  // best first

  std::vector<Position> draw(std::size_t count, RandomStream& random) const;
  void follow(std::span<const Position> leaders);
  Position centre() const { return clamped(centre_); }

 private:
  static Position clamped(Position position);

  std::vector<std::size_t> axes_;
  Position centre_;
  std::vector<std::vector<double>> covariance_;
};

}  // namespace monro::tuning
