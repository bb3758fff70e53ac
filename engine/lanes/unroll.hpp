// For the engine's hottest loops: several vectors side by side, which hides the latency of a chain
// of operations and shares the cost of a short loop.
#pragma once

#include <array>
#include <cstddef>

#include "engine/lanes/rows.hpp"

namespace monro {
inline namespace MONRO_LANES {

template <std::size_t Count>
using Vecs = std::array<Vec, Count>;

template <std::size_t Count, class Action>
[[gnu::always_inline]] inline void unrolled(Action action) {
#pragma GCC unroll 8
  for (int v = 0; v < static_cast<int>(Count); ++v) action(v);
}

// Covers [0, size) with calls of action.operator()<Count>(first), each for Count vectors.
template <class Action>
[[gnu::always_inline]] inline void in_groups(int size, Action action) {
  constexpr int together = 4;
  int first = 0;
  for (; first + (together - 1) * vec_width < size; first += together * vec_width) {
    action.template operator()<together>(first);
  }
  for (; first < size; first += vec_width) action.template operator()<1>(first);
}

// As in_groups, for the packs of a batch.
template <class Action>
[[gnu::always_inline]] inline void in_pack_groups(int lanes, Action action) {
  if (vec_width == 8 && lanes > 56) {  // a full batch, at constant offsets
    action.template operator()<8>(0);
  } else {
    in_groups(lanes, action);
  }
}

template <class Visit>
[[gnu::always_inline]] inline void for_each_pack(int lanes, Visit visit) {
  in_pack_groups(
      lanes, [&]<std::size_t Count>(std::ptrdiff_t first) __attribute__((always_inline)) {
        unrolled<Count>([&](int v) { visit(Pack{first + v * vec_width}); });
      });
}

// Calls term(i, p) for every row i < rows and pack p, and adds up each pack's results, first row
// first. Then done(p, sum). Returns the lanes whose sum is not finite.
template <class Term, class Done>
[[gnu::always_inline]] inline LaneSet sum_over_rows(int rows, int lanes, Term term, Done done) {
  LaneSet not_finite = 0;
  const auto group = [&]<std::size_t Count>(std::ptrdiff_t first) __attribute__((always_inline)) {
    const auto pack = [first](int v) { return Pack{first + v * vec_width}; };
    Vecs<Count> sums;
    unrolled<Count>([&](int v) { sums[v] = term(0, pack(v)); });
    for (int i = 1; i < rows; ++i) unrolled<Count>([&](int v) { sums[v] += term(i, pack(v)); });
    Vec total = sums[0];
    unrolled<Count>([&](int v) {
      done(pack(v), sums[v]);
      if (v > 0) total += sums[v];
    });
    if ((!is_finite(total)).bits() == 0) return;
    unrolled<Count>([&](int v) { not_finite |= pack(v).lanes(!is_finite(sums[v])); });
  };
  in_pack_groups(lanes, group);
  return not_finite;
}

// And those whose finite entries overflow when they are added up.
inline LaneSet lanes_not_finite(Rows values, int lanes) {
  return sum_over_rows(
      values.size(), lanes, [=](int i, Pack p) { return values[i][p]; }, [](Pack, Vec) {});
}

// Calls visit(i, p, factor[p]) for every row i < rows and pack p, with the factors in registers.
template <class Visit>
[[gnu::always_inline]] inline void scale_rows(int rows, int lanes, Row factor, Visit visit) {
  const auto group = [&]<std::size_t Count>(std::ptrdiff_t first) __attribute__((always_inline)) {
    const auto pack = [first](int v) { return Pack{first + v * vec_width}; };
    Vecs<Count> factors;
    unrolled<Count>([&](int v) { factors[v] = factor[pack(v)]; });
    for (int i = 0; i < rows; ++i) unrolled<Count>([&](int v) { visit(i, pack(v), factors[v]); });
  };
  in_pack_groups(lanes, group);
}

}  // namespace MONRO_LANES
}  // namespace monro
