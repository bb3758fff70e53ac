#include "solvers/saa/sample_average.hpp"

#include <algorithm>

namespace monro::saa {

Evaluator::Evaluator(const SampledProblem& problem)
    : problem_(problem),
      lower_(problem.facts().n, -infinity),
      upper_(problem.facts().n, infinity),
      words_(problem.sampling().words * batch_capacity),
      x_(problem.facts().n),
      xi_(problem.sampling().width),
      terms_(problem.facts().n) {}

void Evaluator::set_box(std::span<const double> lower, std::span<const double> upper) {
  std::ranges::copy(lower, lower_.begin());
  std::ranges::copy(upper, upper_.begin());
}

Rows Evaluator::terms(const Vector& x, SampleStream& samples, std::int64_t first, int count,
                      bool gradient) {
  const Points at{x_.rows(), count, first_lanes(count)};
  for (int i = 0; i < at.x.size(); ++i) {
    if (std::bit_cast<std::uint64_t>(at.x[i].lane(0)) != std::bit_cast<std::uint64_t>(x[i])) {
      at.x[i].fill(x[i]);
    }
  }
  samples.fill(first, count, words_.data());
  problem_.make_samples(words_.data(), count, xi_.rows());
  if (gradient) {
    problem_.gradient_given(at, xi_.rows(), terms_.rows());
    return terms_.rows();
  }
  problem_.value_given(at, xi_.rows(), terms_.rows()[0]);
  return terms_.rows().slice(0, 1);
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

double SampleAverage::value(std::int64_t size) {
  return sum_up_to(size, values_) ? values_.mean(0) : not_a_number;
}

double SampleAverage::standard_error(std::int64_t size) {
  if (!sum_up_to(size, values_)) return not_a_number;
  return std::sqrt(values_.variance(0) / static_cast<double>(size));
}

Vector SampleAverage::gradient(std::int64_t size) {
  Vector mean(x_.size(), not_a_number);
  if (!sum_up_to(size, gradients_)) return mean;
  for (int i = 0; i < std::ssize(mean); ++i) mean[i] = gradients_.mean(i);
  return mean;
}

double SampleAverage::gradient_variance(std::int64_t size) {
  if (!sum_up_to(size, gradients_)) return not_a_number;
  double total = 0;
  for (int i = 0; i < std::ssize(x_); ++i) total += gradients_.variance(i);
  return total;
}

Vector SampleAverage::on_free_variables(Vector v, std::int64_t size) {
  for (int i = 0; i < std::ssize(x_); ++i) {
    const bool at_lower = x_[i] <= evaluator_->lower()[i];
    const bool at_upper = x_[i] >= evaluator_->upper()[i];
    if (!(at_lower || at_upper) || !sum_up_to(size, gradients_)) continue;
    if (gradients_.mean(i) > 0 ? at_lower : at_upper) v[i] = 0;
  }
  return v;
}

bool SampleAverage::sum_up_to(std::int64_t size, Sums& sums) {
  const bool gradient = &sums == &gradients_;
  const std::int64_t width = gradient ? std::ssize(x_) : 1;
  if (size > sums.paid && !evaluator_->charge((size - sums.paid) * width)) return false;
  sums.paid = std::max(sums.paid, size);
  if (size < sums.count || sums.count == 0) {
    sums.entries.assign(width, {});
    sums.count = 0;
  }

  while (sums.count < size) {
    const std::int64_t first = (order_.first + sums.count) % order_.period;
    const auto count = static_cast<int>(
        std::min<std::int64_t>({batch_capacity, size - sums.count, order_.period - first}));
    const Rows terms = evaluator_->terms(x_, samples_, first, count, gradient);
    for (int i = 0; i < terms.size(); ++i) {
      Sums::Entry& entry = sums.entries[i];
      if (sums.count == 0) entry.first = terms[i].lane(0);
      double sum = 0, squares = 0;
      for (int lane = 0; lane < count; ++lane) {
        const double deviation = terms[i].lane(lane) - entry.first;
        sum += deviation;
        squares += deviation * deviation;
      }
      entry.sum += sum;
      entry.squares += squares;
    }
    sums.count += count;
  }
  return true;
}

double SampleAverage::Sums::mean(int i) const {
  return entries[i].first + entries[i].sum / static_cast<double>(count);
}

double SampleAverage::Sums::variance(int i) const {
  if (count < 2) return 0;
  const auto size = static_cast<double>(count);
  return std::max(entries[i].squares - entries[i].sum * entries[i].sum / size, 0.0) / (size - 1);
}

}  // namespace monro::saa
