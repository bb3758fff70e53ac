// The points that astro_df has measured, each with the statistics of its values.
#pragma once

#include <algorithm>

#include "engine/batch.hpp"

namespace monro::derivative_free {

// Lengths that agree to this share are equal, so that rounding decides nothing.
inline constexpr double length_slack = 1e-6;

// In n + 3 rows.
struct Site {
  Rows all, x;
  Row count, mean, squares;  // of the deviations from the mean

  explicit Site(Rows rows)
      : all(rows),
        x(rows.slice(0, rows.size() - 3)),
        count(rows[x.size()]),
        mean(rows[x.size() + 1]),
        squares(rows[x.size() + 2]) {}

  Vec variance(Pack p) const { return squares[p] / (count[p] - 1.0); }
  void take(Pack p, Mask when, const Site& other) const {
    if (when.bits() == 0) return;
    for (int i = 0; i < all.size(); ++i) all[i][p] = select(when, other.all[i][p], all[i][p]);
  }
  void add(Pack p, Mask when, Vec value) const {  // Welford's update
    if (when.bits() == 0) return;
    const Mask first = count[p] == 0.0;
    const Vec old = select(first, value, mean[p]), next = old + (value - old) / (count[p] + 1.0);
    const Vec sum = select(first, 0.0, squares[p]) + (value - old) * (value - next);
    count[p] += select(when, 1.0, 0.0);
    mean[p] = select(when, next, mean[p]);
    squares[p] = select(when, sum, squares[p]);
  }
};

// A ring of the latest sites: those of 12 iterations, or as many as fit in 4 MB for a batch. Every
// run has the same places for iteration k, whatever the others in its batch do.
class VisitedSites {
 public:
  VisitedSites(Batch& batch, int per_iteration)
      : batch_(batch),
        width_(batch.n() + 3),
        per_iteration_(per_iteration),
        size_(std::clamp(8192 / width_, 2, 12 * per_iteration)),
        rows_(batch.state(size_ * width_)) {}

  Site operator[](int place) const {
    const auto slot = static_cast<int>((batch_.k() * per_iteration_ + place) % size_);
    return Site(rows_.slice(slot * width_, width_));
  }

  // False for a place that a later one of the same iteration overwrites.
  bool keeps(int place) const { return place + size_ >= per_iteration_; }

  // The place of the site within the radius that is farthest from x in the variables whose weight
  // is 1, the latest of equals; or -1.
  Vec farthest(Pack p, Mask when, Point x, Point weight, Vec radius) const {
    const Vec reach = square(radius * (1 + length_slack));
    Vec most = square(radius * length_slack), chosen = -1.0;
    for (int place = 0; place < size_; ++place) {
      const Site site = (*this)[place];
      if ((site.count[p] > 0.0).bits() == 0) continue;
      Vec whole = 0.0, part = 0.0;
      for (int i = 0; i < x.size(); ++i) {
        const Vec term = square(site.x[i][p] - x[i]);
        whole += term;
        part += weight[i] * term;
      }
      // The centre gathers values elsewhere, so this copy of it would go stale.
      site.count[p] = select(when & (whole == 0.0), 0.0, site.count[p]);
      const Mask farther =
          when & (site.count[p] > 0.0) & (whole <= reach) & (part > most * (1 - length_slack));
      most = select(farther, part, most);
      chosen = select(farther, place, chosen);
    }
    return chosen;
  }

  // Each run has a place of its own. One of -1 reads as a site without values.
  void read(Pack p, Vec places, const Site& to) const {
    to.count[p] = 0.0;
    for (int place = 0; place < size_; ++place)
      if (const Mask here = places == place; here.bits() != 0) to.take(p, here, (*this)[place]);
  }
  void write(Pack p, Vec places, const Site& from) const {
    for (int place = 0; place < size_; ++place)
      if (const Mask here = places == place; here.bits() != 0) (*this)[place].take(p, here, from);
  }

 private:
  const Batch& batch_;
  int width_, per_iteration_, size_;
  Rows rows_;
};

}  // namespace monro::derivative_free
