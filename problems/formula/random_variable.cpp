#include "problems/formula/random_variable.hpp"

#include <fmt/format.h>

#include <numbers>

#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "engine/random/shaped_draws.hpp"

namespace monro::formula {
namespace {

struct NamedDistribution {
  std::string name;
  Law law;
  Shape shape;
  std::vector<std::string> keys;
};

const NamedDistribution& distribution_of(const Node& table) {
  static const std::vector<NamedDistribution> all{
      {"normal", Law::normal, Shape::affine, {"mean", "sd"}},
      {"uniform", Law::uniform, Shape::affine, {"mean", "sd", "low", "high"}},
      {"laplace", Law::laplace, Shape::affine, {"mean", "sd"}},
      {"student_t", Law::student_t, Shape::affine, {"mean", "sd", "df"}},
      {"exponential", Law::exponential, Shape::affine, {"mean"}},
      {"lognormal", Law::normal, Shape::lognormal, {"mean", "sd"}},
      {"bernoulli", Law::unit_interval, Shape::bernoulli, {"p"}},
      {"poisson", Law::unit_interval, Shape::poisson, {"mean"}}};
  const Node* const given = table.find("distribution");
  if (given == nullptr) return all.front();
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const NamedDistribution& one : all) names.push_back(one.name);
  return all[given->as_one_of(names)];
}

double value_within(const std::optional<Written>& key, double otherwise, Range range,
                    Scope& constants) {
  if (!key) return otherwise;
  const double value = key->constant(constants);
  if (!range.holds(value)) key->node.refuse(fmt::format("must be {}, not {}", range.text(), value));
  return value;
}

}  // namespace

RandomVariable::RandomVariable(const Node& table, int n) : name(table.as_table().key) {
  const NamedDistribution& named = distribution_of(table);
  distribution.law = named.law;
  shape = named.shape;
  std::vector<std::string> keys = named.keys;
  keys.insert(keys.end(), {"distribution", "size"});
  table.allow_only(keys);

  const auto read = [&](std::string_view key) {
    const Node* node = table.find(key);
    if (node != nullptr && node->kind == Node::Kind::list) {
      node->refuse("takes one value; to sweep it, set it to the name of one of the `parameters`");
    }
    return node != nullptr ? std::optional<Written>(*node) : std::nullopt;
  };
  mean = read("mean");
  sd = read("sd");
  low = read("low");
  high = read("high");
  p = read("p");
  if (low.has_value() != high.has_value() || (low && (mean || sd))) {
    table.refuse("give either low and high, or mean and sd");
  }
  if (const auto written = read("size")) {
    const Node value{.kind = Node::Kind::real,
                     .key = "size",
                     .origin = written->node.origin,
                     .real = written->evaluate({{"n", n}})};
    size = static_cast<int>(value.as_integer(1, limits::dimension));
  }
  if (named.law == Law::student_t) {
    const Node* df = table.find("df");
    if (df == nullptr || df->as_real() <= 2) table.refuse("student_t needs a df above 2");
    distribution.df = df->as_real();
  }
}

RandomVariable::Moments RandomVariable::moments(Scope& constants) const {
  if (shape == Shape::bernoulli) return {value_within(p, 0.5, {0, 1}, constants), 0};
  if (shape == Shape::poisson) {
    return {value_within(mean, 1, {0, largest_poisson_mean}, constants), 0};
  }
  if (low) {
    const double from = value_within(low, 0, {}, constants);
    const double to = value_within(high, 0, {.low = from}, constants);
    return {(from + to) / 2, (to - from) / (2 * std::numbers::sqrt3)};
  }
  const bool is_positive = shape == Shape::lognormal || distribution.law == Law::exponential;
  return {value_within(mean, is_positive ? 1 : 0, is_positive ? positive : Range{}, constants),
          value_within(sd, 1, non_negative, constants)};
}

Operand RandomVariable::build(Graph& graph, int position, Moments given,
                              std::vector<ShapedVertex>& shaped) const {
  const int draw = first_draw + position;
  const Operand z = graph.input(Vertex::Kind::random, draw);
  const auto affine = [&](double factor, double offset) {
    return graph.apply(Operation::add, graph.apply(Operation::multiply, z, {factor}), {offset});
  };
  if (distribution.law == Law::exponential) return affine(given.mean, 0);
  if (shape == Shape::affine) return affine(given.sd, given.mean);
  if (shape == Shape::bernoulli) return graph.apply(Operation::less, z, {given.mean});

  Operand variable;
  if (shape == Shape::poisson) {
    variable = graph.apply(Operation::poisson, z, {given.mean});
  } else {
    const Lognormal lognormal(given.mean, given.sd);
    variable = graph.apply(Operation::exp, affine(lognormal.spread, lognormal.location));
  }
  shaped.push_back({variable.handle, draw, shape, given.mean, given.sd});
  return variable;
}

std::vector<const Written*> RandomVariable::formulas() const {
  std::vector<const Written*> written;
  for (const auto* key : {&mean, &sd, &low, &high, &p}) {
    if (key->has_value()) written.push_back(&key->value());
  }
  return written;
}

std::string RandomVariable::fingerprint() const {
  std::string text = fmt::format("{}[{}] law {} df {}", name, size.value_or(1),
                                 static_cast<int>(distribution.law), distribution.df);
  if (shape != Shape::affine) text += fmt::format(" shape {}", static_cast<int>(shape));
  for (const Written* written : formulas()) {
    text += fmt::format(" {} {}", written->node.key, written->expression.compact_text());
  }
  return text;
}

}  // namespace monro::formula
