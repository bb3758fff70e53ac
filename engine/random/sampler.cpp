#include "engine/random/sampler.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "engine/lanes/packing.hpp"
#include "engine/lanes/simd.hpp"
#include "engine/lanes/unroll.hpp"
#include "engine/random/heavy_tails.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

using Polynomial = std::array<double, 8>;  // highest power first

// The normal quantile function by Wichura (1988), algorithm AS 241: relative error about 1e-16.
constexpr double squared_half_width = 0.180625;  // of the centre
constexpr Polynomial centre_top{2.5090809287301226727e3, 3.3430575583588128105e4,
                                6.7265770927008700853e4, 4.5921953931549871457e4,
                                1.3731693765509461125e4, 1.9715909503065514427e3,
                                1.3314166789178437745e2, 3.3871328727963666080};
constexpr Polynomial centre_bottom{5.2264952788528545610e3, 2.8729085735721942674e4,
                                   3.9307895800092710610e4, 2.1213794301586595867e4,
                                   5.3941960214247511077e3, 6.8718700749205790830e2,
                                   4.2313330701600911252e1, 1};
constexpr Polynomial tail_top{7.74545014278341407640e-4, 2.27238449892691845833e-2,
                              2.41780725177450611770e-1, 1.27045825245236838258,
                              3.64784832476320460504,    5.76949722146069140550,
                              4.63033784615654529590,    1.42343711074968357734};
constexpr Polynomial tail_bottom{1.05075007164441684324e-9, 5.47593808499534494600e-4,
                                 1.51986665636164571966e-2, 1.48103976427480074590e-1,
                                 6.89767334985100004550e-1, 1.67638483018380384940,
                                 2.05319162663775882187,    1};
constexpr Polynomial far_top{2.01033439929228813265e-7, 2.71155556874348757815e-5,
                             1.24266094738807843860e-3, 2.65321895265761230930e-2,
                             2.96560571828504891230e-1, 1.78482653991729133580,
                             5.46378491116411436990,    6.65790464350110377720};
constexpr Polynomial far_bottom{2.04426310338993978564e-15, 1.42151175831644588870e-7,
                                1.84631831751005468180e-5,  7.86869131145613259100e-4,
                                1.48753612908506148525e-2,  1.36929880922735805310e-1,
                                5.99832206555887937690e-1,  1};

// factor * top(r) / bottom(r). Horner's rule is one long chain, so several are interleaved.
template <std::size_t Count>
[[gnu::always_inline]] inline Vecs<Count> rational(const Polynomial& top, const Polynomial& bottom,
                                                   const Vecs<Count>& r,
                                                   const Vecs<Count>& factor) {
  Vecs<Count> above, below;
  unrolled<Count>([&](int v) {
    above[v] = top[0];
    below[v] = bottom[0];
  });
#pragma GCC unroll 7
  for (std::size_t i = 1; i < top.size(); ++i) {
    unrolled<Count>([&](int v) {
      above[v] = above[v] * r[v] + top[i];
      below[v] = below[v] * r[v] + bottom[i];
    });
  }
  unrolled<Count>([&](int v) { above[v] = factor[v] * above[v] / below[v]; });
  return above;
}

Vec uniform_at(const std::uint64_t* words) { return unit_interval(load_words(words)); }

// A draw uses the top 52 bits of its word, so the others can say where the draw belongs.
constexpr std::uint64_t place_bits = 0xfff;
static_assert(draws_at_once <= place_bits + 1);

// The formula of the centre, |u - 1/2| <= 0.425, for all draws. The words of the others are copied
// to `tail_words` with their places, and counted.
[[gnu::flatten]] int central_normals(const std::uint64_t* words, double* draws, int count,
                                     std::uint64_t* tail_words) {
  RawWords place;
  for (int lane = 0; lane < vec_width; ++lane) place[lane] = lane;
  int tails = 0;
  in_groups(count, [&]<std::size_t Count>(int first) {
    Vecs<Count> q, r;
    unrolled<Count>([&](int v) {
      const RawWords bits = load_words(words + first + v * vec_width);
      q[v] = unit_interval(bits) - 0.5;
      r[v] = squared_half_width - square(q[v]);
      tails += store_selected(r[v] < 0, (bits & ~place_bits) | place, tail_words + tails);
      place += vec_width;
    });
    const Vecs<Count> z = rational(centre_top, centre_bottom, r, q);
    unrolled<Count>([&](int v) { z[v].store(draws + first + v * vec_width); });
  });
  return tails;
}

// `count` is a whole number of vectors.
[[gnu::flatten]] void tail_normals(const std::uint64_t* words, double* draws, int count) {
  for (int i = 0; i < count; i += vec_width) {
    quick_log(0.5 - abs(uniform_at(words + i) - 0.5)).store(draws + i);
  }
  in_groups(count, [&]<std::size_t Count>(int first) {
    Vecs<Count> root, r, sign;
    unrolled<Count>([&](int v) {
      root[v] = sqrt(-Vec::load(draws + first + v * vec_width));
      r[v] = root[v] - 1.6;
      sign[v] = select(uniform_at(words + first + v * vec_width) < 0.5, -1.0, 1.0);
    });
    Vecs<Count> z = rational(tail_top, tail_bottom, r, sign);
    unrolled<Count>([&](int v) {
      if (const Mask far = root[v] > 5; far.bits() != 0) [[unlikely]] {
        z[v] = select(far, rational<1>(far_top, far_bottom, {root[v] - 5}, {sign[v]})[0], z[v]);
      }
      z[v].store(draws + first + v * vec_width);
    });
  });
}

// The tails hold 15% of the draws and need a logarithm, so they are collected and done apart.
void normals_in_chunk(const std::uint64_t* words, double* draws, int count) {
  alignas(64) std::uint64_t tail_words[draws_at_once + vec_width];
  alignas(64) double tail_draws[draws_at_once];
  const int tails = central_normals(words, draws, count, tail_words);
  std::fill_n(tail_words + tails, vec_width, std::uint64_t{1} << 60);
  tail_normals(tail_words, tail_draws, whole_vectors(tails));
#pragma GCC unroll 4
  for (int i = 0; i < tails; ++i) draws[tail_words[i] & place_bits] = tail_draws[i];
}

// A stable sample is the mean already.
std::int64_t samples_to_add(const Distribution& distribution) {
  return distribution.law == Law::stable ? 1 : distribution.samples;
}

// Calls use(first, rows, words) until `total` rows of samples have had their words.
template <class Use>
[[gnu::always_inline]] inline void for_word_chunks(const Distribution& distribution,
                                                   StreamBank& streams, LaneSet lanes,
                                                   std::int64_t total, Use use) {
  alignas(64) std::uint64_t words[draws_at_once];
  const int stride = stride_for(lanes);
  const int each = words_per_sample(distribution);
  const int most_rows = draws_at_once / (stride * each);
  for (std::int64_t first = 0; first < total; first += most_rows) {
    const int rows = static_cast<int>(std::min<std::int64_t>(most_rows, total - first));
    streams.next(lanes, words, rows * each);
    use(first, rows, words);
  }
}

}  // namespace

void normals_from(const std::uint64_t* words, double* draws, std::size_t count) {
  for (std::size_t first = 0; first < count; first += draws_at_once) {
    const auto size = std::min<std::size_t>(draws_at_once, count - first);
    normals_in_chunk(words + first, draws + first, static_cast<int>(size));
  }
}

void samples_from(const Distribution& distribution, const std::uint64_t* words, double* samples,
                  int rows, int stride) {
  const auto each = [&](auto quantile) {
    for (int i = 0; i < rows * stride; i += vec_width) {
      quantile(uniform_at(words + i)).store(samples + i);
    }
  };
  switch (distribution.law) {
    case Law::normal:
      return normals_from(words, samples, rows * stride);
    case Law::unit_interval:
      return each([](Vec u) { return u; });
    case Law::exponential:
      return each([](Vec u) { return -log(1 - u); });
    case Law::uniform:
      return each([](Vec u) { return (2 * u - 1) * std::numbers::sqrt3; });
    case Law::cauchy:
      return each([](Vec u) { return tan((u - 0.5) * std::numbers::pi); });
    case Law::laplace:
      return each([](Vec u) {
        const Vec z = log(1 - abs(2 * u - 1)) * (std::numbers::sqrt2 / 2);
        return select(u < 0.5, z, -z);
      });
    case Law::student_t:
      return student_t_samples(distribution.df, {words, samples, rows, stride});
    case Law::t:
      return t_samples(distribution.df, {words, samples, rows, stride});
    case Law::stable:
      return stable_means(distribution.tail, distribution.samples, {words, samples, rows, stride});
  }
}

int words_per_sample(const Distribution& distribution) {
  return takes_two_words(distribution.law) ? 2 : 1;
}

std::uint64_t words_per_draw(const Distribution& distribution) {
  return words_per_sample(distribution) * samples_to_add(distribution);
}

int draw(const Distribution& distribution, StreamBank& streams, LaneSet lanes, int count,
         double* draws) {
  const int stride = stride_for(lanes);
  const std::int64_t each = samples_to_add(distribution);
  if (each == 1) {
    for_word_chunks(distribution, streams, lanes, count,
                    [&](auto first, int rows, const auto* words) {
                      samples_from(distribution, words, draws + first * stride, rows, stride);
                    });
    return stride;
  }

  std::fill_n(draws, count * stride, 0.0);
  for_word_chunks(distribution, streams, lanes, count * each,
                  [&](auto first, int rows, const auto* words) {
                    alignas(64) double samples[draws_at_once];
                    samples_from(distribution, words, samples, rows, stride);
                    for (int row = 0; row < rows; ++row) {
                      double* const sum = draws + (first + row) / each * stride;
                      for (int i = 0; i < stride; i += vec_width) {
                        (Vec::load(sum + i) + Vec::load(samples + row * stride + i)).store(sum + i);
                      }
                    }
                  });
  for (int i = 0; i < count * stride; i += vec_width) {
    (Vec::load(draws + i) / static_cast<double>(each)).store(draws + i);
  }
  return stride;
}

}  // namespace MONRO_LANES

template <class Target>
std::vector<double> draws_from_words(Law law, std::vector<std::uint64_t> words) {
  static_assert(is_compiled_here<Target>);
  const std::size_t count = words.size();
  words.resize((count + vec_width - 1) / vec_width * vec_width);
  std::vector<double> draws(words.size());
  for (std::size_t first = 0; first < count; first += draws_at_once) {
    const auto size = static_cast<int>(std::min<std::size_t>(draws_at_once, words.size() - first));
    samples_from({law}, &words[first], &draws[first], 1, size);
  }
  draws.resize(count);
  return draws;
}

template std::vector<double> draws_from_words<ThisTarget>(Law, std::vector<std::uint64_t>);

}  // namespace monro
