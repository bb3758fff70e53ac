// Which parts of a trajectory are kept.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace monro {

enum class Quantity {
  x,
  f,
  evaluations,
  error,
  step_size,
  measured_f,
  sample_size,
  measured_gradient
};

struct QuantityInfo {
  std::string_view name;
  std::string_view long_name;
  bool per_variable;
};

inline constexpr std::array<QuantityInfo, 8> quantities{{
    {"x", "iterate", true},
    {"f", "true function value at the iterate", false},
    {"evaluations", "evaluations spent to reach the iterate", false},
    {"error", "how much worse than f_star the true function value is", false},
    {"step_size", "step size taken from the iterate", false},
    {"measured_f", "noisy function value measured at the iterate", false},
    {"sample_size", "samples in use at the iterate", false},
    {"measured_gradient", "noisy gradient measured or estimated at the iterate", true},
}};

constexpr const QuantityInfo& info(Quantity quantity) {
  return quantities[static_cast<std::size_t>(quantity)];
}

struct RecordRules {
  std::vector<Quantity> trajectory{Quantity::x, Quantity::f, Quantity::evaluations};
  std::int64_t every = 1;
  std::int64_t points = 0;  // above 0: this many rows, spaced logarithmically
  bool float32 = false;

  // Every trajectory is floating point, so that it can hold NaN.
  std::size_t value_bytes(Quantity quantity) const {
    return float32 && quantity != Quantity::evaluations ? 4 : 8;
  }
  std::size_t row_bytes(Quantity quantity, int n) const {
    return value_bytes(quantity) * (info(quantity).per_variable ? n : 1);
  }
  std::size_t row_bytes(int n) const;  // of all kept quantities
};

// The iteration of each kept row, from 0 to `last` with both ends.
class IterationScale {
 public:
  IterationScale() = default;
  IterationScale(const RecordRules& rules, std::int64_t last);

  std::int64_t size() const;
  std::int64_t operator[](std::int64_t row) const;
  std::int64_t last() const { return last_; }

 private:
  std::int64_t last_ = 0;
  std::int64_t every_ = 1;
  std::vector<std::int64_t> points_;
};

}  // namespace monro
