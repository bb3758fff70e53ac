#include "solvers/saa/sample_average.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace monro::saa {

std::int64_t full_sample_size(const SolverSetup& setup) {
  const std::int64_t size = setup.options.integer("N");
  const Sampling& sampling = dynamic_cast<const SampledProblem&>(setup.problem).sampling();
  return sampling.population > 0 ? std::min(size, sampling.population) : size;
}

Evaluator::Evaluator(const SolverSetup& setup)
    : problem_(dynamic_cast<const SampledProblem&>(setup.problem)),
      feasible_(setup.feasible),
      words_(problem_.sampling().words * batch_capacity),
      adder_(problem_.make_adder()) {}

void Evaluator::add_terms(const Vector& x, SampleStream* samples, std::int64_t first, int count,
                          TermSums* values, TermSums* gradients) {
  if (samples != nullptr) {
    samples->fill(first, count, words_.data());
  } else {
    std::iota(words_.begin(), words_.begin() + count, first);
  }
  adder_->add(x, words_.data(), count, values, gradients);
}

Vector Evaluator::true_value(const Vector& x, bool gradient) const {
  const auto n = static_cast<int>(x.size());
  const RowBuffer buffer(2 * n);
  const Points at{buffer.rows().slice(0, n), 1, one_lane(0)};
  const Rows out = buffer.rows().slice(n, gradient ? n : 1);
  for (int i = 0; i < n; ++i) at.x[i].lane(0) = x[i];
  gradient ? problem_.gradient(at, out) : problem_.value(at, out[0]);
  Vector result(out.size());
  for (int i = 0; i < out.size(); ++i) result[i] = out[i].lane(0);
  return result;
}

SampleAverage::SampleAverage(Evaluator& evaluator, const StreamKey& key, Vector x)
    : SampleAverage(evaluator, SampleStream(key, evaluator.problem().sampling()), {},
                    std::move(x)) {}

SampleAverage::SampleAverage(Evaluator& evaluator, const SampleStream& samples, Order order,
                             Vector x)
    : evaluator_(&evaluator), samples_(samples), order_(order), x_(std::move(x)) {}

SampleAverage SampleAverage::moved_to(Vector x) const {
  return {*evaluator_, samples_, order_, std::move(x)};
}

SampleAverage SampleAverage::rotated(std::int64_t first, std::int64_t size) const {
  if (first == 0) return *this;
  SampleAverage other(*evaluator_, samples_, {first, size}, x_);
  other.gradients_.paid = size;
  return other;
}

double SampleAverage::value(std::int64_t size) { return means(size, values_)[0]; }

double SampleAverage::standard_error(std::int64_t size) {
  if (!sum_up_to(size, values_)) return not_a_number;
  return std::sqrt(values_.variance(0) / static_cast<double>(size));
}

Vector SampleAverage::gradient(std::int64_t size) { return means(size, gradients_); }

double SampleAverage::gradient_variance(std::int64_t size) {
  if (!sum_up_to(size, gradients_)) return not_a_number;
  double total = 0;
  for (int i = 0; i < std::ssize(x_); ++i) total += gradients_.variance(i);
  return total;
}

// Unlike FeasibleSet::stationarity, a slope of 0 or NaN holds a variable at its upper bound only.
Vector SampleAverage::on_free_variables(Vector v, std::int64_t size) {
  Vector slope;
  for (int i = 0; i < std::ssize(x_); ++i) {
    const bool at_lower = x_[i] <= evaluator_->feasible().lower()[i];
    const bool at_upper = x_[i] >= evaluator_->feasible().upper()[i];
    if (!(at_lower || at_upper) || !pay_for(size, gradients_)) continue;
    if (slope.empty()) slope = gradient(size);
    if (slope[i] > 0 ? at_lower : at_upper) v[i] = 0;
  }
  return v;
}

Vector SampleAverage::means(std::int64_t size, Sums& sums) {
  const bool gradient = &sums == &gradients_;
  const Sampling& sampling = evaluator_->problem().sampling();
  Vector mean(gradient ? x_.size() : 1, not_a_number);
  if (size == sampling.population && sampling.closed_form) {
    if (!pay_for(size, sums)) return mean;
    if (sums.of_everyone.empty()) sums.of_everyone = evaluator_->true_value(x_, gradient);
    return sums.of_everyone;
  }
  if (!sum_up_to(size, sums)) return mean;
  for (int i = 0; i < std::ssize(mean); ++i) mean[i] = sums.mean(i);
  return mean;
}

bool SampleAverage::pay_for(std::int64_t size, Sums& sums) {
  const std::int64_t cost = &sums == &gradients_ ? std::ssize(x_) : 1;
  if (size <= sums.paid) return true;
  if (!evaluator_->charge((size - sums.paid) * cost)) return false;
  // Sums that nobody had asked for are not extended, since that would round otherwise.
  if (sums.paid == 0 && sums.count != size) sums.count = 0;
  sums.paid = size;
  return true;
}

bool SampleAverage::sum_up_to(std::int64_t size, Sums& sums) {
  if (!pay_for(size, sums)) return false;
  const bool gradient = &sums == &gradients_;
  // A whole population is quicker to read as it is stored.
  const bool everyone = size == evaluator_->problem().sampling().population;
  const bool extends = sums.count > 0 && sums.count < size && !everyone;
  if (sums.count != size && !extends) sums.restart(gradient ? x_.size() : 1);
  const bool both = std::exchange(expects_gradient_, false) && !gradient && sums.count == 0 &&
                    gradients_.count == 0;
  if (both) gradients_.restart(x_.size());

  while (sums.count < size) {
    const std::int64_t first = (order_.first + sums.count) % order_.period;
    const auto count = static_cast<int>(
        std::min<std::int64_t>({batch_capacity, size - sums.count, order_.period - first}));
    evaluator_->add_terms(x_, everyone ? nullptr : &samples_, first, count,
                          gradient ? nullptr : &values_, gradient || both ? &gradients_ : nullptr);
  }
  return true;
}

}  // namespace monro::saa
