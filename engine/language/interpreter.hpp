// A machine with one accumulator, which is eight registers wide. Most results go straight from one
// instruction to the next, so that an operation costs a load and seldom a store.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/lanes/rows.hpp"
#include "engine/language/operation.hpp"

namespace monro::formula {

enum class Space : std::uint8_t { x, random, scratch, output, last_output, constant };

struct Place {
  Space space = Space::constant;
  int row = 0;
  double constant = 0;
};

// With A the accumulator and P what is at the instruction's place:
enum class Action : std::uint8_t {
  load,           // A = P
  store,          // P = A
  add,            // A = A + P
  subtract,       // A = A - P
  subtract_from,  // A = P - A
  multiply,       // A = A * P
  divide,         // A = A / P
  square,         // A = A * A
  call,           // A = operation(A, P)
  call_swapped,   // A = operation(P, A)
};

struct Instruction {
  Place place;
  Action action = Action::load;
  Operation operation = Operation::add;
};

using Frame = std::array<double*, 5>;  // the first row of each Space but `constant`

template <class Target>
void interpret(std::span<const Instruction> code, const Frame& frame, int lanes);

// The lanes in which some row is not finite, and perhaps a few whose sum overflows.
template <class Target>
LaneSet suspect_lanes(Rows results, int lanes);

}  // namespace monro::formula
