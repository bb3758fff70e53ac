#include "engine/planning/design.hpp"

#include <algorithm>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"

namespace monro {

double OpenRange::at(double u) const {
  return logarithmic ? from * scalar::pow(to / from, u) : from + u * (to - from);
}

double OpenRange::share_below(double value) const {
  return logarithmic ? scalar::log(value / from) / scalar::log(to / from)
                     : (value - from) / (to - from);
}

OpenRange OpenRange::widened(double margin) const {
  return {{}, from - margin, to + margin, logarithmic, whole};
}

double OpenRange::sample_at(double u) const {
  return std::clamp(whole ? std::round(widened(0.5).at(u)) : at(u), from, to);
}

double OpenRange::place_of(double value) const {
  return widened(whole ? 0.5 : 0).share_below(value);
}

int OpenRange::shown_digits() const {
  int digits = 4;
  for (double size = std::max(-from, to); size > 5 * (to - from) && digits < 15; size /= 10)
    ++digits;
  return digits;
}

const OpenRange* Design::find(std::string_view name) const {
  const auto found = std::ranges::find(ranges, name, &OpenRange::name);
  return found == ranges.end() ? nullptr : &*found;
}

}  // namespace monro
