// One turn of a loop as what a CPU can do to a register. The interpreter's own operate_inline is
// run on symbols to find that, so machine code has no rules of its own about what an operation
// means.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/language/interpreter.hpp"

namespace monro::formula {

// Values are known by their position in the list. One that is read has no operands, and is what its
// place holds until the next write there.
struct Primitive {
  enum class Kind : std::uint8_t {
    read,
    write,
    add,
    subtract,
    multiply,
    divide,
    min,  // these two give their second operand at a tie or a NaN
    max,
    abs,
    sqrt,
    select,  // if operand 0 compares so with 1, then 2, else 3
    call,    // operate(operation, ...)
  };
  // Only `unequal` holds of a NaN.
  enum class Comparison : std::uint8_t { equal, less, less_equal, unequal };

  Kind kind = Kind::read;
  Comparison comparison = Comparison::equal;
  Operation operation = Operation::add;
  std::array<int, 4> operands{-1, -1, -1, -1};
  Place place;
};

// Some may be of no use to any write.
std::vector<Primitive> primitives_of(const Loop& loop, bool at_first_entry);
// Every turn of these loops, one after another.
std::vector<Primitive> primitives_of_all(Loops loops);

}  // namespace monro::formula
