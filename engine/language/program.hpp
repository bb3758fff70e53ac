// A graph as code for a whole batch: loops over vectors, straight code for numbers, and between
// those the steps that need all of a vector at once, such as a measurement.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "engine/lanes/rows.hpp"
#include "engine/lanes/simd.hpp"
#include "engine/language/graph.hpp"
#include "engine/language/interpreter.hpp"
#include "engine/language/machine/machine_code.hpp"

namespace monro::formula {

// A result, and the rows that get it once nothing needs what they held.
struct Store {
  Operand value;
  int buffer = 0, row = 0;
  int length = 0;    // 0 for a number
  Operand replaced;  // the vertex that reads those rows, if one does
};

struct Extent {
  int buffer = 0, row = 0, rows = 0;

  Rows in(Frame frame) const { return Rows{frame[buffer]}.slice(row, rows); }
};

// Loops that follow each other, or a vertex that is a product, a threshold or a call.
struct Pass {
  Vertex::Kind kind = Vertex::Kind::operation;
  std::vector<Loop> loops;
  int request = 0;
  std::shared_ptr<const Constant> matrix;
  std::vector<Extent> extents;  // of the result, and then of the operands
};

struct Code {
  // Of a buffer that the code needs for itself. It must last through a run of the code, and one
  // with a table, which is to be in every lane, from one run to the next.
  struct Room {
    int rows = 0;
    std::shared_ptr<const Constant> table;
  };

  std::vector<Pass> passes;
  std::vector<Room> rooms;  // they follow the host's buffers
  int temporary_rows = 0;
  std::vector<Operand> shared;  // what it reads from the rows of shared_buffer

  // Machine code joins the loops of a pass, pack by pack. Where little else is to be done, a norm
  // and all that waits for it are then one chain, too long for the CPU to overlap with the next.
  void part_after_sums();
};

// With `numbers_only` it is one pass: calls are left out, and shared inputs are the rows of
// x_buffer.
Code write_code(const Graph& graph, std::span<const Store> stores, int host_buffers,
                bool numbers_only = false);

class Program {
 public:
  // Serves a call, given the rows of its result and of its items.
  using Host = std::function<void(int request, Rows result, std::span<const Rows> items)>;

  Program(Code code, Simd simd);
  // Of numbers alone, with a row for each output.
  Program(const Graph& graph, std::span<const Operand> outputs, Simd simd);

  const Code& code() const { return code_; }
  const MachineCode* machine_code() const {  // null if it is interpreted
    if (!compiled_->ready.load(std::memory_order_acquire)) compile();
    return compiled_->code.get();
  }

  // Lanes past `lanes` may be overwritten.
  void run(Frame frame, int lanes, const Host& host, std::size_t first_pass = 0) const;
  void run(Rows x, Rows random, Rows outputs, int lanes) const {
    run(x, random, outputs, outputs[output_count_ - 1], lanes);
  }
  void run(Rows x, Rows random, Rows outputs, Row last_output, int lanes) const;

 private:
  // It is made at the first run, since many programs are never run.
  struct Compiled {
    std::once_flag once;
    std::atomic<bool> ready = false;
    std::unique_ptr<MachineCode> code;
  };

  void compile() const;
  void run_loops(std::size_t pass, Frame frame, int lanes) const;

  Code code_;
  Simd simd_;
  std::shared_ptr<Compiled> compiled_ = std::make_shared<Compiled>();
  int output_count_ = 0;
  const Kernels* kernels_;
};

const Kernels& language_kernels(Simd simd);

}  // namespace monro::formula
