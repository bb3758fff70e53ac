#include "engine/planning/statement_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/language/graph.hpp"
#include "engine/planning/point_formula_reader.hpp"

namespace monro {
namespace {

class StatementReader {
 public:
  StatementReader(const Node& table, const ProblemEntry& entry, const Options& options, Simd simd,
                  Warnings& warnings, Statement& stated)
      : table_(table),
        keys_{table, entry},
        simd_(simd),
        is_users_(!entry.code.empty()),
        options_(options),
        warnings_(warnings),
        stated_(stated),
        facts_(stated.problem->facts()),
        n_(facts_.n) {}

  void read() {
    const Node* const maximize = find("maximize");
    stated_.maximize = maximize != nullptr ? maximize->as_boolean() : facts_.maximize;
    read_box();
    read_start();
    read_scale();
    read_penalty_and_projection();
    read_optimum();
    if (facts_.f_is_residual) check_residual();
  }

 private:
  const Node* find(std::string_view key) const { return keys_.find(key); }

  void check_count(const Node& node, std::size_t count) const {
    if (std::cmp_equal(count, n_)) return;
    node.refuse(fmt::format("has {} numbers but n is {}; give {} numbers, or one without brackets",
                            count, n_, n_));
  }

  // One number for all variables, or n of them.
  std::vector<double> vector_of(const Node& node, Range range = {}, bool is_bound = false) const {
    const auto items = node.as_list();
    if (node.kind == Node::Kind::list) check_count(node, items.size());
    std::vector<double> values;
    for (const Node& item : items) {
      const bool unbounded = is_bound && item.kind == Node::Kind::real && std::isinf(item.real);
      values.push_back(unbounded ? item.real : evaluate_number(item, {{"n", n_}}));
      if (!range.holds(values.back())) {
        item.refuse(fmt::format("must be {}, not {}", range.text(), values.back()));
      }
    }
    values.resize(n_, values.front());
    return values;
  }

  // A number, or a formula in n and the problem's parameters and constants, which may give a
  // vector.
  formula::Constant of_optimum(const Node& node) const {
    if (node.kind != Node::Kind::text) return {{node.as_real()}};
    const Expression expression = refusing_at(node, [&] { return Expression(node.text); });
    TableNames names(keys_, options_, n_, expression);
    const auto hides_constant = [](const auto& name) { return is_constant_name(name.first); };
    std::erase_if(names.variables, hides_constant);
    std::erase_if(names.constants, hides_constant);
    formula::Constant value = refusing_at(
        node, [&] { return expression.evaluate_all(names.variables, names.constants); });
    for (const double number : value.numbers) finite_at(node, number);
    return value;
  }

  double number_of_optimum(const Node& node) const {
    const formula::Constant value = of_optimum(node);
    if (value.length > 0) node.refuse("must be one number, not a vector");
    return value.numbers.front();
  }

  std::vector<double> x_star_of(const Node& node) const {
    std::vector<double> x;
    if (node.kind == Node::Kind::list) {
      check_count(node, node.children.size());
      for (const Node& item : node.children) x.push_back(number_of_optimum(item));
      return x;
    }
    const formula::Constant value = of_optimum(node);
    if (value.columns > 0) node.refuse("must be a vector, not a matrix");
    if (value.length > 0) check_count(node, value.length);
    x = value.numbers;
    x.resize(n_, value.numbers.front());
    return x;
  }

  const Node& box_node() const {
    const Node* const bound = find(find("lower") != nullptr ? "lower" : "upper");
    return bound != nullptr ? *bound : table_;
  }

  bool leaves_box(const std::vector<double>& x) const {
    for (int i = 0; i < stated_.box.size(); ++i) {
      if (x[i] < stated_.box.lower[i] || x[i] > stated_.box.upper[i]) return true;
    }
    return false;
  }

  void warn(const Node& node, std::string_view key, std::string_view remark) {
    const std::string message = describe(node.origin, key, remark);
    warnings_.add(message, message);
  }

  void read_box() {
    Box& box = stated_.box = facts_.box;
    if (const Node* const strict = find("strict_box")) box.strict = strict->as_boolean();
    if (const Node* const lower = find("lower")) box.lower = vector_of(*lower, {}, true);
    if (const Node* const upper = find("upper")) box.upper = vector_of(*upper, {}, true);
    if (box.lower.empty() && box.upper.empty()) return;
    box.lower.resize(n_, -infinity);
    box.upper.resize(n_, infinity);
    for (int i = 0; i < n_; ++i) {
      const double low = box.lower[i], high = box.upper[i];
      if (low > high || low == infinity || high == -infinity) {
        box_node().refuse(
            fmt::format("the box is empty: variable {} must lie from {} to {}", i + 1, low, high));
      }
    }
  }

  void read_start() {
    const Node* const x0 = find("x0");
    std::vector<double>& start = stated_.x0 = facts_.x0;
    if (x0 != nullptr && x0->kind == Node::Kind::table) {
      read_random_start(*x0);
    } else if (x0 != nullptr) {
      start = vector_of(*x0);
    }
    if (start.empty()) refuse(table_.origin, "x0", "this problem has no default start; give one");

    const std::optional<RandomStart>& random = stated_.random_start;
    if (random && random->uniform ? leaves_box(random->first) || leaves_box(random->second)
                                  : leaves_box(start)) {
      warn(box_node(), "x0",
           random ? "reaches outside the box, and each start is projected onto it"
                  : "lies outside the box, and is projected onto it");
    }
    for (int i = 0; i < stated_.box.size(); ++i) {
      start[i] = std::clamp(start[i], stated_.box.lower[i], stated_.box.upper[i]);
    }
  }

  void read_random_start(const Node& x0) {
    x0.allow_only(std::vector<std::string>{"low", "high", "mean", "sd"});
    const Node *const low = x0.find("low"), *const high = x0.find("high");
    const Node *const mean = x0.find("mean"), *const sd = x0.find("sd");
    std::vector<double>& middle = stated_.x0;
    if (low != nullptr && high != nullptr && x0.children.size() == 2) {
      const RandomStart& start =
          stated_.random_start.emplace(RandomStart{true, vector_of(*low), vector_of(*high)});
      middle.resize(n_);
      for (int i = 0; i < n_; ++i) {
        const double width = start.second[i] - start.first[i];
        if (width < 0 || width == infinity) {
          refuse(low->origin, "x0",
                 fmt::format("low is {} high: variable {} would start from {} to {}",
                             width < 0 ? "above" : "too far from", i + 1, start.first[i],
                             start.second[i]));
        }
        middle[i] = start.first[i] + width / 2;
      }
      return;
    }
    if (mean != nullptr) middle = vector_of(*mean);
    if (sd == nullptr || middle.empty() || low != nullptr || high != nullptr) {
      x0.refuse("a random start has either low and high, or mean and sd");
    }
    stated_.random_start = {false, middle, vector_of(*sd, non_negative)};
  }

  void read_penalty_and_projection() {
    stated_.penalty = read_penalty(keys_, options_, n_, simd_);
    const Node* const node = find("projection");
    if (node == nullptr) return;
    const auto is_finite = [](double bound) { return std::isfinite(bound); };
    if (std::ranges::any_of(stated_.box.lower, is_finite) ||
        std::ranges::any_of(stated_.box.upper, is_finite)) {
      node->refuse(fmt::format(
          "cannot stand beside a box, since one would undo the other; {}, and let the projection "
          "keep the bounds, as min(max(x, 0), 1) does",
          facts_.box ? "lift this problem's own with lower = -inf and upper = inf"
                     : "drop lower and upper"));
    }
    if (!stated_.scale.empty()) {
      node->refuse(
          "cannot stand beside scale, since the nearest point depends on the units; rescale the "
          "problem itself");
    }
    stated_.box = {};
    std::vector<std::string> remarks;
    stated_.projection =
        read_projection(keys_, options_, stated_.random_start ? stated_.draw_start({}) : stated_.x0,
                        simd_, remarks);
    for (const std::string& remark : remarks) warnings_.add(remark, remark);
    // No run starts at the middle of a random start, where the projection may be undefined.
    if (const auto start = stated_.projection->of(stated_.x0);
        std::ranges::all_of(start, is_finite))
      stated_.x0 = start;
  }

  void check_residual() {
    for (const char* key : {"maximize", "penalty"}) {
      const Node* const node = find(key);
      if (node == nullptr || (node->key == "maximize" && !stated_.maximize)) continue;
      node->refuse(fmt::format("needs an f, and this problem has only a field; give {} beside that",
                               is_users_ ? "a value" : "a formula"));
    }
    if (!stated_.box && !stated_.projection) return;
    const Node& constraint = stated_.box ? box_node() : *find("projection");
    warn(constraint, constraint.key,
         fmt::format(
             "f is the field's residual, which is not 0 at a solution on the boundary; for "
             "one of those, give {} that says what f is, or x_star and rank by --of distance",
             is_users_ ? "a value" : "a formula"));
  }

  // What Monro knows of its own problems holds only for the whole of each, in its own sense.
  void read_optimum() {
    const bool altered = (stated_.projection || stated_.penalty) && !facts_.f_is_residual;
    if (is_users_ || (stated_.maximize == facts_.maximize && !altered)) {
      stated_.f_star = facts_.f_star;
      stated_.x_star = facts_.x_star;
    }
    const bool keeps_declared = (stated_.f_star && find("f_star") == nullptr) ||
                                (!stated_.x_star.empty() && find("x_star") == nullptr);
    if (altered && keeps_declared) {
      const Node& cause = *find(stated_.projection ? "projection" : "penalty");
      warn(cause, cause.key,
           "may move the optimum that the problem's code declares, from which error and distance "
           "are measured; set f_star and x_star in this table");
    }
    if (const Node* const f_star = find("f_star")) {
      stated_.f_star = number_of_optimum(*f_star);
    } else if (!stated_.x_star.empty() && leaves_box(stated_.x_star)) {
      warn(box_node(), "f_star",
           fmt::format("the box excludes the {}, so error cannot reach 0 unless you set f_star",
                       stated_.maximize ? "maximiser" : "minimiser"));
    }
    if (const Node* const x_star = find("x_star")) stated_.x_star = x_star_of(*x_star);
  }

  void read_scale() {
    const Node* const scale = find("scale");
    if (scale == nullptr) return;
    stated_.scale = vector_of(*scale, positive);
    for (int i = 0; i < n_; ++i) {
      if (!std::isnormal(stated_.scale[i]) || !std::isfinite(stated_.x0[i] / stated_.scale[i])) {
        scale->refuse(fmt::format("{} is too small for variable {}", stated_.scale[i], i + 1));
      }
    }
    if (std::ranges::count(stated_.scale, 1.0) == n_) stated_.scale.clear();
  }

  const Node& table_;
  const ProblemKeys keys_;
  const Simd simd_;
  const bool is_users_;
  const Options& options_;
  Warnings& warnings_;
  Statement& stated_;
  const ProblemFacts& facts_;
  const int n_;
};

// Those that still hold in the solver's terms. No problem gives any that depend on a random start.
std::map<std::string, double> constants_for_solvers(const Statement& stated) {
  const ProblemFacts& facts = stated.problem->facts();
  const bool same_sense = stated.maximize == facts.maximize;
  std::map<std::string, double> constants;
  for (const auto& [name, value] : facts.constants) {
    if ((stated.projection || stated.penalty) && name != "N" && name != "L1" && name != "eta")
      continue;
    if (name == "f0") {
      constants[name] = stated.flipped(value);
    } else if (name == "N" || (stated.scale.empty() && (same_sense || name == "L1"))) {
      constants[name] = value;
    }
  }
  return constants;
}

// R is the distance from x0 to the minimiser, and L0 is L1 R. A fixed variable covers none of it.
std::map<std::string, double> constants_of_free_variables(const ProblemInstance& instance) {
  std::map<std::string, double> constants = instance.problem->facts().constants;
  const std::vector<double>& x_star = instance.stated.problem->facts().x_star;
  if (instance.feasible.fixed().empty() || !constants.contains("R")) return constants;
  double in_free = 0;
  for (int i = 0; i < std::ssize(x_star); ++i) {
    const double way = instance.x0[i] - x_star[i];
    if (!instance.feasible.fixes(i)) in_free += way * way;
  }
  if (in_free == 0) return constants;  // which would allow no step
  constants["R"] = std::sqrt(in_free);
  if (constants.contains("L0")) constants["L0"] = constants["L1"] * constants["R"];
  return constants;
}

}  // namespace

std::vector<std::string> statement_keys(const ProblemEntry& entry) {
  std::vector<std::string> keys{"x0", "f_star", "lower", "upper"};
  // A user's problem may have had an option of such a name before Monro had the key.
  for (const char* key : {"strict_box", "maximize", "scale", "x_star", "projection", "penalty",
                          "parameters", "constants"}) {
    if (std::ranges::count(entry.options, key, &OptionSpec::name) == 0) keys.emplace_back(key);
  }
  return keys;
}

void state_problem(ProblemInstance& instance, std::shared_ptr<const Problem> problem,
                   const Node& table, const ProblemEntry& entry, Simd simd, Warnings& warnings) {
  Statement& stated = instance.stated;
  instance.problem = stated.problem = std::move(problem);
  StatementReader(table, entry, instance.options, simd, warnings, stated).read();

  instance.x0 = stated.to_solver(stated.x0);
  const Box box{stated.to_solver(stated.box.lower), stated.to_solver(stated.box.upper),
                stated.box.strict};
  instance.feasible = {box, stated.problem->facts().n, stated.projection};
  if (stated.f_star) instance.f_star = stated.flipped(*stated.f_star);
  if (stated.changes_terms() || stated.problem->facts().maximize || stated.projection ||
      stated.penalty) {
    instance.problem = dispatch(simd, [&]<class Target>(Target) {
      return restated_problem<Target>(stated, constants_for_solvers(stated));
    });
  }
  instance.constants = constants_of_free_variables(instance);
}

}  // namespace monro
