#include "engine/language/program.hpp"

#include <utility>

namespace monro::formula {
namespace {

// Writes each vertex right after its operands, depth first, so that its last operand is usually
// still in the accumulator. A value gets a scratch row only if it is wanted later than that.
class CodeWriter {
 public:
  CodeWriter(const Graph& graph, std::span<const Operand> outputs)
      : graph_(graph), uses_(graph.count_uses(outputs)), places_(graph.size()) {
    for (int handle = 0; handle < graph.size(); ++handle) {
      const Vertex& vertex = graph[handle];
      if (vertex.kind == Vertex::Kind::variable) places_[handle] = {Space::x, vertex.index};
      if (vertex.kind == Vertex::Kind::random) places_[handle] = {Space::random, vertex.index};
    }
    for (int row = 0; row + 1 < std::ssize(outputs); ++row) {
      write_output(outputs[row], {Space::output, row});
    }
    write_output(outputs.back(), {Space::last_output});
  }

  std::vector<Instruction> code;
  int scratch_rows = 0;

 private:
  bool is_held(Operand operand) const { return !operand.is_constant() && operand.handle == held_; }
  bool is_stored(int handle) const { return places_[handle].space != Space::constant; }
  bool is_ready(Operand operand) const {
    return operand.is_constant() || is_held(operand) || is_stored(operand.handle);
  }
  Place place_of(Operand operand) const {
    return operand.is_constant() ? Place{.constant = operand.constant} : places_[operand.handle];
  }

  void release(Operand operand) {
    if (operand.is_constant() || --uses_[operand.handle] > 0) return;
    const Place& place = places_[operand.handle];
    if (place.space == Space::scratch) free_rows_.push_back(place.row);
  }

  // Before the accumulator is overwritten by an instruction that makes `uses_now` uses of it.
  void save_accumulator(int uses_now) {
    if (held_ < 0 || is_stored(held_) || uses_[held_] == uses_now) return;
    if (free_rows_.empty()) free_rows_.push_back(scratch_rows++);
    places_[held_] = {Space::scratch, free_rows_.back()};
    free_rows_.pop_back();
    code.push_back({places_[held_], Action::store});
  }

  void load(Operand operand) {
    if (is_held(operand)) return;
    save_accumulator(0);
    code.push_back({place_of(operand), Action::load});
    held_ = operand.handle;
  }

  static Action action_of(Operation operation, bool swapped) {
    if (operation == Operation::add) return Action::add;
    if (operation == Operation::multiply) return Action::multiply;
    if (operation == Operation::square) return Action::square;
    if (operation == Operation::subtract) return swapped ? Action::subtract_from : Action::subtract;
    if (swapped) return Action::call_swapped;
    return operation == Operation::divide ? Action::divide : Action::call;
  }

  void write_vertex(int handle) {
    const Vertex& vertex = graph_[handle];
    const bool swapped = is_held(vertex.b) || vertex.a.is_constant();
    const Operand first = swapped ? vertex.b : vertex.a;
    const Operand second = swapped ? vertex.a : vertex.b;
    load(first);
    save_accumulator(1);
    code.push_back({place_of(second), action_of(vertex.operation, swapped), vertex.operation});
    release(first);
    release(second);
    held_ = handle;
  }

  // With a stack of its own, since a sum of many terms is as deep as it is long.
  void write_output(Operand output, Place place) {
    std::vector<Operand> waiting{output};
    while (!waiting.empty()) {
      const Operand top = waiting.back();
      if (is_ready(top)) {
        waiting.pop_back();
      } else if (const Vertex& vertex = graph_[top.handle]; !is_ready(vertex.a)) {
        waiting.push_back(vertex.a);
      } else if (!is_ready(vertex.b)) {
        waiting.push_back(vertex.b);
      } else {
        write_vertex(top.handle);
      }
    }
    load(output);
    code.push_back({place, Action::store});
    release(output);
  }

  const Graph& graph_;
  std::vector<int> uses_;      // that are still to be written
  std::vector<Place> places_;  // Space::constant until the vertex is stored
  std::vector<int> free_rows_;
  int held_ = -1;  // the vertex in the accumulator
};

}  // namespace

Program::Program(const Graph& graph, std::span<const Operand> outputs, Simd simd)
    : output_count_(static_cast<int>(outputs.size())),
      interpret_(dispatch(simd, []<class Target>(Target) { return &interpret<Target>; })) {
  CodeWriter writer(graph, outputs);
  code_ = std::move(writer.code);
  scratch_rows_ = writer.scratch_rows;
}

void Program::run(Rows x, Rows random, Rows outputs, Row last_output, int lanes) const {
  thread_local RowBuffer scratch(0);
  if (scratch.rows().size() < scratch_rows_) scratch = RowBuffer(scratch_rows_);
  interpret_(code_, {x.data, random.data, scratch.rows().data, outputs.data, last_output.data},
             lanes);
}

}  // namespace monro::formula
