#include "problems/formula/reference_sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/option_kinds.hpp"

namespace monro {
namespace {

int reference_size(const Options& options, const Sampling& sampling) {
  constexpr double most_numbers = 2e7;
  const double size = options.find("reference_samples").value_or(usual_reference_samples);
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
      fmt::format("samples that estimate the true f ({} if not given)", usual_reference_samples), 1,
      most_reference_samples);
}

void ReferenceSample::stand_in(const Options& options, ProblemFacts& facts) {
  const std::optional<double> given = options.find("reference_samples");
  facts.reference_samples = static_cast<std::int64_t>(given.value_or(usual_reference_samples));
  if (given) return;
  facts.warnings.push_back(
      fmt::format("the exact mean is not known, so the recorded f is {}the mean of {} fixed "
                  "samples; reference_samples sets their number",
                  facts.f_is_residual ? "the residual of " : "", usual_reference_samples));
}

ReferenceSample::ReferenceSample(const SampledProblem& problem, const Options& options, Parts parts)
    : problem_(problem),
      size_(reference_size(options, problem.sampling())),
      samples_(make(1)),
      hypercubes_(parts == Parts::hypercubes ? make(reference_parts) : RowBuffer()) {}

// One hypercube has each point in the middle of its stratum. Several are interleaved, and have them
// anywhere in it, so that they are independent and unbiased.
RowBuffer ReferenceSample::make(int hypercubes) const {
  const Sampling& sampling = problem_.sampling();
  const std::size_t words_in_block = sampling.words * batch_capacity;
  std::vector<std::uint64_t> words(blocks_for(size_) * words_in_block,
                                   ~std::uint64_t{0} / size_ / 2);
  RandomStream stream{StreamKey{.substream = hypercubes > 1 ? 1U : 0U}};
  for (int first = 0; first < std::min(hypercubes, size_); ++first) {
    std::vector<std::uint64_t> strata(hypercubes > 1 ? size_of(first) : size_);
    std::iota(strata.begin(), strata.end(), 0);
    const std::uint64_t width = ~std::uint64_t{0} / strata.size();
    for (int word = 0; word < sampling.words; ++word) {
      for (std::size_t i = strata.size() - 1; i > 0; --i)
        std::swap(strata[i], strata[stream.word() % (i + 1)]);
      for (int i = first; i < size_; i += hypercubes) {
        words[i / batch_capacity * words_in_block + word * batch_capacity + i % batch_capacity] =
            strata[i / hypercubes] * width + (hypercubes > 1 ? stream.word() % width : width / 2);
      }
    }
  }
  RowBuffer samples(blocks_for(size_) * sampling.width);
  for (int block = 0; block < blocks_for(size_); ++block) {
    problem_.make_samples(&words[block * words_in_block], batch_capacity,
                          samples.rows().slice(block * sampling.width, sampling.width));
  }
  return samples;
}

// One run at a time, with the samples in the lanes. `use(run, sums)` gets the sum of each lane.
template <class Evaluate, class Use>
void ReferenceSample::add_up(const Points& at, const RowBuffer& samples, int width,
                             Evaluate evaluate, Use use) const {
  const int n = at.x.size(), sample_width = problem_.sampling().width;
  const RowBuffer buffer(n + 2 * width);
  const Rows x = buffer.rows().slice(0, n);
  const Rows term = buffer.rows().slice(n, width);
  const Rows sum = buffer.rows().slice(n + width, width);
  for (const int run : EachLane{at.wanted & first_lanes(at.lanes)}) {
    for (int i = 0; i < n; ++i) x[i].fill(at.x[i].lane(run));
    for (int i = 0; i < width; ++i) sum[i].fill(0);
    for (int first = 0; first < size_; first += batch_capacity) {
      const int lanes = std::min(batch_capacity, size_ - first);
      evaluate(Points{x, lanes, first_lanes(lanes)},
               samples.rows().slice(first / batch_capacity * sample_width, sample_width), term);
      for (int i = 0; i < width; ++i) {
        std::fill(term[i].data + lanes, term[i].data + batch_capacity, 0.0);
        for (const Pack p : Packs{lanes}) sum[i][p] += term[i][p];
      }
    }
    use(run, sum);
  }
}

// `use(run, f, sums)` gets f, and sums that scatter as its estimates would. Those of a residual
// |m|^2 are the sums of 2 m'G, its first-order term in the samples G of the field.
template <class Use>
void ReferenceSample::add_up_values(const Points& at, const RowBuffer& samples, Use use) const {
  if (!problem_.facts().f_is_residual) {
    return add_up(
        at, samples, 1,
        [&](const Points& x, Rows xi, Rows term) { problem_.value_given(x, xi, term[0]); },
        [&](int run, Rows sums) { use(run, mean_of(sums[0]), sums[0]); });
  }
  add_up_gradients(at, samples, [&](int run, Rows sums) {
    double residual = 0;
    for (int i = 0; i < sums.size(); ++i) {
      const double mean = mean_of(sums[i]);
      residual += mean * mean;
      for (const Pack p : Packs{batch_capacity})
        sums[0][p] = 2 * mean * sums[i][p] + (i > 0 ? sums[0][p] : Vec(0.0));
    }
    use(run, residual, sums[0]);
  });
}

template <class Use>
void ReferenceSample::add_up_gradients(const Points& at, const RowBuffer& samples, Use use) const {
  add_up(
      at, samples, at.x.size(),
      [&](const Points& x, Rows xi, Rows term) { problem_.gradient_given(x, xi, term); }, use);
}

double ReferenceSample::mean_of(Row sums) const {
  return std::accumulate(sums.data, sums.data + batch_capacity, 0.0) / size_;
}

void ReferenceSample::value(const Points& at, Row f) const {
  add_up_values(at, samples_, [&](int run, double value, Row) { f.lane(run) = value; });
}

// A part counts by its size, since sizes differ by one unless reference_parts divides the whole.
void ReferenceSample::value_in_parts(const Points& at, Rows f) const {
  if (hypercubes_.rows()) value(at, f[0]);
  add_up_values(
      at, hypercubes_.rows() ? hypercubes_ : samples_, [&](int run, double value, Row sums) {
        const double mean = mean_of(sums);
        if (!hypercubes_.rows()) f[0].lane(run) = value;
        for (int part = 0; part < reference_parts; ++part) {
          double sum = 0;
          for (int lane = part; lane < batch_capacity; lane += reference_parts)
            sum += sums.lane(lane);
          const double excess = (sum - size_of(part) * mean) * part_count() / size_;
          f[1 + part].lane(run) = part < part_count() ? f[0].lane(run) + excess : not_a_number;
        }
      });
}

void ReferenceSample::gradient(const Points& at, Rows g) const {
  add_up_gradients(at, samples_, [&](int run, Rows sums) {
    for (int i = 0; i < g.size(); ++i) g[i].lane(run) = mean_of(sums[i]);
  });
}

}  // namespace monro
