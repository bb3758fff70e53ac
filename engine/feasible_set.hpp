// Where iterates may lie, in the solver's terms: a box, what a study's projection gives, or all of
// space. It projects points and measures stationarity. A strict box also confines the points that
// are measured, as any box does for a variable that it fixes.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "engine/box.hpp"
#include "engine/lanes/unroll.hpp"
#include "engine/options.hpp"
#include "engine/point_formula.hpp"

namespace monro {

inline namespace MONRO_LANES {
struct Clamp {
  Vec low, high;

  Vec operator()(Vec x) const { return min(high, max(low, x)); }  // NaN stays NaN
};
}  // namespace MONRO_LANES

class FeasibleSet {
 public:
  FeasibleSet() = default;
  FeasibleSet(const Box& box, int n, std::shared_ptr<const Projection> projection = {})
      : projection_(std::move(projection)),
        lower_(box ? box.lower : std::vector(n, -infinity)),
        upper_(box ? box.upper : std::vector(n, infinity)),
        bounded_(box),
        strict_(box && box.strict) {
    for (int i = 0; i < n; ++i) {
      if (fixes(i)) fixed_.push_back(i);
      if (confines(i)) confined_.push_back(i);
    }
  }

  bool bounded() const { return bounded_; }  // by a box
  const Projection* projection() const { return projection_.get(); }
  bool constrains() const { return bounded_ || projection_; }
  bool is_proximal() const { return projection_ && projection_->proximal; }
  std::span<const double> lower() const { return lower_; }  // infinite where there is no bound
  std::span<const double> upper() const { return upper_; }
  bool fixes(int i) const { return lower_[i] == upper_[i]; }
  std::span<const int> fixed() const { return fixed_; }
  // At least 1, so that a formula in the number of variables has a value.
  int free_count() const { return std::max(1, static_cast<int>(lower_.size() - fixed_.size())); }
  std::span<const int> confined() const { return confined_; }

  Vec clamp(int i, Vec x) const { return Clamp{lower_[i], upper_[i]}(x); }
  // Only a proximal map reads the step size, which is 0 if it is not given.
  void project(Packs packs, Rows x, Row step_size = {}) const {
    if (projection_) projection_->apply(x, packs.lanes, step_size);
    for (int i = 0; bounded_ && i < x.size(); ++i) {
      const Clamp bounds{lower_[i], upper_[i]};
      for_each_pack(packs.lanes, [=](Pack p) { x[i][p] = bounds(x[i][p]); });
    }
  }
  void project(std::span<double> x) const {  // onto a box
    for (int i = 0; i < std::ssize(x); ++i) x[i] = std::clamp(x[i], lower_[i], upper_[i]);
  }

  // The squared norm of the projected gradient, which is 0 for a variable that a bound stops from
  // going down its slope. So it vanishes at a minimum in a box. Marks those variables in `held`.
  Vec stationarity(Point x, Point slope, Point held = {}) const {
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); ++i) {
      const Mask stays =
          ((x[i] <= lower_[i]) & (slope[i] >= 0.0)) | ((x[i] >= upper_[i]) & (slope[i] <= 0.0));
      sum += select(stays, 0.0, square(slope[i]));
      if (held.size() > 0) held[i] = select(stays, 1.0, 0.0);
    }
    return sum;
  }
  // The same for a whole batch, under a box or a projection.
  void stationarity(Packs packs, Rows x, Rows slope, Row step_size, Row result) const {
    if (projection_)
      return projection_->measure_stationarity(x, slope, step_size, result, packs.lanes);
    for (const Pack p : packs) result[p] = stationarity(x[p], slope[p]);
  }

  // The point that is measured in place of `at`, and the runs for which that lies outside the set.
  void confine(Packs packs, Rows at, Rows measured) const {
    for (int i = 0; i < at.size(); ++i) {
      const bool moves = confines(i);
      for (const Pack p : packs) measured[i][p] = moves ? clamp(i, at[i][p]) : at[i][p];
    }
  }
  LaneSet measured_outside(Packs packs, Rows at) const {
    LaneSet lanes = 0;
    for (int i = 0; bounded_ && i < at.size(); ++i) {
      if (confines(i)) continue;
      for (const Pack p : packs) lanes |= p.lanes((at[i][p] < lower_[i]) | (at[i][p] > upper_[i]));
    }
    return lanes;
  }

  // For differences along variable i: how wide they may be, the nearest centre that leaves `reach`
  // on both sides, and the factor that mends the slope of one that confine() has cut short.
  double room(int i) const { return strict_ && !fixes(i) ? upper_[i] - lower_[i] : infinity; }
  Vec centre(int i, Vec x, double reach) const {
    return strict_ ? min(upper_[i] - reach, max(lower_[i] + reach, x)) : x;
  }
  Vec stretch(int i, Vec ahead, Vec behind) const {
    const Vec wanted = ahead - behind, width = clamp(i, ahead) - clamp(i, behind);
    return select(width == wanted, 1.0, select(width == 0.0, 0.0, wanted / width));
  }

 private:
  bool confines(int i) const { return strict_ || fixes(i); }

  std::shared_ptr<const Projection> projection_;
  std::vector<double> lower_, upper_;
  bool bounded_ = false, strict_ = false;
  std::vector<int> fixed_, confined_;
};

inline void drop_held(Point held, Point vector) {
  for (int i = 0; i < held.size(); ++i) vector[i] = select(held[i] > 0.0, 0.0, vector[i]);
}

}  // namespace monro
