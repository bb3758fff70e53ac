#include "problems/formula/definition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "engine/planning/limits.hpp"

namespace monro::formula {
namespace {

template <class Action>
auto refusing_at(const Node& node, Action action) {
  try {
    return action();
  } catch (const ExpressionError& error) {
    node.refuse(error.what());
  }
}

// The 12 of "x12".
std::optional<std::int64_t> variable_number(std::string_view name) {
  std::int64_t number = 0;
  const char* const end = name.data() + name.size();
  if (!name.starts_with('x')) return std::nullopt;
  const auto read = std::from_chars(name.data() + 1, end, number);
  return read.ec == std::errc{} && read.ptr == end ? std::optional(number) : std::nullopt;
}

void check_formula_name(const Node& node) {
  if (!is_identifier(node.key)) {
    node.refuse("a name has letters, digits and _, and does not start with a digit");
  }
  if (node.key == "x" || node.key == "n" || variable_number(node.key) || node.key == "batch_size" ||
      node.key == "reference_samples") {
    node.refuse("this name is taken; choose another");
  }
}

RandomVariable read_random_variable(const Node& table, int n) {
  static const std::vector<std::string> names{"normal", "uniform", "laplace", "student_t"};
  constexpr std::array laws{Law::normal, Law::uniform, Law::laplace, Law::student_t};
  check_formula_name(table);
  RandomVariable variable{.name = table.as_table().key};
  Law& law = variable.distribution.law;
  if (const Node* name = table.find("distribution")) law = laws[name->as_one_of(names)];

  std::vector<std::string> keys{"distribution", "mean", "sd", "size"};
  if (law == Law::uniform) keys.insert(keys.end(), {"low", "high"});
  if (law == Law::student_t) keys.emplace_back("df");
  table.allow_only(keys);

  const auto read = [&](std::string_view key) {
    const Node* node = table.find(key);
    if (node != nullptr && node->kind == Node::Kind::list) {
      node->refuse("takes one value; to sweep it, set it to the name of one of the `parameters`");
    }
    return node != nullptr ? std::optional<Written>(*node) : std::nullopt;
  };
  variable.mean = read("mean");
  variable.sd = read("sd");
  variable.low = read("low");
  variable.high = read("high");
  if (variable.low.has_value() != variable.high.has_value() ||
      (variable.low && (variable.mean || variable.sd))) {
    table.refuse("give either low and high, or mean and sd");
  }
  if (const auto size = read("size")) {
    const Node value{.kind = Node::Kind::real,
                     .key = "size",
                     .origin = size->node.origin,
                     .real = size->evaluate({{"n", n}})};
    variable.size = static_cast<int>(value.as_integer(1, limits::dimension));
  }
  if (law == Law::student_t) {
    const Node* df = table.find("df");
    if (df == nullptr || df->as_real() <= 2) table.refuse("student_t needs a df above 2");
    variable.distribution.df = df->as_real();
  }
  return variable;
}

// The keys that may hold formulas in the parameters.
std::vector<const Written*> formulas_of(const RandomVariable& variable) {
  std::vector<const Written*> formulas;
  for (const auto* key : {&variable.mean, &variable.sd, &variable.low, &variable.high}) {
    if (key->has_value()) formulas.push_back(&key->value());
  }
  return formulas;
}

std::pair<double, double> mean_and_sd(const RandomVariable& variable,
                                      const Expression::Variables& constants) {
  if (variable.low && variable.high) {
    const double low = variable.low->evaluate(constants);
    const double high = variable.high->evaluate(constants);
    if (high < low) variable.high->node.refuse(fmt::format("must be >= {}, not {}", low, high));
    return {(low + high) / 2, (high - low) / (2 * std::numbers::sqrt3)};
  }
  const double mean = variable.mean ? variable.mean->evaluate(constants) : 0;
  if (!variable.sd) return {mean, 1};
  const double sd = variable.sd->evaluate(constants);
  if (sd < 0) variable.sd->node.refuse(fmt::format("must be >= 0, not {}", sd));
  return {mean, sd};
}

class GraphScope final : public Scope {
 public:
  GraphScope(const Definition& definition, const Options& options, Graph& graph)
      : n_(definition.n), graph_(graph), constants_{{"n", n_}} {
    for (const OptionSpec& parameter : definition.parameters) {
      constants_[parameter.name] = options.real(parameter.name);
    }
    for (const RandomVariable& variable : definition.random) {
      const auto [mean, sd] = mean_and_sd(variable, constants_);
      random_[variable.name] = {variable.size, variable.first_draw, mean, sd};
    }
  }

  std::vector<std::string> names() const override {
    std::vector<std::string> names{n_ == 1 ? "x" : fmt::format("x[1] to x[{0}], x1 to x{0}", n_)};
    for (const auto& constant : constants_) names.push_back(constant.first);
    for (const auto& variable : random_) names.push_back(variable.first);
    return names;
  }

  std::optional<Operand> find(std::string_view name) override {
    if (const auto found = constants_.find(name); found != constants_.end()) {
      return Operand{found->second};
    }
    if (const auto number = variable_number(name)) return find_element("x", *number);
    if (name == "x" && n_ == 1) return find_element("x", 1);
    const auto found = random_.find(name);
    if (found == random_.end() && name != "x") return std::nullopt;
    if (name == "x" || found->second.size) {
      throw std::invalid_argument(fmt::format("{0} is a vector: write {0}[1] or {0}[i]", name));
    }
    return draw(found->second, 0);
  }

  std::optional<Operand> find_element(std::string_view name, std::int64_t index) override {
    const auto position = [&](int size) {
      if (index >= 1 && index <= size) return static_cast<int>(index - 1);
      throw std::invalid_argument(
          fmt::format("there is no {0}[{1}]; {0} runs from {0}[1] to {0}[{2}]", name, index, size));
    };
    if (name == "x") return graph_.input(Vertex::Kind::variable, position(n_));
    const auto found = random_.find(name);
    if (found == random_.end()) return std::nullopt;
    const Draws& draws = found->second;
    return draws.size ? std::optional(draw(draws, position(*draws.size))) : std::nullopt;
  }

  Operand apply(Operation operation, Operand a, Operand b) override {
    return graph_.apply(operation, a, b);
  }

 private:
  struct Draws {
    std::optional<int> size;
    int first;
    double mean, sd;
  };

  Operand draw(const Draws& draws, int position) {
    const Operand z = graph_.input(Vertex::Kind::random, draws.first + position);
    return apply(Operation::add, apply(Operation::multiply, z, {draws.sd}), {draws.mean});
  }

  int n_;
  Graph& graph_;
  Expression::Variables constants_;
  std::map<std::string, Draws, std::less<>> random_;
};

const Node& formula_node(const Node& table) {
  const Node* node = table.find("formula");
  if (node == nullptr) table.refuse("give the formula, as in formula = \"x1^2 + x2^2\"");
  node->as_text();
  return *node;
}

std::span<const Node> entries_of(const Node& table, std::string_view key) {
  const Node* node = table.find(key);
  return node != nullptr ? std::span(node->as_table().children) : std::span<const Node>();
}

}  // namespace

bool is_identifier(std::string_view name) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return !name.empty() && !is_digit(name[0]) && std::ranges::all_of(name, [&](char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  });
}

int dimension_asked_for(const ProblemRequest& request) {
  if (request.n) return *request.n;
  const Node* x0 = request.table.find("x0");
  if (x0 == nullptr || x0->kind != Node::Kind::list || x0->children.empty() ||
      std::ssize(x0->children) > limits::dimension) {
    throw OptionError("n", "give the number of variables, or x0 as a list");
  }
  return static_cast<int>(x0->children.size());
}

Written::Written(const Node& written)
    : node(written), expression(refusing_at(written, [&] {
        return Expression(written.kind == Node::Kind::text ? written.text
                                                           : fmt::format("{}", written.as_real()));
      })) {}

double Written::evaluate(const Expression::Variables& variables) const {
  const double value = refusing_at(node, [&] { return expression.evaluate(variables); });
  if (!std::isfinite(value)) node.refuse(fmt::format("must be finite, not {}", value));
  return value;
}

Operand Written::expand(Scope& scope) const {
  return refusing_at(node, [&] { return expression.expand(scope); });
}

Definition::Definition(const ProblemRequest& request)
    : n(dimension_asked_for(request)), formula(formula_node(request.table)) {
  for (const Node& table : entries_of(request.table, "random")) {
    random.push_back(read_random_variable(table, n));
    if (!formula.expression.uses(table.key)) table.refuse("the formula does not use it");
  }
  std::ranges::sort(random, {}, &RandomVariable::name);

  std::vector<const Written*> formulas{&formula};
  for (RandomVariable& variable : random) {
    variable.first_draw = static_cast<int>(draws.size());
    draws.insert(draws.end(), variable.size.value_or(1), variable.distribution);
    if (std::ssize(draws) > limits::dimension) {
      request.table.find("random")->refuse(
          fmt::format("a formula has at most {} random numbers", limits::dimension));
    }
    for (const Written* written : formulas_of(variable)) formulas.push_back(written);
  }

  for (const Node& parameter : entries_of(request.table, "parameters")) {
    const std::string& name = parameter.key;
    check_formula_name(parameter);
    if (std::ranges::count(random, name, &RandomVariable::name) > 0) {
      parameter.refuse("a random variable has this name too");
    }
    if (std::ranges::none_of(formulas, [&](auto* f) { return f->expression.uses(name); })) {
      parameter.refuse("the formula does not use it");
    }
    parameters.push_back({.name = name, .description = "parameter of the formula"});
  }
}

Operand Definition::build(Graph& graph, const Options& options) const {
  GraphScope scope(*this, options, graph);
  return formula.expand(scope);
}

bool Definition::calls(Operation function) const {
  const auto in = [&](const Written* written) { return written->expression.calls(function); };
  return in(&formula) || std::ranges::any_of(random, [&](const RandomVariable& variable) {
           return std::ranges::any_of(formulas_of(variable), in);
         });
}

std::string Definition::fingerprint() const {
  std::string text = formula.expression.compact_text();
  for (const RandomVariable& variable : random) {
    text += fmt::format("; {}[{}] law {} df {}", variable.name, variable.size.value_or(1),
                        static_cast<int>(variable.distribution.law), variable.distribution.df);
    for (const Written* written : formulas_of(variable)) {
      text += fmt::format(" {} {}", written->node.key, written->expression.compact_text());
    }
  }
  return text;
}

}  // namespace monro::formula
