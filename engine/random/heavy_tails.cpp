#include "engine/random/heavy_tails.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "engine/random/sampler.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// Stores next(the sample so far, u, v) for each vector. A pass for each function lets the CPU
// overlap its calls, which are long chains.
void pass_over(const WordPairs& pairs, auto next) {
  const auto [words, samples, rows, stride] = pairs;
  for (int row = 0; row < rows; ++row) {
    for (int i = 0; i < stride; i += vec_width) {
      const std::uint64_t* const u = words + 2 * row * stride + i;
      double* const sample = samples + row * stride + i;
      next(sample, unit_interval(load_words(u)), unit_interval(load_words(u + stride)))
          .store(sample);
    }
  }
}

// A tiny tail or df overflows. This keeps a draw finite, and also a sum of a million.
Vec capped(Vec z) {
  constexpr double largest = 1e300;
  return max(min(z, largest), -largest);
}

// sin(pi a) for |a| <= 1/2, within 3 ulp, by its Taylor series. That needs no reduction of the
// argument, so it is several times quicker than sin, and keeps its digits where a cosine is small.
Vec sin_pi(Vec a) {
  static constexpr auto terms = [] {
    std::array<double, 11> each{1};
    for (int j = 1; j < std::ssize(each); ++j) each[j] = -each[j - 1] / (2 * j * (2 * j + 1));
    return each;
  }();
  const Vec angle = std::numbers::pi * a, squared = square(angle);
  Vec sum = terms.back();
#pragma GCC unroll 10
  for (int j = terms.size() - 2; j >= 0; --j) sum = sum * squared + terms[j];
  return angle * sum;
}

}  // namespace

// Bailey's (1994) polar form: sqrt((df - 2)(u^(-2/df) - 1)) cos(2 pi v).
void student_t_samples(double df, const WordPairs& pairs) {
  pass_over(pairs, [=](const double*, Vec u, Vec) { return log(u) * (-2 / df); });
  pass_over(pairs, [](const double* power, Vec, Vec) { return expm1(Vec::load(power)); });
  pass_over(pairs, [=](const double* excess, Vec, Vec v) {
    const Vec cosine = cos(v * (2 * std::numbers::pi));
    return sqrt((df - 2) * Vec::load(excess)) * cosine;
  });
}

// The same with df for df - 2. With h = u^(-1/df) - 1, the root is that of df h times that of
// h + 2, which overflows no sooner than the draw does.
void t_samples(double df, const WordPairs& pairs) {
  pass_over(pairs, [=](const double*, Vec u, Vec) { return quick_log(u) / -df; });
  pass_over(pairs, [](const double* power, Vec, Vec) { return expm1(Vec::load(power)); });
  pass_over(pairs, [=](const double* excess, Vec, Vec v) {
    const Vec h = Vec::load(excess), cosine = sin_pi(2 * abs(v - 0.5) - 0.5);
    return capped(sqrt(df * h) * sqrt(h + 2) * cosine);
  });
}

// Chambers, Mallows and Stuck (1976). With the angle A = pi (u - 1/2) and W = -log v, a draw is
//
//   sin(tail A) / cos A * (cos((1 - tail) A) / (W cos A))^(1/tail - 1)
//
// and the mean of m draws is m^(1/tail - 1) times one. Only that power can overflow or vanish.
void stable_means(double tail, std::int64_t count, const WordPairs& pairs) {
  tail = std::max(tail, 1e-100);  // where all draws are 0 or capped already
  const double exponent = (1 - tail) / tail, m = static_cast<double>(count);
  const auto cosine = [](double factor, Vec u) { return sin_pi(0.5 - factor * abs(u - 0.5)); };
  pass_over(pairs, [](const double*, Vec, Vec v) { return quick_log(v); });
  pass_over(pairs, [=](const double* log_v, Vec u, Vec) {
    return -m * cosine(std::abs(1 - tail), u) / (Vec::load(log_v) * cosine(1, u));
  });
  pass_over(pairs,
            [=](const double* base, Vec, Vec) { return exponent * quick_log(Vec::load(base)); });
  pass_over(pairs, [](const double* power, Vec, Vec) { return exp(Vec::load(power)); });
  pass_over(pairs, [=](const double* factor, Vec u, Vec) {
    const Vec turn = tail * abs(u - 0.5);
    const Vec size = sin_pi(min(turn, 1 - turn)) / cosine(1, u) * Vec::load(factor);
    return capped(select(u < 0.5, -size, size));
  });
}

}  // namespace MONRO_LANES
}  // namespace monro
