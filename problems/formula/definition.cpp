#include "problems/formula/definition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <iterator>
#include <stdexcept>
#include <utility>

#include "engine/planning/constants.hpp"
#include "engine/planning/limits.hpp"
#include "engine/planning/point_formula_reader.hpp"

namespace monro::formula {
namespace {

void check_formula_name(const Node& node) {
  require_identifier(node);
  if (node.key == "x" || node.key == "n" || variable_number(node.key) || node.key == "batch_size" ||
      node.key == "reference_samples") {
    node.refuse("this name is taken; choose another");
  }
}

class GraphScope final : public Scope {
 public:
  GraphScope(const Definition& definition, const Options& options, Graph& graph)
      : Scope(graph), definition_(definition), n_(definition.n), numbers_{{"n", n_}} {
    for (const OptionSpec& parameter : definition.parameters) {
      numbers_[parameter.name] = options.real(parameter.name);
    }
    decltype(random_) random;  // apart, since no variable's keys can name another
    for (const RandomVariable& variable : definition.random) {
      random[variable.name] = {&variable, variable.moments(*this)};
    }
    random_ = std::move(random);
  }

  std::vector<std::string> names() const override {
    std::vector<std::string> names{n_ == 1 ? "x" : fmt::format("x[1] to x[{0}], x1 to x{0}", n_)};
    for (const auto& number : numbers_) names.push_back(number.first);
    for (const auto& constant : definition_.constants) names.push_back(constant.first);
    for (const auto& variable : random_) names.push_back(variable.first);
    return names;
  }

  std::optional<Value> find(std::string_view name) override {
    if (const auto found = numbers_.find(name); found != numbers_.end())
      return Value{{found->second}};
    if (const auto found = definition_.constants.find(name); found != definition_.constants.end())
      return Value::of(found->second);
    const auto variable = [this](int i) { return graph.input(Vertex::Kind::variable, i); };
    if (const auto number = variable_number(name))
      return Value{variable(position_in("x", *number, n_))};
    if (name == "x") return n_ == 1 ? Value{variable(0), 0, variable} : Value{{}, n_, variable};

    const auto found = random_.find(name);
    if (found == random_.end()) return std::nullopt;
    const Draws* const draws = &found->second;
    if (!draws->variable->size) return Value{draw(*draws, 0)};
    return Value{{}, *draws->variable->size, [this, draws](int i) { return draw(*draws, i); }};
  }

  std::vector<ShapedVertex> shaped;

 private:
  struct Draws {
    const RandomVariable* variable;
    RandomVariable::Moments moments;
  };

  Operand draw(const Draws& draws, int position) {
    return draws.variable->build(graph, position, draws.moments, shaped);
  }

  const Definition& definition_;
  int n_;
  Expression::Variables numbers_;
  std::map<std::string, Draws, std::less<>> random_;
};

std::optional<Written> written_under(const Node& table, std::string_view key) {
  const Node* const node = table.find(key);
  if (node == nullptr) return std::nullopt;
  node->as_text();
  return Written(*node);
}

std::span<const Node> entries_of(const Node& table, std::string_view key) {
  const Node* node = table.find(key);
  return node != nullptr ? std::span(node->as_table().children) : std::span<const Node>();
}

}  // namespace

int dimension_asked_for(const ProblemRequest& request) {
  if (request.n) return *request.n;
  const Node* x0 = request.table.find("x0");
  if (x0 != nullptr && x0->kind == Node::Kind::table) {
    const auto list = std::ranges::find(x0->children, Node::Kind::list, &Node::kind);
    if (list != x0->children.end()) x0 = &*list;
  }
  if (x0 == nullptr || x0->kind != Node::Kind::list || x0->children.empty() ||
      std::ssize(x0->children) > limits::dimension) {
    throw OptionError("n", "give the number of variables, or x0 as a list");
  }
  return static_cast<int>(x0->children.size());
}

Definition::Definition(const ProblemRequest& request)
    : n(dimension_asked_for(request)),
      formula(written_under(request.table, "formula")),
      field(written_under(request.table, "field")) {
  if (!formula && !field) request.table.refuse("give the formula, as in formula = \"x1^2 + x2^2\"");
  for (const Node& table : entries_of(request.table, "random")) {
    check_formula_name(table);
    random.emplace_back(table, n);
    const auto uses = [&](const auto& written) {
      return written && written->expression.uses(table.key);
    };
    if (!uses(formula) && !uses(field)) table.refuse(unused());
  }
  std::ranges::sort(random, {}, &RandomVariable::name);

  for (RandomVariable& variable : random) {
    variable.first_draw = static_cast<int>(draws.size());
    draws.insert(draws.end(), variable.size.value_or(1), variable.distribution);
    if (std::ssize(draws) > limits::dimension) {
      request.table.find("random")->refuse(
          fmt::format("a formula has at most {} random numbers", limits::dimension));
    }
  }

  for (const Node& parameter : entries_of(request.table, "parameters")) {
    claim_name(parameter, request.table);
    parameters.push_back({.name = parameter.key, .description = "parameter of the formula"});
  }
  for (const Node& constant : entries_of(request.table, "constants"))
    claim_name(constant, request.table);
  constants = read_constants(request.table, n);
}

std::vector<const Written*> Definition::formulas() const {
  std::vector<const Written*> all;
  if (formula) all.push_back(&*formula);
  if (field) all.push_back(&*field);
  for (const RandomVariable& variable : random) {
    std::ranges::copy(variable.formulas(), std::back_inserter(all));
  }
  return all;
}

void Definition::claim_name(const Node& node, const Node& table) const {
  check_formula_name(node);
  if (std::ranges::count(random, node.key, &RandomVariable::name) > 0) {
    node.refuse("a random variable has this name too");
  }
  if (std::ranges::count(parameters, node.key, &OptionSpec::name) > 0) {
    node.refuse("a parameter has this name too");
  }
  if (std::ranges::none_of(formulas(), [&](auto* f) { return f->expression.uses(node.key); }) &&
      !named_beside_f(table, node.key)) {
    node.refuse(unused());
  }
}

const char* Definition::unused() const {
  if (!field) return "the formula does not use it";
  return formula ? "neither the formula nor the field uses it" : "the field does not use it";
}

Definition::Built Definition::build(Graph& graph, const Options& options) const {
  GraphScope scope(*this, options, graph);
  Built built{formula ? formula->expand(scope) : Operand{not_a_number}};
  if (field) built.field = field->expand_vector(scope, n);
  built.shaped = std::move(scope.shaped);
  return built;
}

bool Definition::calls(Operation function) const {
  return std::ranges::any_of(formulas(), [&](auto* f) { return f->expression.calls(function); });
}

std::string Definition::fingerprint() const {
  std::string text = formula ? formula->expression.compact_text() : "residual";
  if (field) text += "; field " + field->expression.compact_text();
  for (const RandomVariable& variable : random) text += "; " + variable.fingerprint();
  for (const bool numbers : {true, false}) {
    for (const auto& [name, constant] : constants) {
      if (numbers != (constant->length == 0)) continue;
      std::uint64_t hash = constant->columns;
      for (const double value : constant->numbers)
        hash = mix(hash ^ std::bit_cast<std::uint64_t>(value));
      text += fmt::format("; {} {:016x}", name, hash);
    }
  }
  return text;
}

}  // namespace monro::formula
