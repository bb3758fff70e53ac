#include "engine/language/interpreter.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "engine/lanes/simd.hpp"
#include "engine/lanes/unroll.hpp"

namespace monro::formula {
namespace {

static_assert(batch_capacity % (accumulator_size * vec_width) == 0);

// For every lambda that touches the accumulator, or GCC keeps that in memory.
#define MONRO_INLINE __attribute__((always_inline))

struct ActionLabels {
  Action action;
  const void *rows, *broadcast;
};
using Labels = std::array<const void*, opcode_of(Action::add_product, true) + 1>;

Labels labels_from(ActionLabels others, std::initializer_list<ActionLabels> listed) {
  Labels labels;
  for (std::size_t i = 0; i < labels.size(); ++i)
    labels[i] = i % 2 == 0 ? others.rows : others.broadcast;
  for (const auto& [action, rows, broadcast] : listed) {
    labels[opcode_of(action, false)] = rows;
    labels[opcode_of(action, true)] = broadcast;
  }
  return labels;
}

// The accumulator holds `Packs` packs of runs for each of `Entries` entries.
template <int Packs, int Entries>
struct Machine {
  static constexpr int size = Packs * Entries;

  struct Broadcast {
    double value;

    Vec operator[](int) const { return value; }
  };
  struct InRows {
    double* first;
    std::ptrdiff_t stride;

    Vec& operator[](int r) const {
      return *reinterpret_cast<Vec*>(first + r / Packs * stride + r % Packs * vec_width);
    }
  };

  // Written out, since an array stays in registers only if every index is constant from the start:
  // a loop is unrolled too late for that.
  template <class Function>
  [[gnu::always_inline]] static void each(Function function) {
    [&]<int... R>(std::integer_sequence<int, R...>) MONRO_INLINE { (function(R), ...); }
    (std::make_integer_sequence<int, size>());
  }

  // The dearer operations, for the lanes in use only.
  [[gnu::noinline]] static void call(Operation operation, Vec* a, const Vec* p, int lanes) {
    for (int r = 0; r < size; ++r)
      if (r % Packs * vec_width < lanes) a[r] = operate(operation, a[r], p[r]);
  }

  template <Operation Which>
  [[gnu::always_inline]] static void fold(const Vec* a, InRows p, bool first) {
    Vec sum[Packs];
    each([&](int r) MONRO_INLINE {
      Vec& total = sum[r % Packs];
      total = r < Packs && first ? a[r] : operate_inline(Which, r < Packs ? p[r] : total, a[r]);
      if (r >= size - Packs) p[r % Packs] = total;
    });
  }

  // A = operation(A, P) for an operation that is not inline.
  template <class Source>
  [[gnu::always_inline]] static void call_on(Operation operation, Vec* a, Source p, int lanes) {
    Vec saved[size], other[size];
    each([&](int r) MONRO_INLINE { saved[r] = a[r], other[r] = p[r]; });
    call(operation, saved, other, lanes);
    each([&](int r) MONRO_INLINE { a[r] = saved[r]; });
  }

  template <Action Which, class Source>
  [[gnu::always_inline]] static void perform(const Instruction& instruction, Vec* a, Source p,
                                             const double* shared, int entry) {
    using enum Operation;
    constexpr bool in_rows = std::is_same_v<Source, InRows>;
    if constexpr (Which == Action::load) {
      each([&](int r) MONRO_INLINE { a[r] = p[r]; });
    } else if constexpr (Which == Action::store) {
      if constexpr (in_rows) each([&](int r) MONRO_INLINE { p[r] = a[r]; });
    } else if constexpr (Which == Action::fold) {
      if constexpr (in_rows) {
        if (instruction.operation == add) return fold<add>(a, p, entry == 0);
        if (instruction.operation == min) return fold<min>(a, p, entry == 0);
        if (instruction.operation == max) return fold<max>(a, p, entry == 0);
        fold<multiply>(a, p, entry == 0);
      }
    } else if constexpr (Which == Action::subtract_from) {
      each([&](int r) MONRO_INLINE { a[r] = p[r] - a[r]; });
    } else if constexpr (Which == Action::divide_into) {
      each([&](int r) MONRO_INLINE { a[r] = p[r] / a[r]; });
    } else if constexpr (Which == Action::add_product) {
      const Vec factor = shared[instruction.factor * batch_capacity];
      each([&](int r) MONRO_INLINE { a[r] += p[r] * factor; });
    } else {
      // A correction for bias, such as 1 - beta^k, is soon exactly 1.
      if constexpr (Which == action_of(divide) && !in_rows)
        if (p.value == 1) return;
      each([&](int r) MONRO_INLINE {
        a[r] = operate_inline<Vec>(static_cast<Operation>(Which), a[r], p[r]);
      });
    }
  }

  // For the entries from `entry` on that fill the accumulator. Gives the first that is left.
  // Each instruction jumps straight to the code of the next, which a switch would not.
  [[gnu::noinline, gnu::flatten]] static int run(const Loop& loop, double* const* frame, int entry,
                                                 int first_lane, int lanes) {
    // clang-format off
#define MONRO_ACTIONS(operation, action) \
    operation(add) operation(subtract) operation(multiply) operation(divide) operation(min) \
    operation(max) operation(at_most) operation(less) operation(less_equal) operation(when) \
    operation(unless) operation(square) operation(sqrt) operation(abs) operation(sign) \
    action(load) action(store) action(fold) action(subtract_from) action(divide_into) \
    action(add_product)
#define MONRO_LIST_OPERATION(name) {action_of(Operation::name), &&name##_rows, &&name##_broadcast},
#define MONRO_LIST_ACTION(name) {Action::name, &&name##_rows, &&name##_broadcast},
#define MONRO_NEXT if (++at == last) goto next_entries; goto *labels[at->opcode]
#define MONRO_PERFORM(name, which) \
    name##_rows: perform<which>(*at, a, rows(), shared, entry); MONRO_NEXT; \
    name##_broadcast: perform<which>(*at, a, broadcast(), shared, entry); MONRO_NEXT;
#define MONRO_PERFORM_OPERATION(name) MONRO_PERFORM(name, action_of(Operation::name))
#define MONRO_PERFORM_ACTION(name) MONRO_PERFORM(name, Action::name)
    static const Labels labels = labels_from({{}, &&call_rows, &&call_broadcast},
                                             {MONRO_ACTIONS(MONRO_LIST_OPERATION, MONRO_LIST_ACTION)});
    // clang-format on
    const Instruction *const first = loop.code.data(), *const last = first + loop.code.size();
    const Instruction* at = first;
    const double* const shared = frame[shared_buffer];
    const int end = std::max(loop.length, 1);
    std::ptrdiff_t shifts[]{0, 0, first_lane, first_lane + entry * batch_capacity,
                            first_lane};  // by Access
    const auto rows = [&] {
      const Place& place = at->place;
      return InRows{frame[place.buffer] + std::ptrdiff_t{place.row} * batch_capacity +
                        shifts[static_cast<int>(place.access)],
                    place.access == Access::number ? 0 : batch_capacity};
    };
    const auto broadcast = [&] {
      const Place& place = at->place;
      return Broadcast{place.access == Access::constant
                           ? place.constant
                           : shared[std::ptrdiff_t{place.row} * batch_capacity]};
    };
    Vec a[size];
    each([&](int r) MONRO_INLINE { a[r] = 0.0; });
    if (first == last) return end;

    // clang-format off
    goto *labels[at->opcode];
    MONRO_ACTIONS(MONRO_PERFORM_OPERATION, MONRO_PERFORM_ACTION)
    call_rows: call_on(at->operation, a, rows(), lanes); MONRO_NEXT;
    call_broadcast: call_on(at->operation, a, broadcast(), lanes); MONRO_NEXT;
    next_entries:
    entry += Entries;
    if (entry + Entries > end) return entry;
    shifts[static_cast<int>(Access::entry)] += Entries * batch_capacity;
    at = first;
    goto *labels[at->opcode];
    // clang-format on
  }
};

template <int Packs>
void interpret_packs(const Loop& loop, Frame frame, int first_lane, int lanes) {
  constexpr int entries = accumulator_size / Packs;
  int entry = 0;
  if (entries > 1 && loop.length >= entries)
    entry = Machine<Packs, entries>::run(loop, frame.data(), 0, first_lane, lanes);
  if (entry < std::max(loop.length, 1))
    Machine<Packs, 1>::run(loop, frame.data(), entry, first_lane, lanes);
}

void interpret(const Loop& loop, Frame frame, int lanes) {
  for (int first = 0; first < lanes; first += accumulator_size * vec_width) {
    const int left = lanes - first;
    (left > 4 * vec_width   ? interpret_packs<8>
     : left > 2 * vec_width ? interpret_packs<4>
     : left > vec_width     ? interpret_packs<2>
                            : interpret_packs<1>)(loop, frame, first, left);
  }
}

// A factor 0 adds nothing, as when the product is written out.
void matrix_product(const Constant& matrix, Rows vector, Rows result, int lanes) {
  in_pack_groups(lanes, [&]<std::size_t Count>(std::ptrdiff_t first) {
    const auto pack = [first](int v) { return Pack{first + v * vec_width}; };
    const double* factor = matrix.numbers.data();
    for (int i = 0; i < matrix.length; ++i) {
      Vecs<Count> sums;
      unrolled<Count>([&](int v) { sums[v] = 0.0; });
      for (int j = 0; j < matrix.columns; ++j, ++factor) {
        if (*factor != 0) unrolled<Count>([&](int v) { sums[v] += *factor * vector[j][pack(v)]; });
      }
      unrolled<Count>([&](int v) { result[i][pack(v)] = sums[v]; });
    }
  });
}

// Michelot (1986): the threshold of the entries above the last threshold, until it rises no more.
// A run that has arrived stays there while the others go on.
[[gnu::flatten]] void threshold_of_simplex(Rows vector, Row total, Row result, int lanes) {
  const Vec length = vector.size();
  sum_over_rows(
      vector.size(), lanes, [=](int i, Pack p) { return vector[i][p]; },
      [=](Pack p, Vec sum) { result[p] = (sum - total[p]) / length; });
  // A round at a time for all the runs that need it, so that their divisions overlap.
  for (LaneSet rising = first_lanes(lanes); rising != 0;) {
    const LaneSet rose = std::exchange(rising, 0);
    in_groups(lanes, [&]<std::size_t Count>(std::ptrdiff_t first) {
      if ((rose >> first & first_lanes(Count * vec_width)) == 0) return;
      const auto pack = [first](int v) { return Pack{first + v * vec_width}; };
      Vecs<Count> thresholds, sums, counts;
      unrolled<Count>([&](int v) {
        thresholds[v] = result[pack(v)];
        sums[v] = counts[v] = 0.0;
      });
      for (int i = 0; i < vector.size(); ++i) {
        unrolled<Count>([&](int v) {
          const Vec entry = vector[i][pack(v)];
          const Mask below = entry < thresholds[v];
          sums[v] += select(below, 0.0, entry);
          counts[v] += select(below, 0.0, 1.0);
        });
      }
      unrolled<Count>([&](int v) {
        const Vec next = (sums[v] - total[pack(v)]) / counts[v];
        rising |= pack(v).lanes(next > thresholds[v]);
        result[pack(v)] = select(next <= thresholds[v], thresholds[v], next);
      });
    });
  }
}

LaneSet suspects_among(Rows results, int lanes) { return lanes_not_finite(results, lanes); }

}  // namespace

template <class Target>
const Kernels& language_kernels() {
  static const Kernels kernels{interpret, matrix_product, threshold_of_simplex, suspects_among,
                               reinterpret_cast<void (*)()>(&operate)};
  return kernels;
}

template const Kernels& language_kernels<ThisTarget>();

}  // namespace monro::formula
