// The loops of a program as x86-64 code. The interpreter defines them, and serves wherever there is
// no such code: on other CPUs, for very long programs, and where the system allows none.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "engine/lanes/simd.hpp"
#include "engine/language/interpreter.hpp"

namespace monro::formula {

// Rows of temporary_buffer that machine code needs beyond the interpreter's.
inline constexpr int spare_temporary_rows = 8;

// Appends a MachineCode::Function that may lie anywhere, at a multiple of 64 bytes. Gives false if
// it would need more temporary rows than these, or this build has no emitter.
bool emit_loops(Loops loops, int temporary_rows, Simd simd, const Kernels& kernels,
                std::vector<std::uint8_t>& code);

class MachineCode {
 public:
  using Function = void (*)(double* const* frame, std::ptrdiff_t lanes);

  // With a function for each stretch of loops. Null where the interpreter must serve.
  static std::unique_ptr<MachineCode> of(std::span<const Loops> stretches, int temporary_rows,
                                         Simd simd, const Kernels& kernels);
  MachineCode(std::span<std::uint8_t> pages, std::vector<std::size_t> starts)
      : pages_(pages), starts_(std::move(starts)) {}
  MachineCode(const MachineCode&) = delete;
  MachineCode& operator=(const MachineCode&) = delete;
  ~MachineCode();

  Function operator[](std::size_t stretch) const {
    return reinterpret_cast<Function>(pages_.data() + starts_[stretch]);
  }

 private:
  std::span<std::uint8_t> pages_;
  std::vector<std::size_t> starts_;
};

}  // namespace monro::formula
