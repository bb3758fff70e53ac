#include "problems/formula/reference_sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/option_kinds.hpp"

namespace monro {
namespace {

constexpr int default_reference_size = 1024;

int reference_size(const Options& options, const Sampling& sampling) {
  constexpr double most_numbers = 2e7;
  const double size = options.find("reference_samples").value_or(default_reference_size);
  if (size * sampling.words > most_numbers) {
    throw OptionError("reference_samples",
                      fmt::format("{} samples of {} random numbers are more than {} numbers", size,
                                  sampling.words, most_numbers));
  }
  return static_cast<int>(size);
}

int blocks_for(int samples) { return (samples + batch_capacity - 1) / batch_capacity; }

}  // namespace

OptionSpec ReferenceSample::option() {
  return optional_count(
      "reference_samples",
      fmt::format("samples that estimate the true f ({} if not given)", default_reference_size), 1,
      1e6);
}

void ReferenceSample::stand_in(const Options& options, ProblemFacts& facts) {
  const std::optional<double> given = options.find("reference_samples");
  facts.reference_samples = static_cast<std::int64_t>(given.value_or(default_reference_size));
  if (given) return;
  facts.warnings.push_back(
      fmt::format("the exact mean is not known, so the recorded f is the mean of {} fixed "
                  "samples; reference_samples sets their number",
                  default_reference_size));
}

ReferenceSample::ReferenceSample(const SampledProblem& problem, const Options& options)
    : problem_(problem),
      size_(reference_size(options, problem.sampling())),
      samples_(blocks_for(size_) * problem.sampling().width) {
  const std::size_t words_in_block = problem.sampling().words * batch_capacity;
  const std::uint64_t stratum_width = ~std::uint64_t{0} / size_;
  std::vector<std::uint64_t> words(blocks_for(size_) * words_in_block, stratum_width / 2);
  std::vector<std::uint64_t> strata(size_);
  std::iota(strata.begin(), strata.end(), 0);
  RandomStream stream{StreamKey{}};
  for (int word = 0; word < problem.sampling().words; ++word) {
    for (int i = size_ - 1; i > 0; --i) std::swap(strata[i], strata[stream.word() % (i + 1)]);
    for (int i = 0; i < size_; ++i) {
      words[i / batch_capacity * words_in_block + word * batch_capacity + i % batch_capacity] +=
          strata[i] * stratum_width;
    }
  }
  for (int first = 0; first < size_; first += batch_capacity) {
    problem.make_samples(&words[first / batch_capacity * words_in_block], batch_capacity,
                         block(first));
  }
}

Rows ReferenceSample::block(int first) const {
  const int width = problem_.sampling().width;
  return samples_.rows().slice(first / batch_capacity * width, width);
}

// One run at a time, with the samples in the lanes.
template <class Evaluate>
void ReferenceSample::mean(const Points& at, Rows result, Evaluate evaluate) const {
  const int n = at.x.size();
  const int width = result.size();
  const RowBuffer buffer(n + 2 * width);
  const Rows x = buffer.rows().slice(0, n);
  const Rows term = buffer.rows().slice(n, width);
  const Rows sum = buffer.rows().slice(n + width, width);
  for (const int run : EachLane{at.wanted & first_lanes(at.lanes)}) {
    for (int i = 0; i < n; ++i) x[i].fill(at.x[i].lane(run));
    for (int i = 0; i < width; ++i) sum[i].fill(0);
    for (int first = 0; first < size_; first += batch_capacity) {
      const int lanes = std::min(batch_capacity, size_ - first);
      evaluate(Points{x, lanes, first_lanes(lanes)}, block(first), term);
      for (int i = 0; i < width; ++i) {
        std::fill(term[i].data + lanes, term[i].data + batch_capacity, 0.0);
        for (const Pack p : Packs{lanes}) sum[i][p] += term[i][p];
      }
    }
    for (int i = 0; i < width; ++i) {
      result[i].lane(run) = std::accumulate(sum[i].data, sum[i].data + batch_capacity, 0.0) / size_;
    }
  }
}

void ReferenceSample::value(const Points& at, Row f) const {
  mean(at, as_rows(f),
       [&](const Points& x, Rows xi, Rows term) { problem_.value_given(x, xi, term[0]); });
}

void ReferenceSample::gradient(const Points& at, Rows g) const {
  mean(at, g, [&](const Points& x, Rows xi, Rows term) { problem_.gradient_given(x, xi, term); });
}

}  // namespace monro
