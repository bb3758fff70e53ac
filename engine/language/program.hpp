#pragma once

#include <span>
#include <vector>

#include "engine/lanes/rows.hpp"
#include "engine/lanes/simd.hpp"
#include "engine/language/graph.hpp"
#include "engine/language/interpreter.hpp"

namespace monro::formula {

// Straight-line code that computes some vertices of a graph for a whole batch.
class Program {
 public:
  Program(const Graph& graph, std::span<const Operand> outputs, Simd simd);

  // Writes a row for each output. Lanes past `lanes` may be overwritten.
  void run(Rows x, Rows random, Rows outputs, int lanes) const {
    run(x, random, outputs, outputs[output_count_ - 1], lanes);
  }
  void run(Rows x, Rows random, Rows outputs, Row last_output, int lanes) const;

 private:
  std::vector<Instruction> code_;
  int output_count_;
  int scratch_rows_ = 0;
  decltype(&interpret<TargetBaseline>) interpret_;
};

}  // namespace monro::formula
