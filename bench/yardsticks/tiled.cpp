// Minibatch descent on ridge, tiled by hand for the sizes of bench/sampled.py: the cells of one
// replication lie in the lanes, and share its rows, which are drawn with replacement. No FMA.
//
// Reads doubles: the replications, the iterations, the table, and the steps by iteration and cell.
// Writes the final weights by replication, feature and cell.
#include <pcg_random.hpp>

#include <cstdio>
#include <vector>

namespace {

constexpr int rows = 5000, features = 20, batch = 32, cells = 64;
#ifdef __AVX512F__
constexpr int lanes = 8;
#else
constexpr int lanes = 4;
#endif
constexpr int packs = cells / lanes, together = 8;
using Lanes = double __attribute__((vector_size(8 * lanes)));

template <class Number>
std::vector<Number> read_numbers(std::size_t count) {
  std::vector<Number> numbers(count);
  numbers.resize(std::fread(numbers.data(), sizeof(Number), count, stdin));
  return numbers;
}

void take_step(const double (&a)[batch][features + 1], Lanes step, Lanes (&w)[features]) {
  Lanes g[features] = {};
  for (int first = 0; first < batch; first += together) {
    Lanes residual[together];
    for (int i = 0; i < together; ++i) residual[i] = Lanes{} - a[first + i][features];
#pragma GCC unroll 1
    for (int j = 0; j < features; ++j) {
      for (int i = 0; i < together; ++i) residual[i] += w[j] * a[first + i][j];
    }
#pragma GCC unroll 1
    for (int j = 0; j < features; ++j) {
      for (int i = 0; i < together; ++i) g[j] += residual[i] * a[first + i][j];
    }
  }
  for (int j = 0; j < features; ++j) w[j] -= step * (2.0 / batch) * g[j];
}

}  // namespace

int main() {
  const auto sizes = read_numbers<double>(2);
  const auto iterations = static_cast<std::size_t>(sizes.at(1));
  const auto table = read_numbers<double>(std::size_t{rows} * (features + 1));
  const auto steps = read_numbers<Lanes>(iterations * packs);
  pcg32 random;
  for (int replication = 0; replication < sizes[0]; ++replication) {
    Lanes w[packs][features] = {};
    for (std::size_t k = 0; k < iterations; ++k) {
      double a[batch][features + 1];
      for (auto& row : a) {
        __builtin_memcpy(row, &table[(std::size_t{rows} * random() >> 32) * (features + 1)],
                         sizeof row);
      }
      for (int p = 0; p < packs; ++p) take_step(a, steps[k * packs + p], w[p]);
    }
    for (int j = 0; j < features; ++j) {
      for (const auto& pack : w) std::fwrite(&pack[j], sizeof(Lanes), 1, stdout);
    }
  }
}
