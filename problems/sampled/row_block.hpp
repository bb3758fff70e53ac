// Some rows of a table, laid out so that a linear model on them is a small matrix product.
#pragma once

#include "engine/lanes/unroll.hpp"

namespace monro::sampled {
inline namespace MONRO_LANES {

// Entry j of each of a pack's rows.
[[gnu::always_inline]] inline Vec entries_at(const double* const* rows, int j) {
  RawVec entries{};
  unrolled<vec_width>([&](int lane) { entries[lane] = rows[lane][j]; });
  return entries;
}

// Asks for memory that will be read soon. It need not exist.
[[gnu::always_inline]] inline void prefetch(const void* first, std::size_t bytes) {
#pragma GCC unroll 8
  for (std::size_t offset = 0; offset < bytes; offset += 64)
    __builtin_prefetch(static_cast<const char*>(first) + offset);
}

// Shorter chains than a sum from the left.
template <int Count, class Term>
[[gnu::always_inline]] inline Vec pairwise_sum(Term term, int first = 0) {
  if constexpr (Count == 1) {
    return term(first);
  } else {
    return pairwise_sum<Count / 2>(term, first) + pairwise_sum<Count / 2>(term, first + Count / 2);
  }
}

// An Entry is a Vec where each lane has rows of its own, and a double where all have the same. Rows
// come in groups, within which each column is together.
template <class Entry>
struct RowBlock {
  Entry* data;
  int rows;
  int features;  // the response follows them

  // source(i) gives a function, which gives entry j of row i.
  template <class Source>
  void fill(Source source) const {
    for_each_group([&]<int Count>(Entry * group, int first) __attribute__((always_inline)) {
      for (int i = 0; i < Count; ++i) {
        const auto entry = source(first + i);
        for (int j = 0; j <= features; ++j) group[j * Count + i] = entry(j);
      }
    });
  }

  // For the predictions level + a'w.
  template <class Loss>
  Vec sum_of_losses(Point w, Vec level) const {
    typename Loss::Sum sum;
    for_each_group([&]<int Count>(const Entry* group, int) __attribute__((always_inline)) {
      sum.add(predictions<Count>(group, w, level), responses<Count>(group));
    });
    return sum.total();
  }

  // Adds that sum's derivatives in w to g, and gives the one in the level.
  template <class Loss>
  Vec add_gradient(Point w, Vec level, Point g) const {
    Vec by_level = 0;
    for_each_group([&]<int Count>(const Entry* group, int) __attribute__((always_inline)) {
      // Rows come from the second-level cache more slowly than the products use them, so the next
      // group is asked for all along.
      const Entry* next = group + Count * (features + 1);
      const auto ask_for = [&](int entries) __attribute__((always_inline)) {
        if (Count < 8) return;
        prefetch(next, entries * sizeof(Entry));
        next += entries;
      };
      constexpr int by_column = Loss::takes_long ? 2 : 4;
      const Vecs<Count> slope =
          Loss::slopes(predictions<Count>(group, w, level, [&] { ask_for(by_column); }),
                       responses<Count>(group), [&] { ask_for(4); });
      by_level += pairwise_sum<Count>([&](int i) { return slope[i]; });
      for (int j = 0, end = features; j < end; ++j, group += Count) {
        ask_for(by_column);
        g[j] += pairwise_sum<Count>([&](int i) { return slope[i] * group[i]; });
      }
    });
    return by_level;
  }

 private:
  template <class Action>
  [[gnu::always_inline]] void for_each_group(Action action) const {
    const auto group = [&](int first) {
      return data + static_cast<std::ptrdiff_t>(first) * (features + 1);
    };
    int first = 0;
    for (; first + 8 <= rows; first += 8) action.template operator()<8>(group(first), first);
    for (; first + 2 <= rows; first += 2) action.template operator()<2>(group(first), first);
    if (first < rows) action.template operator()<1>(group(first), first);
  }

  template <int Count>
  auto responses(const Entry* group) const {
    return [first = group + features * Count](int i) -> Vec { return first[i]; };
  }

  template <int Count>
  [[gnu::always_inline]] Vecs<Count> predictions(const Entry* group, Point w, Vec level,
                                                 auto... meanwhile) const {
    Vecs<Count> z;
    unrolled<Count>([&](int i) { z[i] = level; });
    for (int j = 0, end = features; j < end; ++j, group += Count) {
      (meanwhile(), ...);
      const Vec weight = w[j];
      unrolled<Count>([&](int i) { z[i] += weight * group[i]; });
    }
    return z;
  }
};

}  // namespace MONRO_LANES
}  // namespace monro::sampled
