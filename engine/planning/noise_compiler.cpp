#include "engine/planning/noise_compiler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "engine/language/expansion.hpp"
#include "engine/planning/problem_names.hpp"

namespace monro {
namespace {

class NoiseScope final : public formula::Scope {
 public:
  using Kind = formula::Vertex::Kind;
  using Value = formula::Value;

  NoiseScope(formula::Graph& graph, bool of_gradient, const Expression::Constants& constants,
             const Cell& cell)
      : Scope(graph),
        n_(cell.instance->problem->facts().n),
        length_(of_gradient ? n_ : 0),
        exact_name_(of_gradient ? "g" : "f"),
        constants_(constants),
        cell_(cell) {}

  std::vector<std::string> inputs;

  std::vector<std::string> names() const override {
    std::vector<std::string> names{exact_name_, "z", "x", "k"};
    for (const auto& constant : constants_) names.push_back(constant.first);
    for (const Options::Item& item : cell_.noise_options.items()) {
      if (item.spec->kind != OptionKind::choice && !cell_.variables->contains(item.spec->name))
        names.push_back(item.spec->name);
    }
    for (const auto& variable : *cell_.variables) names.push_back(variable.first);
    return names;
  }

  std::optional<Value> find(std::string_view name) override {
    if (name == exact_name_) return exact();
    if (name == "g" || name == "f") {
      throw std::invalid_argument(
          fmt::format("only the formula `{}` may name {}; this one starts from {}",
                      name == "g" ? "gradient" : "value", name, exact_name_));
    }
    if (name == "z") return Value{graph.input(Kind::random, 0, length_), length_};
    if (name == "x") return x();
    if (name == "k") return Value{graph.input(Kind::shared, 0)};
    if (name == "n") return Value{{static_cast<double>(n_)}};
    if (const auto number = formula::variable_number(name))
      return Value{graph.entry(x().whole, formula::position_in("x", *number, n_))};
    if (const auto found = constants_.find(name); found != constants_.end())
      return Value::whole_of(found->second, graph);
    if (!noise_input(cell_, name)) {
      if (!is_name_of_problems(name)) return std::nullopt;
      throw std::invalid_argument(fmt::format("{} is not known of this problem", name));
    }
    if (std::ranges::count(inputs, name) == 0) inputs.emplace_back(name);
    const auto position = static_cast<int>(std::ranges::find(inputs, name) - inputs.begin());
    return Value{graph.input(Kind::shared, position + 1)};
  }

  double known(formula::Operand /*number*/, std::string_view role) override {
    throw std::invalid_argument(fmt::format("{} may name only n and constants here", role));
  }

  formula::Store store_of(const Syntax& syntax) {
    formula::Expansion expansion(syntax, *this);
    const Term& root = syntax.root;
    const Value result =
        length_ > 0 ? expansion.of(root) : Value{expansion.number(root, "a measured value")};
    const formula::Operand whole =
        expansion.at(root, [&] { return expansion.vectors().whole(result); });
    if (std::max(result.length, 1) != std::max(length_, 1)) {
      throw expansion.error(
          root, fmt::format("a measured gradient must be a vector of n, as g + z is, not {}",
                            result.length > 0 ? fmt::format("of {}", result.length) : "a number"));
    }
    return {whole, NoiseCode::measured_buffer, 0, length_};
  }

  formula::Store step_along(formula::Operand measured) {
    const formula::Operand step = graph.input(Kind::stored, NoiseCode::step_buffer),
                           old = x().whole;
    const formula::Operand move = graph.apply(Operation::multiply, step, measured);
    return {graph.apply(Operation::subtract, old, move), formula::x_buffer, 0, n_, old};
  }

 private:
  Value x() { return {graph.input(Kind::variable, 0, n_), n_}; }
  Value exact() { return {graph.input(Kind::stored, NoiseCode::exact_buffer, length_), length_}; }

  const int n_, length_;
  const std::string exact_name_;
  const Expression::Constants& constants_;
  const Cell& cell_;
};

NoiseCode code_for(const formula::Store& store, const formula::Graph& graph, const Syntax& syntax,
                   Simd simd) {
  formula::Code code = formula::write_code(graph, {&store, 1}, NoiseCode::first_room);
  code.part_after_sums();

  constexpr std::int64_t most_rows = 1'000'000;
  std::int64_t rows = code.temporary_rows;
  for (const formula::Code::Room& room : code.rooms) rows += room.rows;
  if (rows > most_rows) {
    throw ExpressionError(
        syntax, 0,
        fmt::format("it would keep {} numbers for each run, and the limit is {}", rows, most_rows));
  }
  formula::Schedule schedule(graph, code.shared, simd);
  return {{std::move(code), simd}, std::move(schedule)};
}

}  // namespace

NoiseProgram compile_noise(const Syntax& syntax, bool of_gradient,
                           const Expression::Constants& constants, const Cell& cell, Simd simd) {
  formula::Graph graph;
  NoiseScope scope(graph, of_gradient, constants, cell);
  const formula::Store store = scope.store_of(syntax);
  NoiseProgram program{.measure = code_for(store, graph, syntax, simd), .inputs = scope.inputs};
  if (of_gradient) program.descend = code_for(scope.step_along(store.value), graph, syntax, simd);
  return program;
}

std::optional<double> noise_input(const Cell& cell, std::string_view name) {
  for (const Options::Item& item : cell.noise_options.items()) {
    if (item.spec->name == name && item.spec->kind != OptionKind::choice) return item.value;
  }
  const auto found = cell.variables->find(name);
  return found != cell.variables->end() ? std::optional(found->second) : std::nullopt;
}

bool is_given_to_noise(std::string_view name) {
  return (name.size() == 1 && std::string_view("fgzxkn").find(name) != std::string_view::npos) ||
         formula::variable_number(name) || is_constant_name(name);
}

}  // namespace monro
