#include "engine/language/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "engine/error.hpp"
#include "engine/options.hpp"

namespace monro::formula {
namespace {

std::int64_t as_whole(double value, std::string_view role) {
  if (std::abs(value) <= 1e15 && value == std::floor(value))
    return static_cast<std::int64_t>(value);
  throw std::invalid_argument(
      fmt::format("{} must be a whole number, at most 1e15 in size, not {}", role, value));
}

}  // namespace

std::optional<std::int64_t> variable_number(std::string_view name) {
  std::int64_t number = 0;
  const char* const end = name.data() + name.size();
  if (!name.starts_with('x')) return std::nullopt;
  const auto read = std::from_chars(name.data() + 1, end, number);
  return read.ec == std::errc{} && read.ptr == end ? std::optional(number) : std::nullopt;
}

int position_in(std::string_view name, std::int64_t index, int size) {
  if (index >= 1 && index <= size) return static_cast<int>(index - 1);
  throw std::invalid_argument(
      name.empty() ? fmt::format("there is no entry {}; they run from 1 to {}", index, size)
                   : fmt::format("there is no {0}[{1}]; {0} runs from {0}[1] to {0}[{2}]", name,
                                 index, size));
}

double Scope::known(Operand /*number*/, std::string_view role) {
  throw std::invalid_argument(fmt::format("{} cannot depend on x or on a random variable", role));
}

Operand Scope::pick(const Term& /*element*/, const Value& /*target*/,
                    std::span<const Operand> indices) {
  return {known(indices.front(), "an index")};
}

Value Scope::call(const Term& /*term*/) {
  throw std::logic_error("the parser keeps such functions to methods");
}

ExpressionError Expansion::error(const Term& term, std::string_view rule) const {
  std::string message(rule);
  for (std::size_t i = 0; i < indices_.size(); ++i) {
    message +=
        fmt::format("{}{} = {}", i == 0 ? " (with " : ", ", indices_[i].first, indices_[i].second);
  }
  return {syntax_, term.offset, indices_.empty() ? message : message + ")"};
}

Value Expansion::of(const Term& term) {
  return at(term, [&] {
    vectors_.spend(1);
    return by_kind(term);
  });
}

Value Expansion::by_kind(const Term& term) {
  // clang-format off
  switch (term.kind) {
    case Term::Kind::number: return {{term.number}};
    case Term::Kind::name: return named(term);
    case Term::Kind::element: return element(term);
    case Term::Kind::list: return list(term);
    case Term::Kind::unary: return vectors_.apply(term.operations[0], of(term.operands[0]));
    case Term::Kind::chain: return chain(term);
    case Term::Kind::series: return series(term);
    default: return call(term);
  }
  // clang-format on
}

Operand Expansion::number(const Term& term, std::string_view role) {
  const Value value = of(term);
  if (value.length == 0) return value.whole;
  throw error(term, value.matrix ? fmt::format("{} must be a number, not a matrix", role)
                                 : fmt::format("{} must be a number, not a vector of {}; take an "
                                               "entry, or sum, mean or norm of it",
                                               role, value.length));
}

std::int64_t Expansion::whole_number(const Term& term, std::string_view role) {
  const Operand value = number(term, role);
  return at(term, [&] {
    return as_whole(value.is_constant() ? value.constant : scope_.known(value, role), role);
  });
}

Value Expansion::require(const Term& term, const Value& condition, std::string_view rule) {
  const Value holds = vectors_.fold(Operation::min, condition);
  if (branches_.empty()) {
    if (holds.whole.is_constant() && holds.whole.constant != 1) throw error(term, rule);
    if (holds.whole.is_constant() || scope_.will_check(holds.whole, term, rule)) return {{1}};
  }
  return vectors_.apply(Operation::divide, condition, condition);
}

Value Expansion::not_negative(const Term& term, const Value& value, std::string_view role) {
  const Value holds = vectors_.apply(Operation::at_most, Value{{0}}, value);
  return vectors_.apply(Operation::multiply, value,
                        require(term, holds, fmt::format("{} must be at least 0", role)));
}

Value Expansion::named(const Term& term) {
  for (const auto& [name, value] : indices_) {
    if (name == term.name) return {{static_cast<double>(value)}};
  }
  if (auto found = scope_.find(term.name)) return std::move(*found);
  if (term.name == "pi") return {{std::numbers::pi}};
  if (term.name == "e") return {{std::numbers::e}};

  std::vector<std::string> known = scope_.names();
  for (const auto& index : indices_) known.emplace_back(index.first);
  known.insert(known.end(), {"pi", "e"});
  throw ExpressionError(syntax_, term.offset,
                        fmt::format("unknown name '{}'; {}", term.name, suggest(term.name, known)));
}

Value Expansion::element(const Term& term) {
  const Term& written = term.operands[0];
  const bool is_name = written.kind == Term::Kind::name;
  // In a formula an index hides no vector.
  std::optional<Value> found;
  if (is_name && !in_method()) found = scope_.find(written.name);
  const Value target = found ? std::move(*found) : is_name ? named(written) : of(written);
  const std::string_view name = is_name ? std::string_view(written.name) : "";
  const char* const takes = target.matrix                       ? "two indices, as in H[i, j]"
                            : target.length > 0 || target.entry ? "one index"
                                                                : "no index";
  const std::size_t count = term.operands.size() - 1;
  if (count != (target.matrix ? 2 : target.length > 0 || target.entry ? 1 : 0))
    throw error(term, is_name ? fmt::format("'{}' takes {}", name, takes)
                              : fmt::format("this takes {}", takes));

  const std::array indices{number(term.operands[1], "an index"),
                           count == 2 ? number(term.operands[2], "an index") : Operand{1}};
  if (is_unreachable()) return {{not_a_number}};
  if (!indices[0].is_constant() || !indices[1].is_constant())
    return {scope_.pick(term, target, std::span(indices).first(count))};
  const std::int64_t i =
      at(term.operands[1], [&] { return as_whole(indices[0].constant, "an index"); });
  if (!target.matrix)
    return {vectors_.entry(target, position_in(name, i, std::max(target.length, 1)))};

  const std::int64_t j = as_whole(indices[1].constant, "an index");
  const int columns = target.matrix->columns;
  if (i < 1 || i > target.length || j < 1 || j > columns) {
    throw error(term, fmt::format("there is no {0}[{1}, {2}]; {0} has {3} rows and {4} columns",
                                  name, i, j, target.length, columns));
  }
  return {{target.matrix->numbers[(i - 1) * columns + j - 1]}};
}

Value Expansion::list(const Term& term) {
  std::vector<Operand> entries;
  for (const Term& operand : term.operands) {
    if (operand.kind == Term::Kind::list) throw error(term, "a matrix belongs in `constants`");
    entries.push_back(number(operand, "an entry"));
  }
  return Value::of(std::move(entries));
}

Value Expansion::chain(const Term& term) {
  if (term.reversed) {
    const Value second = of(term.operands[1]);
    return vectors_.apply(term.operations[0], of(term.operands[0]), second);
  }
  Value result = of(term.operands[0]);
  for (std::size_t i = 1; i < term.operands.size(); ++i) {
    const Value next = of(term.operands[i]);
    result =
        at(term.operands[i], [&] { return vectors_.apply(term.operations[i - 1], result, next); });
  }
  return result;
}

Value Expansion::series(const Term& term) {
  const std::int64_t first = whole_number(term.operands[0], "a bound");
  const std::int64_t last = whole_number(term.operands[1], "a bound");
  const Operation operation = term.operations[0];
  const bool lists = term.function == Function::vector;
  for (const auto& index : indices_) {
    if (index.first == term.name)
      throw error(term, fmt::format("the index {} is in use", term.name));
  }
  if (last < first && lists) throw error(term, "a vector has at least one entry");
  if (last < first) return {{operation == Operation::add ? 0.0 : 1.0}};

  vectors_.spend(last - first);
  const bool asks = asks_of_engine(term.operands[2]);
  Value result;
  std::vector<Operand> entries;
  for (indices_.emplace_back(term.name, first); indices_.back().second <= last;
       ++indices_.back().second) {
    if (asks) scope_.graph.fence();
    if (lists) {
      entries.push_back(number(term.operands[2], "an entry"));
    } else {
      Value next = of(term.operands[2]);
      result = indices_.back().second == first ? std::move(next)
                                               : vectors_.apply(operation, result, next);
    }
  }
  indices_.pop_back();
  return lists ? Value::of(std::move(entries)) : result;
}

Value Expansion::within(const Value& condition, Operation side, const Term& term) {
  branches_.push_back({condition, side});
  Value value = of(term);
  branches_.pop_back();
  return value;
}

bool Expansion::asks_of_engine(const Term& term) {
  return in_method() && term.contains([&](const Term& inner) {
    vectors_.spend(1);
    return needs_method(inner.function);
  });
}

bool Expansion::is_unreachable() const {
  return std::ranges::any_of(branches_, [](const Branch& branch) {
    const Value& condition = branch.condition;
    return condition.length == 0 && condition.whole.is_constant() &&
           operate_on_constants(branch.side, condition.whole.constant, 1) != 1;
  });
}

// A branch that a constant condition rules out need not make sense, as in if(i < n, x[i+1], 0). A
// method still wants its length, and its draws, windows and measurements, which count for later
// ones.
int Expansion::pass_over(const Value& condition, Operation side, const Term& term) {
  if (!in_method()) return 0;
  const bool asks = asks_of_engine(term);
  const std::size_t indices = indices_.size(), branches = branches_.size();
  try {
    return within(condition, side, term).length;
  } catch (const ExpressionError&) {
    if (asks || vectors_.is_spent()) throw;
    indices_.resize(indices);
    branches_.resize(branches);
    return 0;
  }
}

Value Expansion::branch(const Term& term) {
  const Value condition = of(term.operands[0]);
  const bool is_constant = condition.length == 0 && condition.whole.is_constant();
  Value result = is_constant ? condition : Value{};
  int other_length = 0;
  for (const Operation side : {Operation::when, Operation::unless}) {
    const Term& written = term.operands[side == Operation::when ? 1 : 2];
    if (!is_constant) {
      const Value part = vectors_.apply(side, condition, within(condition, side, written));
      result = side == Operation::when ? part : vectors_.apply(Operation::add, result, part);
    } else if (operate_on_constants(side, condition.whole.constant, 1) == 1) {
      result = of(written);
    } else {
      other_length = pass_over(condition, side, written);
    }
  }
  return result.length == 0 && other_length > 0 ? Value{result.whole, other_length} : result;
}

Value Expansion::call(const Term& term) {
  if (term.function == Function::branch) return branch(term);
  if (needs_method(term.function)) return scope_.call(term);
  Value a = of(term.operands[0]);
  // Written out, a simplex takes n^2 terms, which only its derivative is worth.
  if (in_method() && term.function == Function::simplex) a = {vectors_.whole(a), a.length};
  const auto b = [&] { return of(term.operands[1]); };
  const auto size = [&](std::string_view role) {
    return not_negative(term.operands[1], {number(term.operands[1], role)}, role);
  };
  // clang-format off
  switch (term.function) {
    case Function::equal: return vectors_.equal(a, b());
    case Function::unequal: return vectors_.apply(Operation::subtract, Value{{1}}, vectors_.equal(a, b()));
    case Function::mod: return vectors_.mod(a, b());
    case Function::mean: return vectors_.mean(a);
    case Function::argmin: return vectors_.argmin(a);
    case Function::norm: return vectors_.norm(a);
    case Function::dot: return vectors_.dot(a, b());
    case Function::ball: return vectors_.ball(a, size("the radius"));
    case Function::simplex: return vectors_.simplex(a, size("the total"));
    case Function::soft_threshold:
      return vectors_.soft_threshold(a, not_negative(term.operands[1], b(), "the threshold"));
    default: return vectors_.fold(term.operations[0], a);
  }
  // clang-format on
}

}  // namespace monro::formula
