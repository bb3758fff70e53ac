// The limit for the grid workload: mmgd and Rosenbrock's function fused by hand, with n known to
// the compiler and x in registers. A lane is a cell, so the noise is a broadcast. It checks
// nothing, stores nothing, and its noise and gain tables are made before the clock starts. Like
// Monro it uses no fused multiply-add.
#include <immintrin.h>
#include <pcg_random.hpp>
#include <tbb/parallel_for.h>

#include <array>
#include <cmath>
#include <random>

#include "cells.hpp"

namespace yardstick {
namespace {

#ifdef __AVX512F__
constexpr int width = 8;
using Lanes = __m512d;
Lanes lookup(const double* table, Lanes index) {
  return _mm512_i64gather_pd(_mm512_cvttpd_epi64(index), table, 8);
}
Lanes lower(Lanes a, Lanes b) { return _mm512_min_pd(a, b); }
Lanes higher(Lanes a, Lanes b) { return _mm512_max_pd(a, b); }
#else
constexpr int width = 4;
using Lanes = __m256d;
Lanes lookup(const double* table, Lanes index) {
  return _mm256_i32gather_pd(table, _mm256_cvttpd_epi32(index), 8);
}
Lanes lower(Lanes a, Lanes b) { return _mm256_min_pd(a, b); }
Lanes higher(Lanes a, Lanes b) { return _mm256_max_pd(a, b); }
#endif

constexpr int window_length = 10;

template <int N>
struct Runs {
  Lanes x[N] = {};
  Lanes window[window_length] = {};
  Lanes good_step{}, theta{}, middle_index{}, zeros{};

  [[gnu::always_inline]] Lanes value(Lanes* gradient) const {
    Lanes f{};
#pragma GCC unroll 16
    for (int i = 0; i < N; i += 2) {
      const Lanes u = x[i + 1] - x[i] * x[i], v = 1.0 - x[i];
      f += 100.0 * (u * u) + v * v;
      gradient[i + 1] = 200.0 * u;
      gradient[i] = -2.0 * (x[i] * gradient[i + 1] + v);
    }
    return f;
  }

  [[gnu::always_inline]] void step(long k, int slot, const double* noise, const double* gains) {
    Lanes gradient[N];
    const Lanes measured = value(gradient) + noise[N];
    if (k == 0) std::fill_n(window, window_length, measured);
    Lanes low = window[0], high = window[0];
#pragma GCC unroll 16
    for (int j = 1; j < window_length; ++j) {
      low = lower(low, window[j]);
      high = higher(high, window[j]);
    }
    window[slot] = measured;
    const auto good = measured < low;
    const auto zero = (measured > high) & (zeros <= window_length + 1.0);
    good_step = good ? good_step * theta : good_step;
    const Lanes length = good ? good_step : (zero ? Lanes{} : lookup(gains, middle_index));
    middle_index = good | zero ? middle_index : middle_index + 1.0;
    zeros = zero ? zeros + 1.0 : Lanes{};
#pragma GCC unroll 16
    for (int i = 0; i < N; ++i) x[i] -= length * (gradient[i] + noise[i]);
  }
};

// `Together` vectors advance side by side, to hide the latency of a small problem.
template <int N, int Together>
void run_grid(const std::vector<Cell>& cells) {
  const long replications = cells.front().replications, iterations = cells.front().max_iterations;
  std::vector<double> noise(replications * iterations * (N + 1));
  pcg64 bits(1);
  std::normal_distribution<double> normal(0, cells.front().sigma);
  for (double& draw : noise) draw = normal(bits);

  // Cells that differ only in theta share a table.
  std::vector<double> gains, table_start;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const Cell& cell = cells[c];
    if (c == 0 || cell.a != cells[c - 1].a || cell.offset != cells[c - 1].offset ||
        cell.alpha != cells[c - 1].alpha) {
      for (long t = 0; t < iterations; ++t)
        gains.push_back(cell.a / std::pow(t + 1 + cell.offset, cell.alpha));
    }
    table_start.push_back(static_cast<double>(gains.size() - iterations));
  }

  const auto run_cells = [&](long replication, std::size_t first, std::vector<double>& f) {
    std::array<Runs<N>, Together> runs;
    for (int i = 0; i < Together * width; ++i) {
      runs[i / width].good_step[i % width] = cells[first + i].a;
      runs[i / width].theta[i % width] = cells[first + i].theta;
      runs[i / width].middle_index[i % width] = table_start[first + i];
    }
    const double* draws = &noise[replication * iterations * (N + 1)];
    for (long k = 0; k < iterations; ++k, draws += N + 1) {
#pragma GCC unroll 4
      for (Runs<N>& some : runs)
        some.step(k, static_cast<int>(k % window_length), draws, gains.data());
    }
    for (int i = 0; i < Together * width; ++i) {
      Lanes unused[N];
      f[(first + i) * replications + replication] = runs[i / width].value(unused)[i % width];
    }
  };
  time_and_print(cells, [&](std::vector<double>& f) {
    tbb::parallel_for(0L, replications, [&](long replication) {
      for (std::size_t first = 0; first < cells.size(); first += Together * width) {
        run_cells(replication, first, f);
      }
    });
  });
}

}  // namespace
}  // namespace yardstick

int main() {
  const std::vector<yardstick::Cell> cells = yardstick::read_cells();
  if (cells.front().n == 2) {
    yardstick::run_grid<2, 4>(cells);
  } else {
    yardstick::run_grid<10, 1>(cells);
  }
}
