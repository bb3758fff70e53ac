#include "solvers/equations/method.hpp"

#include <fmt/format.h>

#include "engine/planning/constants.hpp"
#include "engine/sampled_problem.hpp"
#include "solvers/equations/block_compiler.hpp"

namespace monro::equations {
namespace {

void check_memory(const Method& method) {
  std::int64_t rows = 0;
  for (const Slot& slot : method.slots) rows += slot.rows;
  for (const Block* block : {&*method.start, &*method.update}) {
    rows += block->program.code().temporary_rows + std::ssize(block->program.code().shared);
    for (const formula::Code::Room& room : block->program.code().rooms) rows += room.rows;
    for (const Request& request : block->requests)
      rows += std::int64_t{2} * request.window * request.length;
  }
  if (rows <= limits::method_rows) return;
  method.written->update.node.refuse(
      fmt::format("with n = {} the method would keep {} numbers for each run, and the limit is {}",
                  method.n, rows, limits::method_rows));
}

void name_state(Compilation& compilation) {
  std::vector<StateName> state;
  for (const std::string& name : compilation.method.written->lasting) {
    const auto buffer = compilation.lasting.find(name);
    if (buffer == compilation.lasting.end()) continue;  // only in a repeat(0)
    const auto length = compilation.lengths.find(name);
    state.push_back({name, length != compilation.lengths.end() ? length->second : 0});
    compilation.method.state_buffers.push_back(buffer->second);
  }
  compilation.method.state = std::make_shared<const std::vector<StateName>>(std::move(state));
}

}  // namespace

std::optional<double> input_named(const SolverSetup& setup, std::string_view name) {
  if (const std::optional<double> option = setup.options.find(name)) return option;
  if (const std::int64_t rows = population_of(setup.problem); rows > 0 && name == batches_in_table)
    return rows / setup.problem.facts().value_cost();
  const auto found = setup.variables.find(name);
  return found != setup.variables.end() ? std::optional(found->second) : std::nullopt;
}

std::optional<std::vector<double>> Method::inputs_of(const SolverSetup& setup) const {
  if (setup.problem.facts().n != n || step_uses != StepUses(setup) ||
      (measures_gradient && !setup.problem.facts().has_gradient))
    return std::nullopt;
  std::vector<double> values;
  for (const Input& input : inputs) {
    const std::optional<double> value = input_named(setup, input.name);
    if (!value || (input.shaping_value && input.shaping_value != value)) return std::nullopt;
    values.push_back(*value);
  }
  return values;
}

Method compile_method(const std::shared_ptr<const WrittenMethod>& written, const SolverSetup& setup,
                      Simd simd) {
  constexpr int most_attempts = 10;
  const int n = setup.problem.facts().n;
  const Expression::Constants constants = read_constants(written->table, n);
  std::map<std::string, int, std::less<>> lengths{{"x", n}, {"output", n}};
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    Compilation compilation{setup, constants, lengths, {written, n, StepUses(setup)}};
    formula::Graph start_graph, update_graph;
    BlockCompiler start(compilation, written->start, start_graph);
    const auto start_error = start.read();
    BlockCompiler update(compilation, written->update, update_graph);
    const auto update_error = update.read();
    if (compilation.found_vector) continue;

    if (start_error) written->start.node.refuse(start_error->what());
    if (update_error) written->update.node.refuse(update_error->what());
    Method& method = compilation.method;
    method.start = start.finish(simd);
    method.update = update.finish(simd);
    check_memory(method);
    name_state(compilation);
    return std::move(method);
  }
  written->start.node.refuse(
      fmt::format("more than {} names learn one from another that they are vectors; give them "
                  "their lengths here, as in m = 0*x",
                  most_attempts - 1));
}

}  // namespace monro::equations
