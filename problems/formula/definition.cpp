#include "problems/formula/definition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <iterator>
#include <stdexcept>
#include <utility>

#include "engine/planning/limits.hpp"

namespace monro::formula {
namespace {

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

class GraphScope final : public Scope {
 public:
  GraphScope(const Definition& definition, const Options& options, Graph& graph)
      : definition_(definition), n_(definition.n), graph_(graph), numbers_(definition.numbers) {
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
    for (const auto& vector : definition_.vectors) names.push_back(vector.first);
    for (const auto& variable : random_) names.push_back(variable.first);
    return names;
  }

  std::optional<Operand> find(std::string_view name) override {
    if (const auto found = numbers_.find(name); found != numbers_.end()) {
      return Operand{found->second};
    }
    if (const auto number = variable_number(name)) return find_element("x", *number);
    if (name == "x" && n_ == 1) return find_element("x", 1);
    const auto found = random_.find(name);
    if (found != random_.end() && !found->second.variable->size) return draw(found->second, 0);
    if (name == "x" || found != random_.end() || definition_.vectors.contains(name)) {
      throw std::invalid_argument(fmt::format("{0} is a vector: write {0}[1] or {0}[i]", name));
    }
    return std::nullopt;
  }

  std::optional<Operand> find_element(std::string_view name, std::int64_t index) override {
    const auto position = [&](std::int64_t size) {
      if (index >= 1 && index <= size) return static_cast<int>(index - 1);
      throw std::invalid_argument(
          fmt::format("there is no {0}[{1}]; {0} runs from {0}[1] to {0}[{2}]", name, index, size));
    };
    if (name == "x") return graph_.input(Vertex::Kind::variable, position(n_));
    if (const auto found = definition_.vectors.find(name); found != definition_.vectors.end()) {
      return Operand{found->second[position(std::ssize(found->second))]};
    }
    const auto found = random_.find(name);
    if (found == random_.end()) return std::nullopt;
    const std::optional<int> size = found->second.variable->size;
    return size ? std::optional(draw(found->second, position(*size))) : std::nullopt;
  }

  Operand apply(Operation operation, Operand a, Operand b) override {
    return graph_.apply(operation, a, b);
  }

  std::vector<ShapedVertex> shaped;

 private:
  struct Draws {
    const RandomVariable* variable;
    RandomVariable::Moments moments;
  };

  Operand draw(const Draws& draws, int position) {
    return draws.variable->build(graph_, position, draws.moments, shaped);
  }

  const Definition& definition_;
  int n_;
  Graph& graph_;
  Expression::Variables numbers_;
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
    : n(dimension_asked_for(request)), formula(formula_node(request.table)), numbers{{"n", n}} {
  for (const Node& table : entries_of(request.table, "random")) {
    check_formula_name(table);
    random.emplace_back(table, n);
    if (!formula.expression.uses(table.key)) table.refuse("the formula does not use it");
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
    claim_name(parameter);
    parameters.push_back({.name = parameter.key, .description = "parameter of the formula"});
  }
  for (const Node& constant : entries_of(request.table, "constants")) read_constant(constant);
}

std::vector<const Written*> Definition::formulas() const {
  std::vector<const Written*> all{&formula};
  for (const RandomVariable& variable : random) {
    std::ranges::copy(variable.formulas(), std::back_inserter(all));
  }
  return all;
}

void Definition::claim_name(const Node& node) const {
  check_formula_name(node);
  if (std::ranges::count(random, node.key, &RandomVariable::name) > 0) {
    node.refuse("a random variable has this name too");
  }
  if (std::ranges::count(parameters, node.key, &OptionSpec::name) > 0) {
    node.refuse("a parameter has this name too");
  }
  if (std::ranges::none_of(formulas(), [&](auto* f) { return f->expression.uses(node.key); })) {
    node.refuse("the formula does not use it");
  }
}

void Definition::read_constant(const Node& node) {
  claim_name(node);
  std::vector<double> values;
  for (const Node& item : node.as_list()) values.push_back(Written(item).evaluate({{"n", n}}));
  if (values.empty()) node.refuse("the list is empty; give at least one value");
  if (node.kind == Node::Kind::list) {
    vectors[node.key] = std::move(values);
  } else {
    numbers[node.key] = values.front();
  }
}

Definition::Built Definition::build(Graph& graph, const Options& options) const {
  GraphScope scope(*this, options, graph);
  const Operand f = formula.expand(scope);
  return {f, std::move(scope.shaped)};
}

bool Definition::calls(Operation function) const {
  return std::ranges::any_of(formulas(), [&](auto* f) { return f->expression.calls(function); });
}

std::string Definition::fingerprint() const {
  std::string text = formula.expression.compact_text();
  for (const RandomVariable& variable : random) text += "; " + variable.fingerprint();
  const auto add_checksum = [&](const std::string& name, std::span<const double> values) {
    std::uint64_t hash = 0;
    for (const double value : values) hash = mix(hash ^ std::bit_cast<std::uint64_t>(value));
    text += fmt::format("; {} {:016x}", name, hash);
  };
  for (const auto& [name, value] : numbers) {
    if (name != "n") add_checksum(name, {&value, 1});
  }
  for (const auto& [name, values] : vectors) add_checksum(name, values);
  return text;
}

}  // namespace monro::formula
