#include "analysis/cells/run_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <set>

#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/language/expansion.hpp"
#include "engine/language/measure_syntax.hpp"
#include "engine/language/program.hpp"
#include "engine/planning/written_option.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

constexpr auto stored_names = std::to_array<std::string_view>(
    {"error", "f", "x", "distance", "f_start", "evaluations", "iterations", "gradient_norm",
     "f_star", "x_star", "n", "step_size", "measured_f", "sample_size"});

bool is_vector_input(std::string_view name) { return name == "x" || name == "x_star"; }

std::string on_one_short_line(std::string text) {
  constexpr std::size_t longest = 200;
  std::ranges::replace(text, '\n', ' ');
  return printable(text.size() > longest ? text.substr(0, longest) + "..." : text);
}

[[noreturn]] void ask_for_measure(const std::string& text, std::string_view what) {
  throw InputError(fmt::format(
      "--of {0}: {1} is only known during a run; add measures = {{ mine = \"{0}\" }} to [record], "
      "run the study again and use --of mine",
      text, what));
}

Expression parsed_of(std::string_view typed, const std::string& shown) {
  try {
    return Expression(typed);
  } catch (const ExpressionError& error) {
    for (const char* name : {"running_min", "running_max", "running_mean"})
      if (typed.find(name) != std::string_view::npos) ask_for_measure(shown, name);
    throw InputError(fmt::format("--of {}: {}", shown, error.what()));
  }
}

// One that a later release wrote may be unreadable, and then stands as a bare name.
Term term_of(const Measure& measure) {
  try {
    return parse_measure(measure.formula).root;
  } catch (const ExpressionError&) {
    return {.kind = Term::Kind::name};
  }
}

bool is_zero_or_one(const Term& term, std::span<const Measure> measures) {
  const auto all_from = [&](std::size_t first) {
    return std::all_of(term.operands.begin() + first, term.operands.end(),
                       [&](const Term& operand) { return is_zero_or_one(operand, measures); });
  };
  const auto keeps_truth = [](Operation operation) {
    return operation == Operation::multiply || operation == Operation::min ||
           operation == Operation::max;
  };
  if (term.kind == Term::Kind::number) return term.number == 0 || term.number == 1;
  if (term.kind == Term::Kind::name) {
    const auto measure = std::ranges::find(measures, term.name, &Measure::name);
    return measure != measures.end() && is_zero_or_one(term_of(*measure), {});
  }
  if (term.function == Function::equal || term.function == Function::unequal) return true;
  if (term.function == Function::branch) return all_from(1);
  if (term.operations.empty()) return false;
  const Operation first = term.operations.front();
  if (first == Operation::less || first == Operation::less_equal) return true;
  if (first == Operation::subtract)
    return term.operands.size() == 2 && term.operands[0].number == 1 && all_from(1);
  return std::ranges::all_of(term.operations, keeps_truth) &&
         all_from(term.kind == Term::Kind::series ? 2 : 0);
}

using InputRow = std::pair<std::string, int>;  // an input, and an entry of it

// Only the entries that the formula reads get a row.
class RunScope final : public formula::Scope {
 public:
  RunScope(formula::Graph& graph, int n, const RunFormula& of) : Scope(graph), n_(n), of_(of) {}

  std::vector<std::string> names() const override { return of_.inputs(); }

  std::optional<formula::Value> find(std::string_view typed) override {
    const std::string name(typed);
    if (name == "n") return formula::Value{{static_cast<double>(n_)}};
    if (name == "distance") return formula::Value{distance()};
    if (is_vector_input(name))
      return formula::Value{.length = n_, .entry = [this, name](int i) { return row(name, i); }};
    if (of_.needs(name)) return formula::Value{row(name, 0)};
    const auto number = formula::variable_number(name);
    if (!number) return std::nullopt;
    if (*number < 1 || *number > n_)
      throw std::invalid_argument(fmt::format("the variables are x1 to x{}", n_));
    return formula::Value{row("x", static_cast<int>(*number - 1))};
  }

  std::vector<InputRow> rows;

 private:
  formula::Operand row(const std::string& input, int entry) {
    const auto [found, is_new] = positions_.try_emplace({input, entry}, rows.size());
    if (is_new) rows.emplace_back(input, entry);
    return graph.input(formula::Vertex::Kind::variable, found->second);
  }

  formula::Operand distance() {
    formula::Operand squares;
    for (int i = 0; i < n_; ++i) {
      const formula::Operand x = row("x", i), optimum = row("x_star", i);
      const auto square =
          graph.apply(Operation::square, graph.apply(Operation::subtract, x, optimum));
      squares = i == 0 ? square : graph.apply(Operation::add, squares, square);
    }
    return graph.apply(Operation::sqrt, squares);
  }

  int n_;
  const RunFormula& of_;
  std::map<InputRow, int> positions_;
};

}  // namespace

std::string trimmed_of(std::string_view typed) {
  constexpr std::string_view blanks = " \t\r\n";
  const std::size_t first = typed.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return std::string(typed.substr(first, typed.find_last_not_of(blanks) - first + 1));
}

struct RunFormula::Compiled {
  std::string misfit;
  std::vector<InputRow> rows;
  std::optional<formula::Program> program;
};

RunFormula::RunFormula(std::string_view text, std::span<const Measure> measures,
                       const std::function<bool(const std::string& name)>& is_option)
    : text_(on_one_short_line(trimmed_of(text))), expression_(parsed_of(text, text_)) {
  if (text_ == "x")
    throw InputError(
        "--of x: is a vector, which only `summary` shows; take x1, distance or norm(x)");
  std::set<std::string> inputs;
  for (const std::string& name : expression_.names()) {
    const auto measure = std::ranges::find(measures, name, &Measure::name);
    if (name == "distance") {
      inputs.insert({"x", "x_star"});
    } else if (std::ranges::count(stored_names, name) > 0) {
      if (name != "n") inputs.insert(name);
    } else if (measure != measures.end()) {
      inputs.insert(name);
      measures_.push_back(*measure);
    } else if (formula::variable_number(name)) {
      inputs.insert("x");
    } else if (name == "true_gradient" || name == "k" || name.starts_with("problem_")) {
      ask_for_measure(text_, name);
    } else if (is_option && is_option(name)) {
      throw InputError(fmt::format(
          "--of {}: {} is an option, and no result of a run; pick its values with --where", text_,
          name));
    } else if (!is_constant_name(name)) {
      std::vector<std::string> known;
      for (const Measure& one : measures) known.push_back(one.name);
      known.insert(known.end(), stored_names.begin(), stored_names.end());
      throw InputError(
          fmt::format("--of {}: there is no '{}', unless measures in [record] defines it before "
                      "the study runs; {}",
                      text_, name, suggest(name, known)));
    }
  }
  inputs_.assign(inputs.begin(), inputs.end());
}

RunFormula::~RunFormula() = default;

bool RunFormula::needs(std::string_view input) const {
  return std::ranges::binary_search(inputs_, input);
}

bool RunFormula::follows_from_f() const {
  return std::ranges::all_of(inputs(), [](const std::string& input) {
    return is_same_along_run(input) || input == "f" || input == "error";
  });
}

bool RunFormula::is_one_measure() const {
  return !measures_.empty() && expression_.syntax().root.kind == Term::Kind::name;
}

bool RunFormula::is_condition() const {
  return is_zero_or_one(expression_.syntax().root, measures_);
}

bool RunFormula::measures_use(std::string_view name) const {
  return std::ranges::any_of(measures_,
                             [&](const Measure& one) { return term_of(one).uses(name); });
}

const RunFormula::Compiled& RunFormula::compiled(int n) const {
  const std::lock_guard lock(mutex_);
  std::unique_ptr<Compiled>& made = by_size_[n];
  if (made) return *made;
  made = std::make_unique<Compiled>();
  try {
    formula::Graph graph;
    RunScope scope(graph, n, *this);
    const Syntax& syntax = expression_.syntax();
    const formula::Operand result =
        formula::Expansion(syntax, scope).number(syntax.root, "the result");
    made->program.emplace(graph, std::span(&result, 1), choose_simd());
    made->rows = std::move(scope.rows);
  } catch (const ExpressionError& error) {
    made->misfit = error.what();
  }
  return *made;
}

void RunFormula::require_ends() const {
  if (const auto input = std::ranges::find_if(inputs(), belongs_to_step); input != inputs().end())
    throw InputError(fmt::format(
        "--of {}: {} has no value at a run's end; add it to trajectory in [record], and see `monro "
        "curves`",
        text(), *input));
}

std::string RunFormula::lack_in(std::string_view problem, int n, bool has_f_star,
                                bool has_x_star) const {
  if (!compiled(n).program) return compiled(n).misfit;
  if ((needs("error") || needs("f_star")) && !has_f_star)
    return fmt::format("{} has no known f*; give it an f_star, or use f", problem);
  if (needs("x_star") && !has_x_star)
    return fmt::format("{} has no known minimiser; give it an x_star", problem);
  return {};
}

std::vector<double> RunFormula::evaluate(int n, std::size_t points, const Fetch& fetch) const {
  const Compiled& code = compiled(n);
  std::vector<double> results(points, std::numeric_limits<double>::quiet_NaN());
  if (!code.program) return results;
  std::map<std::string_view, std::vector<double>> fetched;
  struct Source {
    const double* first;
    std::size_t stride;
  };
  std::vector<Source> sources;
  for (const auto& [input, entry] : code.rows) {
    const auto [values, is_new] = fetched.try_emplace(input);
    if (is_new) values->second = fetch(input);
    const std::size_t width = is_vector_input(input) ? n : 1;
    sources.push_back({values->second.data() + entry, values->second.size() > width ? width : 0});
  }
  const int count = static_cast<int>(sources.size());
  const RowBuffer buffer(count + 1);
  const Rows rows = buffer.rows();
  for (std::size_t first = 0; first < points; first += batch_capacity) {
    const int lanes = static_cast<int>(std::min<std::size_t>(batch_capacity, points - first));
    for (int i = 0; i < count; ++i)
      for (int lane = 0; lane < lanes; ++lane)
        rows[i].lane(lane) = sources[i].first[(first + lane) * sources[i].stride];
    code.program->run(rows.slice(0, count), {}, rows.slice(count, 1), lanes);
    std::copy_n(rows[count].data, lanes, &results[first]);
  }
  return results;
}

}  // namespace monro
