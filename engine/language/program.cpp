#include "engine/language/program.hpp"

#include <array>
#include <utility>

namespace monro::formula {
namespace {

constexpr int outputs_buffer = first_host_buffer, last_output_buffer = outputs_buffer + 1;

Code code_of_numbers(const Graph& graph, std::span<const Operand> outputs) {
  std::vector<Store> stores;
  for (const Operand output : outputs)
    stores.push_back({output, outputs_buffer, static_cast<int>(stores.size())});
  stores.back() = {outputs.back(), last_output_buffer};
  return write_code(graph, stores, last_output_buffer + 1, true);
}

}  // namespace

void Code::part_after_sums() {
  for (Pass& pass : std::exchange(passes, {})) {
    std::vector<Loop> loops = std::exchange(pass.loops, {});
    passes.push_back(std::move(pass));
    for (Loop& loop : loops) {
      if (loop.length == 0 && !passes.back().loops.empty()) passes.emplace_back();
      passes.back().loops.push_back(std::move(loop));
    }
  }
}

const Kernels& language_kernels(Simd simd) {
  return *dispatch(simd, []<class Target>(Target) { return &language_kernels<Target>(); });
}

Program::Program(Code code, Simd simd)
    : code_(std::move(code)), simd_(simd), kernels_(&language_kernels(simd)) {}

Program::Program(const Graph& graph, std::span<const Operand> outputs, Simd simd)
    : Program(code_of_numbers(graph, outputs), simd) {
  output_count_ = static_cast<int>(outputs.size());
}

void Program::compile() const {
  std::call_once(compiled_->once, [&] {
    std::vector<Loops> stretches;
    for (const Pass& pass : code_.passes) stretches.emplace_back(pass.loops);
    compiled_->code = MachineCode::of(stretches, code_.temporary_rows, simd_, *kernels_);
    compiled_->ready = true;
  });
}

inline void Program::run_loops(std::size_t pass, Frame frame, int lanes) const {
  if (lanes == 0) return;
  if (const MachineCode* const code = machine_code()) return (*code)[pass](frame.data(), lanes);
  for (const Loop& loop : code_.passes[pass].loops) kernels_->interpret(loop, frame, lanes);
}

void Program::run(Frame frame, int lanes, const Host& host, std::size_t first_pass) const {
  for (const Pass& pass : std::span(code_.passes).subspan(first_pass)) {
    if (pass.kind == Vertex::Kind::operation) {
      run_loops(&pass - code_.passes.data(), frame, lanes);
      continue;
    }
    std::array<Rows, 5> rows;
    for (std::size_t i = 0; i < pass.extents.size(); ++i) rows[i] = pass.extents[i].in(frame);
    if (pass.kind == Vertex::Kind::call) {
      host(pass.request, rows[0], std::span(rows).subspan(1, pass.extents.size() - 1));
    } else if (pass.kind == Vertex::Kind::product) {
      kernels_->product(*pass.matrix, rows[1], rows[0], lanes);
    } else {
      kernels_->threshold(rows[1], rows[2][0], rows[0][0], lanes);
    }
  }
}

void Program::run(Rows x, Rows random, Rows outputs, Row last_output, int lanes) const {
  thread_local RowBuffer temporaries(0);
  if (temporaries.rows().size() < code_.temporary_rows)
    temporaries = RowBuffer(code_.temporary_rows);
  std::array<double*, last_output_buffer + 1> frame{
      x.data, random.data, nullptr, temporaries.rows().data, outputs.data, last_output.data};
  run_loops(0, frame, lanes);
}

}  // namespace monro::formula
