// The functions that only a method has.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "solvers/equations/block_compiler.hpp"

namespace monro::equations {

formula::Value BlockCompiler::call(const Term& term) {
  if (term.function == Function::again) return again(term);
  if (term.function == Function::full_gradient) return full_gradient(term);
  if (measures(term.function)) return measurement(term);
  if (term.function == Function::project) return project(term);
  if (term.function == Function::past || term.function == Function::running) return window(term);
  return draw(term);
}

formula::Value BlockCompiler::request(Request request, std::vector<Operand> items, int length) {
  if (request.in_branch) items.push_back(graph.spread(taken(), 0));
  const bool adds_squares = request.kind == Request::Kind::gradient;
  requests_.push_back(std::move(request));
  return {
      graph.call(static_cast<int>(requests_.size()) - 1, std::move(items), length, adds_squares),
      length};
}

// 1 for the runs that take all the branches around the term at hand, but those outside a window.
formula::Operand BlockCompiler::taken() {
  Value all{{1}};
  for (const auto& [condition, side] : expansion_.branches().subspan(branches_around_window_)) {
    if (condition.length == 0)
      all = vectors_.apply(Operation::when, all, vectors_.apply(side, condition, Value{{1}}));
  }
  return all.whole;
}

formula::Operand BlockCompiler::point(const Term& term) {
  const Value value = expansion_.of(term);
  if (value.length > 0 && value.length != n() && !value.matrix) {
    throw expansion_.error(
        term, fmt::format("a point has {} entries, and this vector has {}", n(), value.length));
  }
  return graph.spread(vectors_.whole(value), n());
}

void BlockCompiler::check_branches() const {
  for (const auto& branch : expansion_.branches()) {
    if (branch.condition.length == 0) continue;
    throw std::invalid_argument(
        "a run measures or does not, so the condition around this must be a number, not a vector; "
        "measure on an earlier line");
  }
  if (branches_around_window_ > 0) {
    throw std::invalid_argument(
        "a window advances in every iteration, and this measurement may be skipped; measure on an "
        "earlier line");
  }
}

void BlockCompiler::require_count(const Term& term, Operand number, double most,
                                  std::string_view role) {
  const Value count{number};
  const Value nearest = vectors_.apply(
      Operation::max, Value{{1}},
      vectors_.apply(Operation::min, Value{{most}}, vectors_.apply(Operation::floor, count)));
  expansion_.require(term, vectors_.equal(count, nearest),
                     fmt::format("{} must be a whole number from 1 to {}", role, most));
}

formula::Operand BlockCompiler::count_of(const Term& term) {
  const Operand count = expansion_.number(term, "the count");
  if (!graph.is_shared(count)) {
    throw expansion_.error(term,
                           "the count may depend on k and the parameters, but not on x, "
                           "draws or what start assigns");
  }
  if (planned(count)) require_count(term, count, limits::measurement_count, "the count");
  return count;
}

// As it was last assigned, in this iteration or else the one before. Until then it is NaN.
formula::Operand BlockCompiler::step_size() {
  const auto assigned = values_.find("step_size");
  const Value value = assigned != values_.end()
                          ? assigned->second
                          : stored(compilation_.slot_for(Slot::Kind::step_size, 0), 0);
  return graph.spread(value.whole, 0);
}

formula::Value BlockCompiler::project(const Term& term) {
  std::vector items{point(term.operands[0])};
  const bool takes_step = compilation_.method.step_uses.project && !is_start();
  if (takes_step && !values_.contains("step_size")) {
    throw std::invalid_argument(
        "the problem's projection is a proximal map, so assign step_size on an earlier line");
  }
  if (takes_step) items.push_back(step_size());
  return request({.kind = Request::Kind::project, .takes_step = takes_step}, std::move(items), n());
}

formula::Value BlockCompiler::measurement(const Term& term) {
  const bool is_gradient = term.function == Function::gradient;
  if (is_gradient && !compilation_.setup.problem.facts().has_gradient)
    throw std::invalid_argument("the problem has no gradient; estimate one from value()");
  (is_gradient ? compilation_.method.measures_gradient : compilation_.method.measures_value) = true;
  check_branches();
  Request asked{.kind = is_gradient ? Request::Kind::gradient : Request::Kind::value,
                .offset = term.offset,
                .counted = term.operands.size() > 1,
                .in_branch = !expansion_.branches().empty()};
  std::vector items{point(term.operands[0])};
  Operand least_cost{is_gradient ? n() : 1.0};
  if (asked.counted) {
    const Operand count = count_of(term.operands[1]);
    items.push_back(graph.spread(count, 0));
    if (planned(count)) least_cost = graph.apply(Operation::multiply, least_cost, count);
  }
  asked.reported = !is_start() && !assigns_x_ && items[0].handle == x_.handle &&
                   !reported_.contains(asked.kind) && !expansion_.is_unreachable();
  asked.takes_step = asked.reported && is_gradient && compilation_.method.step_uses.tolerance;
  if (asked.takes_step) items.push_back(step_size());
  if (asked.reported && !asked.in_branch) reported_.insert(asked.kind);
  last_measured_ = {requests_.size(), charges_.size()};
  charge(least_cost);
  return request(std::move(asked), std::move(items), is_gradient ? n() : 0);
}

formula::Value BlockCompiler::again(const Term& term) {
  check_branches();
  const Operand at = point(term.operands[0]);
  if (!last_measured_)
    throw std::invalid_argument("again needs an earlier value or gradient in this block");
  const auto branches = expansion_.branches();
  for (const auto& [condition, side] : charges_[last_measured_->charge].branches) {
    const auto is_same = [&, condition = condition.whole, side = side](const auto& branch) {
      return branch.side == side && branch.condition.whole.handle == condition.handle &&
             branch.condition.whole.constant == condition.constant;
    };
    if (std::ranges::none_of(branches, is_same))
      throw std::invalid_argument(
          "the measurement that this would repeat may have been skipped by its `if`");
  }
  Request& first = requests_[last_measured_->request];
  first.repeated = true;
  charge(charges_[last_measured_->charge].least_cost);
  return request({.kind = Request::Kind::again, .in_branch = !branches.empty()}, {at},
                 first.kind == Request::Kind::gradient ? n() : 0);
}

formula::Value BlockCompiler::full_gradient(const Term& term) {
  if (!input_named(compilation_.setup, batches_in_table)) {
    throw std::invalid_argument(
        "full_gradient needs the rows of a table, as ridge and logistic have; on other problems, "
        "gradient(x, m) is the mean of m");
  }
  compilation_.method.measures_gradient = true;
  check_branches();
  const Operand at = point(term.operands[0]);
  charge(graph.apply(Operation::multiply, Operand{1.0 * n()}, input(batches_in_table).whole));
  return request(
      {.kind = Request::Kind::full_gradient, .in_branch = !expansion_.branches().empty()}, {at},
      n());
}

void BlockCompiler::charge(Operand least_cost) {
  charges_.push_back({{expansion_.branches().begin(), expansion_.branches().end()}, least_cost});
}

// Of charges that agree in their first `depth` branches. An `if` costs what its cheaper side does.
formula::Operand BlockCompiler::least_cost_of(std::span<const Charge* const> charges,
                                              std::size_t depth) {
  Operand total{0};
  std::map<int, std::array<std::vector<const Charge*>, 2>> sides;  // by the condition's vertex
  for (const Charge* charge : charges) {
    if (charge->branches.size() == depth) {
      total = graph.apply(Operation::add, total, charge->least_cost);
    } else if (const auto& [condition, side] = charge->branches[depth];
               !condition.whole.is_constant()) {
      sides[condition.whole.handle][side == Operation::when ? 0 : 1].push_back(charge);
    }
  }
  for (const auto& [condition, both] : sides) {
    if (both[0].empty() || both[1].empty()) continue;
    pays_either_way_ = true;
    const Operand first = least_cost_of(both[0], depth + 1);
    const Operand cheaper = graph.apply(Operation::min, first, least_cost_of(both[1], depth + 1));
    total = graph.apply(Operation::add, total, cheaper);
  }
  return total;
}

int BlockCompiler::size_from(const Term& term, std::string_view role) {
  const std::int64_t size = expansion_.whole_number(term, role);
  if (size >= 1 && size <= limits::method_rows) return static_cast<int>(size);
  throw expansion_.error(
      term, fmt::format("{} must be from 1 to {}, not {}", role, limits::method_rows, size));
}

formula::Value BlockCompiler::draw(const Term& term) {
  const Request::Kind kind = term.function == Function::normal    ? Request::Kind::normal
                             : term.function == Function::uniform ? Request::Kind::uniform
                                                                  : Request::Kind::signs;
  return request({kind}, {}, term.operands.empty() ? 0 : size_from(term.operands[0], "the length"));
}

formula::Value BlockCompiler::window(const Term& term) {
  const std::size_t outer = std::exchange(branches_around_window_, expansion_.branches().size());
  Value value = expansion_.of(term.operands[0]);
  branches_around_window_ = outer;
  value = {vectors_.whole(value), value.length};
  if (term.function == Function::running)
    return is_start() ? value : running(term.operations[0], value);

  const int iterations = size_from(term.operands[1], "a window's length");
  if (is_start()) return value;
  return request({.kind = Request::Kind::past,
                  .operation = term.operations[0],
                  .window = iterations,
                  .length = std::max(value.length, 1)},
                 {vectors_.spread(value)}, value.length);
}

formula::Value BlockCompiler::running(Operation operation, const Value& value) {
  const int buffer = compilation_.add_slot(Slot::Kind::state, value.length);
  Value so_far = vectors_.apply(operation, stored(buffer, value.length), value);
  if (operation != Operation::add) so_far = vectors_.choose({k_}, so_far, value);
  store(so_far, buffer, value.length);
  if (operation != Operation::add) return so_far;
  return vectors_.apply(Operation::divide, so_far, {graph.apply(Operation::add, k_, {1})});
}

formula::Operand BlockCompiler::pick(const Term& element, const Value& target,
                                     std::span<const Operand> indices) {
  Request asked{.kind = Request::Kind::pick,
                .offset = element.offset,
                .in_branch = !expansion_.branches().empty(),
                .constant = target.matrix};
  std::vector<Operand> items;
  if (!target.matrix) {
    const Operand vector = vectors_.spread(target);
    if (graph[vector.handle].kind == formula::Vertex::Kind::table) {
      asked.constant = graph.constant(graph[vector.handle].index);
    } else {
      items.push_back(vector);
    }
  }
  for (int size = target.length; const Operand index : indices) {
    if (planned(index)) require_count(element, index, size, "the index");
    items.push_back(graph.spread(index, 0));
    size = target.matrix ? target.matrix->columns : 0;
  }
  return request(std::move(asked), std::move(items), 0).whole;
}

}  // namespace monro::equations
