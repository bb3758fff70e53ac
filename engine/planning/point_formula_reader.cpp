#include "engine/planning/point_formula_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/language/expansion.hpp"
#include "engine/language/fingerprint.hpp"
#include "engine/language/program.hpp"
#include "engine/planning/constants.hpp"
#include "engine/planning/sweep.hpp"
#include "engine/planning/written_option.hpp"

namespace monro {
namespace {

Expression expression_at(const Node& node) {
  return refusing_at(node, [&] { return Expression(node.as_text()); });
}

formula::Value step_size_in(formula::Graph& graph) {
  return {graph.input(formula::Vertex::Kind::stored, PointFormula::step_buffer)};
}

// The parameters are folded, as in a problem's own formula, and vectors are whole.
class PointScope final : public formula::Scope {
 public:
  using Value = formula::Value;

  PointScope(formula::Graph& graph, const TableNames& given, Value x, bool has_step)
      : Scope(graph), given_(given), x_(std::move(x)), has_step_(has_step) {}

  std::vector<std::string> names() const override {
    std::vector<std::string> names{"x"};
    if (has_step_) names.emplace_back("step_size");
    for (const auto& variable : given_.variables) names.push_back(variable.first);
    for (const auto& constant : given_.constants) names.push_back(constant.first);
    return names;
  }

  std::optional<Value> find(std::string_view name) override {
    if (name == "x") return x_;
    if (name == "step_size" && has_step_) return step_size_in(graph);
    if (const auto number = formula::variable_number(name))
      return Value{graph.entry(x_.whole, formula::position_in("x", *number, x_.length))};
    if (const auto found = given_.variables.find(name); found != given_.variables.end())
      return Value{{found->second}};
    const auto found = given_.constants.find(name);
    if (found == given_.constants.end()) return std::nullopt;
    return Value::whole_of(found->second, graph);
  }

  double known(formula::Operand /*number*/, std::string_view role) override {
    throw std::invalid_argument(fmt::format("{} cannot depend on x or step_size", role));
  }

 private:
  const TableNames& given_;
  Value x_;
  bool has_step_;
};

class PointCompiler {
 public:
  PointCompiler(const ProblemKeys& keys, const Node& node, const Options& options, int n, Simd simd)
      : node_(node),
        expression_(expression_at(node)),
        given_(keys, options, n, expression_),
        n_(n),
        simd_(simd) {
    std::map<std::string, std::string> constants;
    for (const Node& constant : keys.entries_of("constants"))
      if (given_.constants.contains(constant.key))
        constants[constant.key] = fingerprint_of_constant(constant);
    const Syntax* const syntax = &expression_.syntax();
    fingerprint_ = fingerprint_of({&syntax, 1}, std::move(constants));
  }

  const Expression& expression() const { return expression_; }

  PointFormula penalty() const {
    formula::Graph graph;
    const formula::Value value = value_at(graph, x_in(graph), false);
    if (value.length > 1) {
      node_.refuse(
          fmt::format("must be a number, not a vector of {}; take its sum or norm", value.length));
    }
    const formula::Store store{graph.entry(value.whole, 0), PointFormula::number_buffer};
    return {{formula::write_code(graph, {&store, 1}, PointFormula::buffers), simd_}, fingerprint_};
  }

  PointFormula projection(bool after_step) const {
    formula::Graph graph;
    const formula::Value x = x_in(graph);
    const formula::Value value = value_at(graph, after_step ? stepped(graph) : x, true);
    require_n_entries(node_, value.length, n_);
    const formula::Store store{value.whole, formula::x_buffer, 0, n_, x.whole};
    const std::size_t stores = value.whole.handle == x.whole.handle ? 0 : 1;
    formula::Code code = formula::write_code(graph, {&store, stores}, PointFormula::buffers);
    if (after_step) code.part_after_sums();
    return {{std::move(code), simd_}, fingerprint_};
  }

 private:
  using Kind = formula::Vertex::Kind;

  formula::Value x_in(formula::Graph& graph) const {
    return {graph.input(Kind::variable, 0, n_), n_};
  }

  formula::Value stepped(formula::Graph& graph) const {
    const formula::Operand measured =
        graph.apply(Operation::add, graph.input(Kind::stored, PointFormula::gradient_buffer, n_),
                    graph.input(Kind::random, 0, n_));
    const formula::Operand move =
        graph.apply(Operation::multiply, step_size_in(graph).whole, measured);
    return {graph.apply(Operation::subtract, x_in(graph).whole, move), n_};
  }

  formula::Value value_at(formula::Graph& graph, const formula::Value& x, bool has_step) const {
    PointScope scope(graph, given_, x, has_step);
    formula::Expansion expansion(expression_.syntax(), scope);
    const Term& root = expression_.syntax().root;
    return refusing_at(node_, [&] {
      const formula::Value value = expansion.of(root);
      return formula::Value{expansion.at(root, [&] { return expansion.vectors().whole(value); }),
                            value.length};
    });
  }

  const Node& node_;
  Expression expression_;
  TableNames given_;
  int n_;
  Simd simd_;
  std::string fingerprint_;
};

bool is_nearest_point_of_x(const Term& term) {
  const bool is_nearest = term.function == Function::ball || term.function == Function::simplex ||
                          term.function == Function::soft_threshold;
  return is_nearest && term.operands[0].kind == Term::Kind::name && term.operands[0].name == "x";
}

bool all_finite(std::span<const double> x) {
  return std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); });
}

// How far the projection moves a point, or 0 if that may be rounding.
double shift_of(const Projection& projection, std::span<const double> x, double size) {
  const std::vector<double> moved = projection.of(x);
  double shift = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    shift = std::max(shift, std::abs(moved[i] - x[i]));
    size = std::max(size, std::abs(x[i]));
  }
  return !all_finite(moved) ? infinity : shift > 1e-9 * size ? shift : 0;
}

void try_at_start(Projection& projection, const Node& node, std::span<const double> start,
                  std::vector<std::string>& warnings) {
  const std::vector<double> first = projection.of(start);
  if (!all_finite(first)) node.refuse("is not finite at the start; choose another x0");
  double size = 0;
  for (const double entry : start) size = std::max(size, std::abs(entry));
  const auto warn = [&](const std::string& remark) {
    warnings.push_back(describe(node.origin, node.key, remark));
  };
  if (projection.proximal) {
    if (!all_finite(projection.of(start, 1e-6)))
      warn("is not finite at the start with a small step_size, so runs will diverge");
    return;
  }
  if (const double shift = shift_of(projection, first, size)) {
    return warn(
        fmt::format("is not idempotent: applied again, it moves an entry of the start by a further "
                    "{:.3g}; a proximal map names step_size",
                    shift));
  }
  std::vector<double> other(start.size());
  for (std::size_t i = 0; i < other.size(); ++i) other[i] = -(i + 2.0) * start[i] - 1;
  other = projection.of(other);
  for (std::size_t i = 0; i < other.size(); ++i) other[i] = (other[i] + first[i]) / 2;
  projection.convex = !all_finite(other) || shift_of(projection, other, size) == 0;
}

}  // namespace

const Node* ProblemKeys::find(std::string_view key) const {
  return std::ranges::count(entry.options, key, &OptionSpec::name) == 0 ? table.find(key) : nullptr;
}

std::span<const Node> ProblemKeys::entries_of(std::string_view key) const {
  const Node* const node = find(key);
  return node != nullptr ? std::span(node->as_table().children) : std::span<const Node>();
}

bool named_beside_f(const Node& table, std::string_view name) {
  return std::ranges::any_of(table.children, [&](const Node& node) {
    return (node.key == "projection" || node.key == "penalty") && node.kind == Node::Kind::text &&
           expression_at(node).uses(name);
  });
}

std::vector<OptionSpec> parameters_beside_f(const ProblemKeys& keys) {
  std::vector<std::string> taken{"x", "n", "step_size"};
  for (const OptionSpec& option : keys.entry.options) collect_names(option, taken);
  std::vector<OptionSpec> parameters;
  for (const std::string_view key : {"parameters", "constants"}) {
    for (const Node& node : keys.entries_of(key)) {
      require_identifier(node);
      if (std::ranges::count(taken, node.key) > 0 || formula::variable_number(node.key))
        node.refuse("this name is taken; choose another");
      if (!named_beside_f(keys.table, node.key)) node.refuse("no projection or penalty uses it");
      taken.push_back(node.key);
      if (key == "parameters")
        parameters.push_back({.name = node.key, .description = "parameter of the formula"});
    }
  }
  return parameters;
}

TableNames::TableNames(const ProblemKeys& keys, const Options& options, int n,
                       const Expression& formula)
    : variables{{"n", n}} {
  for (const Options::Item& item : options.items())
    if (item.spec->kind != OptionKind::choice) variables.emplace(item.spec->name, item.value);
  for (const Node& constant : keys.entries_of("constants"))
    if (formula.uses(constant.key)) constants[constant.key] = read_constant(constant, n);
}

std::shared_ptr<const PointFormula> read_penalty(const ProblemKeys& keys, const Options& options,
                                                 int n, Simd simd) {
  const Node* const node = keys.find("penalty");
  if (node == nullptr) return nullptr;
  return std::make_shared<const PointFormula>(
      PointCompiler(keys, *node, options, n, simd).penalty());
}

std::shared_ptr<const Projection> read_projection(const ProblemKeys& keys, const Options& options,
                                                  std::span<const double> start, Simd simd,
                                                  std::vector<std::string>& warnings) {
  const Node* const node = keys.find("projection");
  if (node == nullptr) return nullptr;
  const PointCompiler compiler(keys, *node, options, static_cast<int>(start.size()), simd);
  Projection projection{.alone = compiler.projection(false),
                        .after_step = compiler.projection(true),
                        .proximal = compiler.expression().uses("step_size"),
                        .keeps_losses = is_nearest_point_of_x(compiler.expression().syntax().root)};
  if (projection.proximal &&
      (options.find("step_size") ||
       std::ranges::count(keys.entries_of("constants"), "step_size", &Node::key) > 0))
    node->refuse("step_size is the solver's here, so give the problem's own another name");
  try_at_start(projection, *node, start, warnings);
  return std::make_shared<const Projection>(std::move(projection));
}

}  // namespace monro
