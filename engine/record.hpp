// Which parts of a trajectory are kept.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace monro {

// Something that has a value, or one for each variable, at every iterate. It is known by its name,
// so all that stores, checks, copies or exports one serves a new one too.
struct Quantity {
  std::size_t place;  // among `quantities`; any other comes after them
  std::string_view name, long_name;
  bool per_variable = false;

  static const Quantity x, f, evaluations, error, step_size, measured_f, sample_size,
      measured_gradient;
  // One that is not built in. Its texts are kept for good.
  static Quantity named(const std::string& name, const std::string& long_name, bool per_variable);

  bool operator==(const Quantity& other) const {
    return place == other.place && name == other.name;
  }
  auto operator<=>(const Quantity& other) const {
    return std::pair(place, name) <=> std::pair(other.place, other.name);
  }
};

inline constexpr Quantity Quantity::x{0, "x", "iterate", true},
    Quantity::f{1, "f", "true function value at the iterate"},
    Quantity::evaluations{2, "evaluations", "evaluations spent to reach the iterate"},
    Quantity::error{3, "error", "how much worse than f_star the true function value is"},
    Quantity::step_size{4, "step_size", "step size taken from the iterate"},
    Quantity::measured_f{5, "measured_f", "noisy function value measured at the iterate"},
    Quantity::sample_size{6, "sample_size", "samples in use at the iterate"},
    Quantity::measured_gradient{7, "measured_gradient",
                                "noisy gradient measured or estimated at the iterate", true};

inline constexpr std::array quantities{
    Quantity::x,         Quantity::f,          Quantity::evaluations, Quantity::error,
    Quantity::step_size, Quantity::measured_f, Quantity::sample_size, Quantity::measured_gradient};

// A number that the study defines by a formula. Every run stores its last value.
struct Measure {
  std::string name, formula;

  bool operator==(const Measure&) const = default;
};
inline constexpr std::string_view final_suffix = "_final";  // to the name, for that value
Quantity quantity_of(const Measure& measure);               // its trajectory

std::string_view kept_for_good(const std::string& text);

struct RecordRules {
  std::vector<Quantity> trajectory{Quantity::x, Quantity::f, Quantity::evaluations};
  std::int64_t every = 1;
  std::int64_t points = 0;  // above 0: this many rows, spaced logarithmically
  bool float32 = false;
  std::vector<Measure> measures;

  // Every trajectory is floating point, so that it can hold NaN.
  std::size_t value_bytes(const Quantity& quantity) const {
    return float32 && quantity != Quantity::evaluations ? 4 : 8;
  }
  std::size_t row_bytes(const Quantity& quantity, int n) const {
    return value_bytes(quantity) * (quantity.per_variable ? n : 1);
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
  std::int64_t rows_before(std::int64_t iteration) const;
  std::int64_t last() const { return last_; }

 private:
  std::int64_t last_ = 0;
  std::int64_t every_ = 1;
  std::vector<std::int64_t> points_;
};

}  // namespace monro
