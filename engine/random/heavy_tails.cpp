#include "engine/random/heavy_tails.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/random/bounded_math.hpp"
#include "engine/random/sampler.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// Stores next(place, u, v) at each place of the samples. A pass for each function lets the CPU
// overlap several of them, which are long chains.
[[gnu::flatten]] void pass_over(const WordPairs& pairs, auto next) {
  const auto [words, samples, rows, stride] = pairs;
  for (int row = 0; row < rows; ++row) {
    for (int place = row * stride; place < (row + 1) * stride; place += vec_width) {
      const std::uint64_t* const u = words + row * stride + place;
      next(place, unit_interval(load_words(u)), unit_interval(load_words(u + stride)))
          .store(samples + place);
    }
  }
}

// A tiny tail or df overflows. This keeps a draw finite, and also a sum of a million.
constexpr double largest_draw = 1e300;

Vec within(double bound, Vec z) { return max(min(z, bound), -bound); }

}  // namespace

// Bailey's (1994) polar form: sqrt((df - 2)(u^(-2/df) - 1)) cos(2 pi v).
void student_t_samples(double df, const WordPairs& pairs) {
  const double* const so_far = pairs.samples;
  pass_over(pairs, [=](int, Vec u, Vec) { return log(u) * (-2 / df); });
  pass_over(pairs, [=](int place, Vec, Vec) { return expm1(Vec::load(so_far + place)); });
  pass_over(pairs, [=](int place, Vec, Vec v) {
    const Vec cosine = cos(v * (2 * std::numbers::pi));
    return sqrt((df - 2) * Vec::load(so_far + place)) * cosine;
  });
}

// The same with df for df - 2. With h = u^(-1/df) - 1, the root is that of df h times that of
// h + 2, which overflows no sooner than the draw does.
void t_samples(double df, const WordPairs& pairs) {
  const double* const so_far = pairs.samples;
  pass_over(pairs, [=](int, Vec u, Vec) { return bounded::log(u) / -df; });
  pass_over(pairs, [=](int place, Vec, Vec) { return expm1(Vec::load(so_far + place)); });
  pass_over(pairs, [=](int place, Vec, Vec v) {
    const Vec h = Vec::load(so_far + place), cosine = bounded::sin_pi(2 * abs(v - 0.5) - 0.5);
    return within(largest_draw, sqrt(df * h) * sqrt(h + 2) * cosine);
  });
}

// Chambers, Mallows and Stuck (1976). With the angle A = pi (u - 1/2) and W = -log v, a draw is
//
//   sin(tail A) / cos A * (cos((1 - tail) A) / (W cos A))^(1/tail - 1)
//
// and the mean of m draws is m^(1/tail - 1) times one. Only that power can overflow or vanish, so
// it is applied as two roots. Each cosine is the sine of a small angle where it is small itself.
void stable_means(double tail, std::int64_t count, const WordPairs& pairs) {
  tail = std::max(tail, 1e-100);  // where all draws are 0 or the largest already
  const double half_exponent = (1 - tail) / tail / 2, m = static_cast<double>(count);
  const double* const so_far = pairs.samples;
  alignas(64) double cosines[draws_at_once / 2];
  pass_over(pairs, [](int, Vec, Vec v) { return bounded::log(v); });
  pass_over(pairs, [=, &cosines](int place, Vec u, Vec) {
    const Vec turn = abs(u - 0.5), cosine = bounded::sin_pi(0.5 - turn);
    cosine.store(cosines + place);
    return -m * bounded::sin_pi(0.5 - std::abs(1 - tail) * turn) /
           (Vec::load(so_far + place) * cosine);
  });
  pass_over(pairs, [=](int place, Vec, Vec) {
    return within(700, half_exponent * bounded::log(Vec::load(so_far + place)));
  });
  pass_over(pairs, [=](int place, Vec, Vec) { return bounded::exp(Vec::load(so_far + place)); });
  pass_over(pairs, [=, &cosines](int place, Vec u, Vec) {
    const Vec turn = tail * (u - 0.5), root = Vec::load(so_far + place);
    const Vec sine = bounded::sin_pi(max(min(turn, 1 - turn), -1 - turn));
    return within(largest_draw, sine / Vec::load(cosines + place) * root * root);
  });
}

}  // namespace MONRO_LANES
}  // namespace monro
