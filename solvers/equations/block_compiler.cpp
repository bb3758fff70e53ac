// Names and statements.
#include "solvers/equations/block_compiler.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/error.hpp"
#include "engine/planning/problem_names.hpp"
#include "engine/planning/written_option.hpp"

namespace monro::equations {

using formula::Vertex;

int Compilation::add_slot(Slot::Kind kind, int length) {
  method.slots.push_back({kind, std::max(length, 1)});
  return formula::first_host_buffer + static_cast<int>(method.slots.size()) - 1;
}

int Compilation::slot_for(Slot::Kind kind, int length) {
  const auto found = std::ranges::find(method.slots, kind, &Slot::kind);
  if (found == method.slots.end()) return add_slot(kind, length);
  return formula::first_host_buffer + static_cast<int>(found - method.slots.begin());
}

BlockCompiler::BlockCompiler(Compilation& compilation, const WrittenBlock& written,
                             formula::Graph& graph)
    : Scope(graph),
      compilation_(compilation),
      written_(written),
      expansion_(written.syntax, *this),
      vectors_(expansion_.vectors()),
      x_(graph.input(Vertex::Kind::variable, 0, n())),
      k_(is_start() ? Operand{0} : graph.input(Vertex::Kind::shared, 0)) {
  values_["x"] = {x_, n()};
  for (const auto& [name, buffer] : compilation.lasting)
    values_[name] = stored(buffer, length_of(name));
}

int BlockCompiler::length_of(std::string_view name) const {
  const auto found = compilation_.lengths.find(name);
  return found != compilation_.lengths.end() ? found->second : 0;
}

formula::Value BlockCompiler::stored(int buffer, int length) {
  return {graph.input(Vertex::Kind::stored, buffer, length), length};
}

formula::Value BlockCompiler::input(std::string_view name) {
  std::vector<Method::Input>& inputs = compilation_.method.inputs;
  const auto index = std::ranges::find(inputs, name, &Method::Input::name) - inputs.begin();
  if (index == std::ssize(inputs)) inputs.push_back({std::string(name)});
  return {graph.input(Vertex::Kind::shared, static_cast<int>(index) + 1)};
}

std::vector<std::string> BlockCompiler::names() const {
  std::set<std::string> names(given_names.begin(), given_names.end());
  for (const auto& value : values_) names.insert(value.first);
  for (const auto& constant : compilation_.constants) names.insert(constant.first);
  for (const auto& parameter : compilation_.method.written->parameters)
    names.insert(parameter.name);
  for (const auto& variable : compilation_.setup.variables) names.insert(variable.first);
  return {names.begin(), names.end()};
}

std::optional<formula::Value> BlockCompiler::find(std::string_view name) {
  if (const auto found = values_.find(name); found != values_.end()) return found->second;
  if (compilation_.method.written->assigned.contains(name)) {
    std::string advice;
    if (const auto number = formula::variable_number(name); number && *number > 0) {
      advice =
          fmt::format("; once assigned it is a name of its own, and the entry is x[{}]", *number);
    } else if (!is_start()) {
      advice = fmt::format(
          "; to carry it from one iteration to the next, give it a first value, "
          "as in start = \"{} = 0\"",
          name);
    }
    throw std::invalid_argument(fmt::format("'{}' is read before it is assigned{}", name, advice));
  }
  if (name == "k") return Value{k_};
  if (name == "n") return Value{{static_cast<double>(n())}};
  if (name == "x0") return stored(compilation_.slot_for(Slot::Kind::x0, n()), n());
  if (name == "lower") return stored(compilation_.slot_for(Slot::Kind::lower, n()), n());
  if (name == "upper") return stored(compilation_.slot_for(Slot::Kind::upper, n()), n());
  if (name == "evaluations") return request({Request::Kind::evaluations}, {}, 0);
  if (const auto found = compilation_.constants.find(name); found != compilation_.constants.end())
    return Value::whole_of(found->second, graph);
  if (const auto number = formula::variable_number(name))
    return Value{vectors_.entry(values_["x"], formula::position_in("x", *number, n()))};
  if (input_named(compilation_.setup, name)) return input(name);
  if (is_name_of_problems(name))
    throw UnknownToProblem(is_start() ? "start" : "update", std::string(name));
  if (is_constant_name(name)) return std::nullopt;
  if (name == "max_iterations" || name == "max_evaluations" || name == "max_epochs")
    throw std::invalid_argument(fmt::format("[stop] gives no {}", name));
  if (std::ranges::count(named_functions(), name, &NamedFunction::name) > 0)
    throw std::invalid_argument(fmt::format("unknown name '{0}'; the function is {0}(...)", name));
  throw std::invalid_argument(fmt::format("unknown name '{}', which is not in `parameters`; {}",
                                          name, suggest(name, names())));
}

std::optional<double> BlockCompiler::planned(Operand number) {
  const auto value = [&](Operand a) { return a.is_constant() ? a.constant : planned_[a.handle]; };
  while (std::ssize(planned_) <= number.handle) {
    const Vertex& vertex = graph[static_cast<int>(planned_.size())];
    std::optional<double> found;
    if (vertex.kind == Vertex::Kind::shared && vertex.index > 0) {
      found = input_named(compilation_.setup, compilation_.method.inputs[vertex.index - 1].name);
    } else if (vertex.kind == Vertex::Kind::operation && vertex.is_shared && value(vertex.a) &&
               value(vertex.b)) {
      found = operate_on_constants(vertex.operation, *value(vertex.a), *value(vertex.b));
    }
    planned_.push_back(found);
  }
  return value(number);
}

// The program then holds only for these values of the inputs behind the number.
double BlockCompiler::known(Operand number, std::string_view role) {
  const std::optional<double> value = planned(number);
  if (!value) {
    throw std::invalid_argument(
        fmt::format("{} must be known before the runs, so it cannot depend on k, x, draws or what "
                    "start assigns",
                    role));
  }
  shapes_.resize(planned_.size());
  for (std::vector waiting{number.handle}; !waiting.empty();) {
    const int handle = waiting.back();
    waiting.pop_back();
    if (shapes_[handle]) continue;
    shapes_[handle] = true;
    if (graph[handle].kind == Vertex::Kind::shared)
      compilation_.method.inputs[graph[handle].index - 1].shaping_value = planned_[handle];
    graph.for_each_operand(handle, [&](int operand) { waiting.push_back(operand); });
  }
  return *value;
}

bool BlockCompiler::will_check(Operand condition, const Term& term, std::string_view rule) {
  if (!planned(condition)) return false;
  if (checked_.insert(condition.handle).second) {
    facts_.push_back(condition);
    checks_.push_back({term.offset, std::string(rule)});
  }
  return true;
}

std::optional<ExpressionError> BlockCompiler::read() {
  try {
    run(written_.syntax.root);
    expansion_.at(written_.syntax.root, [&] { store_results(); });
  } catch (const ExpressionError& error) {
    if (!error_) error_ = error;
  } catch (UnknownToProblem& unknown) {
    written_.syntax.root.contains([&](const Term& term) {
      if (term.kind != Term::Kind::name || term.name != unknown.name) return false;
      unknown.place = ExpressionError(written_.syntax, term.offset, "").what();
      return true;
    });
    throw;
  }
  return error_;
}

void BlockCompiler::run(const Term& block) {
  for (const Term& statement : block.operands) {
    try {
      expansion_.at(statement, [&] {
        vectors_.spend(1);
        if (statement.kind == Term::Kind::repeat) return repeat(statement);
        assign(statement.name, expansion_.of(statement.operands[0]));
      });
    } catch (const ExpressionError& error) {
      constexpr int most_errors = 100;
      if (vectors_.is_spent() || ++errors_ > most_errors) throw;
      if (!error_) error_ = error;
      expansion_.unwind();
      branches_around_window_ = 0;
      if (statement.kind == Term::Kind::assignment) assign(statement.name, {graph.spread({}, 0)});
    }
  }
}

void BlockCompiler::repeat(const Term& term) {
  const std::int64_t count = expansion_.whole_number(term.operands[0], "the count");
  if (count < 0) throw expansion_.error(term.operands[0], "the count must be at least 0");
  vectors_.spend(count);
  for (std::int64_t pass = 0; pass < count; ++pass) {
    const std::size_t earlier_requests = requests_.size();
    run(term.operands[1]);
    if (error_) return;
    if (requests_.size() > earlier_requests) graph.fence();
  }
}

void BlockCompiler::assign(const std::string& name, const Value& value) {
  const Operand whole = vectors_.whole(value);
  if (value.length > 0 && name == "step_size") {
    throw std::invalid_argument(
        "step_size is recorded, and must be a number; this is a vector, as a name is if any "
        "assignment to it is");
  }
  const bool is_new_vector =
      value.length > 0 && compilation_.lengths.try_emplace(name, value.length).second;
  if (is_new_vector && compilation_.numbers.contains(name)) compilation_.found_vector = true;
  const int length = length_of(name);
  if (length == 0) compilation_.numbers.insert(name);
  if (value.length > 0 && value.length != length) {
    throw std::invalid_argument(
        fmt::format("'{}' has {} entries, and this vector has {}", name, length, value.length));
  }
  values_[name] = {whole, length};
  assigns_x_ = assigns_x_ || name == "x";
}

void BlockCompiler::store(const Value& value, int buffer, int length) {
  const Operand old = buffer == formula::x_buffer ? x_ : stored(buffer, length).whole;
  if (value.whole.handle != old.handle) stores_.push_back({value.whole, buffer, 0, length, old});
}

void BlockCompiler::store_results() {
  for (const auto& [name, value] : values_) {
    if (is_start() && name != "x")
      compilation_.lasting[name] = compilation_.add_slot(Slot::Kind::state, value.length);
    if (const auto found = compilation_.lasting.find(name); found != compilation_.lasting.end())
      store(value, found->second, value.length);
    if (name == "x") store(value, formula::x_buffer, n());
    if (is_start() || (name != "output" && name != "step_size")) continue;
    const Slot::Kind kind = name == "output" ? Slot::Kind::output : Slot::Kind::step_size;
    store(value, compilation_.slot_for(kind, value.length), value.length);
  }
  // In the order of writing, few results replace what later ones need.
  std::ranges::stable_sort(stores_, {}, [](const formula::Store& one) { return one.value.handle; });
}

bool BlockCompiler::adds_to_x() const {
  std::vector<bool> adds(graph.size());
  const auto holds = [&](Operand a) { return !a.is_constant() && adds[a.handle]; };
  for (int handle = 0; handle < graph.size(); ++handle) {
    const Vertex& vertex = graph[handle];
    const bool is_operation = vertex.kind == Vertex::Kind::operation;
    adds[handle] = handle == x_.handle ||
                   (is_operation && vertex.operation == Operation::subtract && holds(vertex.a)) ||
                   (is_operation && vertex.operation == Operation::add &&
                    (holds(vertex.a) || holds(vertex.b)));
  }
  return holds(values_.at("x").whole);
}

bool BlockCompiler::projects_x() const {
  const Operand x = values_.at("x").whole;
  return !x.is_constant() && graph[x.handle].kind == Vertex::Kind::call &&
         requests_[graph[x.handle].index].kind == Request::Kind::project;
}

Block BlockCompiler::finish(Simd simd) {
  const int buffers =
      formula::first_host_buffer + static_cast<int>(compilation_.method.slots.size());
  std::vector<const Charge*> charges;
  charges.reserve(charges_.size());
  for (const Charge& charge : charges_) charges.push_back(&charge);
  facts_[0] = least_cost_of(charges, 0);
  formula::Program program(formula::write_code(graph, stores_, buffers), simd);
  const bool projects_x = this->projects_x();
  formula::Schedule schedule(graph, program.code().shared, simd);
  return {std::move(program), std::move(schedule), std::move(requests_), {graph, facts_, simd},
          std::move(checks_), pays_either_way_,    assigns_x_,           projects_x,
          adds_to_x()};
}

}  // namespace monro::equations
