// Any text is either refused with a column, or compiles to programs that compute its graph.
// scripts/fuzz-formulas runs this under libFuzzer.
#include "tests/formula/fuzz_target.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "engine/language/program.hpp"
#include "problems/formula/definition.hpp"
#include "problems/formula/expectation.hpp"

namespace monro::formula {
namespace {

// Four variables, a vector z of as many random ones, and a matrix H.
Node table_around(std::string_view text) {
  const Node size{.kind = Node::Kind::integer, .key = "size", .integer = fuzzed_n};
  const Node z{.key = "z", .children = {size}};
  Node table{.children = {{.kind = Node::Kind::text, .key = "formula", .text = std::string(text)}}};
  if (Expression(text).uses("z")) table.children.push_back({.key = "random", .children = {z}});
  if (Expression(text).uses("H"))
    table.children.push_back({.key = "constants", .children = {fuzzed_matrix()}});
  return table;
}

bool program_matches_graph(const Graph& graph, const std::vector<Operand>& outputs) {
  const RowBuffer x(fuzzed_n), z(fuzzed_n), results(static_cast<int>(outputs.size()));
  for (int i = 0; i < fuzzed_n; ++i) {
    x.rows()[i].fill(0.7 * i - 0.4);
    z.rows()[i].fill(1.3 - i);
  }
  Program(graph, outputs, Simd::baseline).run(x.rows(), z.rows(), results.rows(), 1);

  std::vector<double> values(graph.size());
  const auto value = [&](Operand a) { return a.is_constant() ? a.constant : values[a.handle]; };
  for (int handle = 0; handle < graph.size(); ++handle) {
    const Vertex& v = graph[handle];
    values[handle] = v.kind == Vertex::Kind::operation
                         ? operate_on_constants(v.operation, value(v.a), value(v.b))
                         : (v.kind == Vertex::Kind::variable ? x : z).rows()[v.index].lane(0);
  }
  for (int row = 0; const Operand output : outputs) {
    const double found = results.rows()[row++].lane(0);
    if (found != value(output) && !(std::isnan(found) && std::isnan(value(output)))) return false;
  }
  return true;
}

}  // namespace

bool is_handled_well(std::string_view text) {
  if (text.find('|') != std::string_view::npos) return is_method_handled_well(text);
  try {
    const Node table = table_around(text);
    std::vector<std::string> warnings;
    const Definition definition({table, fuzzed_n, {}, warnings});
    Graph graph;
    const auto [f, field, shaped] = definition.build(graph, {});
    std::vector<Operand> outputs = differentiate(graph, f, fuzzed_n).slopes;
    outputs.push_back(f);
    if (const auto mean = expectations(graph, {&f, 1}, definition.draws, shaped))
      outputs.push_back(mean->front());
    return program_matches_graph(graph, outputs);
  } catch (const std::runtime_error& error) {
    return std::string_view(error.what()).find("column ") != std::string_view::npos;
  }
}

}  // namespace monro::formula

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (!monro::formula::is_handled_well(text)) std::abort();
  return 0;
}
