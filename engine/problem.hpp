#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/box.hpp"
#include "engine/lanes/rows.hpp"
#include "engine/random/stream.hpp"
#include "engine/revision.hpp"

namespace monro {

inline constexpr int widest_joined_call = 2048;
inline constexpr int usual_reference_samples = 1024, most_reference_samples = 1'000'000;
inline constexpr int reference_parts = 16;

class Problem;

// A measure that a problem brings with it, such as the loss on test data.
struct ProblemMeasure {
  std::string name;
  std::shared_ptr<const Problem> problem;  // whose value it is, at x in the user's terms
};

struct ProblemFacts {
  int n = 0;
  std::vector<double> x0;  // empty: the study must give it
  std::optional<double> f_star;
  std::vector<double> x_star;  // empty unless the minimiser is known and unique
  bool has_gradient = true;
  bool has_field = false;  // which stands in for the gradient, and need be no function's
  // f is the squared norm of the field's mean, which no solver can measure.
  bool f_is_residual = false;
  bool has_penalty = false;  // in f and its measurements, but not in the gradient
  // Above 0, it is a SampledProblem, and a measurement is charged this many times.
  std::int64_t samples_per_measurement = 0;
  // Above 0, the true f is a mean of this many samples.
  std::int64_t reference_samples = 0;
  // The most points that are worth one call: 1 if it is slow and takes one at a time, a batch, or
  // widest_joined_call if its calls are the errands of a gang.
  int widest_call = batch_capacity;
  std::map<std::string, double> constants;  // such as L1, for options that default from them
  // What fixes the problem's values besides its name, n and options: a formula, a data checksum.
  std::string fingerprint;
  std::vector<Revision> revisions;
  std::vector<std::string> warnings;
  // For the solvers that measure a gradient.
  std::vector<Revision> gradient_revisions;
  std::vector<std::string> gradient_warnings;
  // What a study gets unless it sets maximize, lower, upper or strict_box. f_star is in this sense.
  bool maximize = false;
  Box box;
  std::vector<ProblemMeasure> measures;
  std::string test_fingerprint;  // of the data behind those, which decide no run

  std::int64_t value_cost() const { return std::max<std::int64_t>(samples_per_measurement, 1); }
  bool joins_calls() const { return widest_call > batch_capacity; }
};

// The points of a batch. Only the `wanted` lanes matter; the others may be skipped or overwritten.
struct Points {
  Rows x;
  int lanes;
  LaneSet wanted;

  Packs packs() const { return {lanes}; }
  bool wants(Pack p) const { return (wanted >> p.first & first_lanes(vec_width)) != 0; }
};

// Shared by all threads, so it is immutable. A lane's result must not depend on the other lanes.
// If a call throws, the engine repeats it run by run, and fails the runs that throw again.
class Problem {
 public:
  explicit Problem(ProblemFacts facts) : facts_(std::move(facts)) {}
  virtual ~Problem() = default;

  const ProblemFacts& facts() const { return facts_; }

  // The true f and gradient.
  virtual void value(const Points& at, Row f) const = 0;
  virtual void gradient(const Points& at, Rows g) const;
  virtual void gradient_and_value(const Points& at, Rows g, Row f) const;  // with the same bits
  // f in the first row, and then reference_parts rows that average to it. Where f is the mean of a
  // reference sample, they scatter as independent estimates from equal parts of one would, which
  // tells that mean's error. A sample with fewer members leaves the last rows NaN.
  virtual void value_in_parts(const Points& at, Rows f) const;
  // Whether those are all that is measured, never throw and have no other effect, at any x.
  // The engine may then use a result twice, or not at all.
  virtual bool is_pure() const { return false; }

 protected:
  void residual(const Points& at, Row f) const;  // the squared norm of gradient()

 private:
  ProblemFacts facts_;
};

// The true f at one point; NaN if the problem throws.
double true_value(const Problem& problem, std::span<const double> x);

}  // namespace monro
