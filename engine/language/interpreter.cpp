#include "engine/language/interpreter.hpp"

#include "engine/lanes/simd.hpp"
#include "engine/lanes/unroll.hpp"

namespace monro::formula {
namespace {

constexpr int accumulator_size = 8;
constexpr int accumulator_lanes = accumulator_size * vec_width;
static_assert(batch_capacity % accumulator_lanes == 0);

struct Broadcast {
  double value;

  Vec operator[](int) const { return value; }
};

// Written out, since an array stays in registers only if every index is constant from the start:
// a loop is unrolled too late for that.
template <class Function>
[[gnu::always_inline]] inline void for_each_register(Function function) {
  static_assert(accumulator_size == 8);
  function(0), function(1), function(2), function(3);
  function(4), function(5), function(6), function(7);
}

// The dearer operations, for the lanes in use only.
template <class Source>
[[gnu::noinline]] void call_operation(const Instruction& instruction, Vec* a, Source p, int lanes) {
  for (int i = 0; i < accumulator_size && i * vec_width < lanes; ++i) {
    a[i] = instruction.action == Action::call ? operate(instruction.operation, a[i], p[i])
                                              : operate(instruction.operation, p[i], a[i]);
  }
}

template <class Source>
[[gnu::always_inline]] inline void perform(const Instruction& instruction, Vec* a, Source p,
                                           int lanes) {
  switch (instruction.action) {
    case Action::load:
      return for_each_register([&](int i) { a[i] = p[i]; });
    case Action::store:
      return for_each_register([&](int i) { p[i] = a[i]; });
    case Action::add:
      return for_each_register([&](int i) { a[i] += p[i]; });
    case Action::subtract:
      return for_each_register([&](int i) { a[i] -= p[i]; });
    case Action::subtract_from:
      return for_each_register([&](int i) { a[i] = p[i] - a[i]; });
    case Action::multiply:
      return for_each_register([&](int i) { a[i] *= p[i]; });
    case Action::divide:
      return for_each_register([&](int i) { a[i] /= p[i]; });
    case Action::square:
      return for_each_register([&](int i) { a[i] *= a[i]; });
    case Action::call:
    case Action::call_swapped: {
      Vec saved[accumulator_size];
      for_each_register([&](int i) { saved[i] = a[i]; });
      call_operation(instruction, saved, p, lanes);
      return for_each_register([&](int i) { a[i] = saved[i]; });
    }
  }
  __builtin_unreachable();
}

}  // namespace

template <class Target>
[[gnu::flatten]] void interpret(std::span<const Instruction> code, const Frame& frame, int lanes) {
  for (int first = 0; first < lanes; first += accumulator_lanes) {
    Vec accumulator[accumulator_size];
    for_each_register([&](int i) { accumulator[i] = 0.0; });
    for (const Instruction& instruction : code) {
      const Place& place = instruction.place;
      if (place.space == Space::constant) {
        perform(instruction, accumulator, Broadcast{place.constant}, lanes - first);
      } else {
        const Row row = Rows{frame[static_cast<std::size_t>(place.space)]}[place.row];
        perform(instruction, accumulator, &row[Pack{first}], lanes - first);
      }
    }
  }
}

template <class Target>
LaneSet suspect_lanes(Rows results, int lanes) {
  return lanes_not_finite(results, lanes);
}

template void interpret<ThisTarget>(std::span<const Instruction>, const Frame&, int);
template LaneSet suspect_lanes<ThisTarget>(Rows, int);

}  // namespace monro::formula
