#include "engine/record.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>

#include "engine/lanes/scalar_math.hpp"

namespace monro {

std::string_view kept_for_good(const std::string& text) {
  static std::mutex mutex;
  static std::set<std::string> texts;
  const std::lock_guard lock(mutex);
  return *texts.insert(text).first;
}

Quantity Quantity::named(const std::string& name, const std::string& long_name, bool per_variable) {
  return {quantities.size(), kept_for_good(name), kept_for_good(long_name), per_variable};
}

Quantity quantity_of(const Measure& measure) {
  return Quantity::named(measure.name, measure.formula, false);
}

std::size_t RecordRules::row_bytes(int n) const {
  std::size_t bytes = 0;
  for (const Quantity& quantity : trajectory) bytes += row_bytes(quantity, n);
  return bytes;
}

IterationScale::IterationScale(const RecordRules& rules, std::int64_t last)
    : last_(last), every_(rules.every) {
  if (rules.points == 0 || rules.points > last) return;
  // Each point takes an equal share of the ratio that is left, so that the early ones, which must
  // be at least 1 apart, cost no rows.
  points_ = {0};
  if (rules.points > 2) points_.push_back(1);
  for (auto left = rules.points - std::ssize(points_); left > 1; --left) {
    const auto previous = static_cast<double>(points_.back());
    const double next = previous * scalar::pow(last / previous, 1.0 / left);
    points_.push_back(
        std::clamp<std::int64_t>(std::llround(next), points_.back() + 1, last - left + 1));
  }
  points_.push_back(last);
}

std::int64_t IterationScale::size() const {
  return points_.empty() ? (last_ + every_ - 1) / every_ + 1 : std::ssize(points_);
}

std::int64_t IterationScale::operator[](std::int64_t row) const {
  return points_.empty() ? std::min(row * every_, last_) : points_[row];
}

std::int64_t IterationScale::rows_before(std::int64_t iteration) const {
  std::int64_t low = 0;
  for (std::int64_t high = size(); low < high;) {
    const std::int64_t middle = low + (high - low) / 2;
    if ((*this)[middle] < iteration) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace monro
