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

// The parameters are folded, as in a problem's own formula, and vectors are whole.
class PointScope final : public formula::Scope {
 public:
  using Value = formula::Value;
  using Kind = formula::Vertex::Kind;

  PointScope(formula::Graph& graph, const TableNames& given, int n, bool has_step)
      : Scope(graph), x{graph.input(Kind::variable, 0, n), n}, given_(given), has_step_(has_step) {}

  const Value x;
  bool names_step = false;

  std::vector<std::string> names() const override {
    std::vector<std::string> names{"x"};
    if (has_step_) names.emplace_back("step_size");
    for (const auto& variable : given_.variables) names.push_back(variable.first);
    for (const auto& constant : given_.constants) names.push_back(constant.first);
    return names;
  }

  std::optional<Value> find(std::string_view name) override {
    if (name == "x") return x;
    if (name == "step_size" && has_step_) {
      names_step = true;
      return Value{graph.input(Kind::stored, PointFormula::step_buffer)};
    }
    if (const auto number = formula::variable_number(name))
      return Value{graph.entry(x.whole, formula::position_in("x", *number, x.length))};
    if (const auto found = given_.variables.find(name); found != given_.variables.end())
      return Value{{found->second}};
    const auto found = given_.constants.find(name);
    if (found == given_.constants.end()) return std::nullopt;
    const formula::Constant& constant = *found->second;
    if (constant.length == 0 || constant.columns > 0) return Value::of(found->second);
    return Value{graph.table(found->second), constant.length};
  }

  double known(formula::Operand /*number*/, std::string_view role) override {
    throw std::invalid_argument(fmt::format("{} cannot depend on x or step_size", role));
  }

 private:
  const TableNames& given_;
  bool has_step_;
};

// One of the two formulas, on its way to a program.
struct PointDraft {
  PointDraft(const ProblemKeys& keys, const Node& node, const Options& options, int n)
      : keys(keys),
        expression(expression_at(node)),
        given(keys, options, n, expression),
        scope(graph, given, n, node.key == "projection"),
        expansion(expression.syntax(), scope),
        value(refusing_at(node, [&] {
          const Term& root = expression.syntax().root;
          const formula::Value found = expansion.of(root);
          return formula::Value{
              expansion.at(root, [&] { return expansion.vectors().whole(found); }), found.length};
        })) {}

  template <class Made>
  std::shared_ptr<Made> finish(const formula::Store& store, Simd simd) const {
    std::map<std::string, std::string> constants;
    for (const Node& constant : keys.entries_of("constants"))
      if (given.constants.contains(constant.key))
        constants[constant.key] = fingerprint_of_constant(constant);
    const Syntax* const syntax = &expression.syntax();
    const bool changes =
        store.replaced.is_constant() || store.value.handle != store.replaced.handle;
    return std::make_shared<Made>(
        formula::Program(
            formula::write_code(graph, {&store, changes ? 1U : 0U}, PointFormula::buffers), simd),
        fingerprint_of({&syntax, 1}, std::move(constants)));
  }

  const ProblemKeys& keys;
  Expression expression;
  TableNames given;
  formula::Graph graph;
  PointScope scope;
  formula::Expansion expansion;
  formula::Value value;
};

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
  PointDraft draft(keys, *node, options, n);
  if (draft.value.length > 1) {
    node->refuse(fmt::format("must be a number, not a vector of {}; take its sum or norm",
                             draft.value.length));
  }
  return draft.finish<PointFormula>(
      {draft.expansion.vectors().entry(draft.value, 0), PointFormula::number_buffer}, simd);
}

std::shared_ptr<const Projection> read_projection(const ProblemKeys& keys, const Options& options,
                                                  std::span<const double> start, Simd simd,
                                                  std::vector<std::string>& warnings) {
  const Node* const node = keys.find("projection");
  if (node == nullptr) return nullptr;
  const int n = static_cast<int>(start.size());
  const PointDraft draft(keys, *node, options, n);
  require_n_entries(*node, draft.value.length, n);
  const auto projection = draft.finish<Projection>(
      {draft.value.whole, formula::x_buffer, 0, n, draft.scope.x.whole}, simd);
  projection->proximal = draft.scope.names_step;
  const Term& root = draft.expression.syntax().root;
  projection->keeps_losses =
      (root.function == Function::ball || root.function == Function::soft_threshold) &&
      root.operands[0].kind == Term::Kind::name && root.operands[0].name == "x";
  try_at_start(*projection, *node, start, warnings);
  return projection;
}

}  // namespace monro
