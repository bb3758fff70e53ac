// Turns the statements of one block into a graph, with a call for each Request.
#pragma once

#include <map>

#include "engine/language/expansion.hpp"
#include "solvers/equations/method.hpp"

namespace monro::equations {

// What the two blocks of a method share while they are compiled.
struct Compilation {
  const SolverSetup& setup;
  const Expression::Constants& constants;
  // Of the names that are vectors. An assignment may show that late, and all is then compiled anew.
  std::map<std::string, int, std::less<>>& lengths;
  Method method;
  std::map<std::string, int, std::less<>> lasting;  // the buffer of each name that `start` assigns
  std::set<std::string> numbers;                    // the names that have been taken for numbers
  bool found_vector = false;                        // among those

  int add_slot(Slot::Kind kind, int length);  // gives its buffer
  int slot_for(Slot::Kind kind, int length);  // the only one of its kind
};

class BlockCompiler final : public formula::Scope {
 public:
  BlockCompiler(Compilation& compilation, const WrittenBlock& written, formula::Graph& graph);

  // Gives the first error. It goes on after one, which a length that is found later may explain.
  std::optional<ExpressionError> read();
  Block finish(Simd simd);

  std::vector<std::string> names() const override;
  std::optional<formula::Value> find(std::string_view name) override;
  double known(formula::Operand number, std::string_view role) override;
  bool will_check(formula::Operand condition, const Term& term, std::string_view rule) override;
  formula::Operand pick(const Term& element, const formula::Value& target,
                        std::span<const formula::Operand> indices) override;
  formula::Value call(const Term& term) override;

 private:
  using Operand = formula::Operand;
  using Value = formula::Value;
  // What a measurement costs at least, in the runs that take these branches.
  struct Charge {
    std::vector<formula::Expansion::Branch> branches;
    Operand least_cost;
  };

  bool is_start() const { return &written_ == &compilation_.method.written->start; }
  int n() const { return compilation_.method.n; }
  int length_of(std::string_view name) const;
  Value stored(int buffer, int length);
  Value input(std::string_view name);
  std::optional<double> planned(Operand number);  // unless it differs between runs or iterations

  void run(const Term& block);
  void assign(const std::string& name, const Value& value);
  void repeat(const Term& term);
  void store(const Value& value, int buffer, int length);
  void store_results();

  // These are in requests.cpp.
  bool adds_to_x() const;
  bool projects_x() const;

  Value request(Request request, std::vector<Operand> items, int length);
  Operand taken();
  Operand point(const Term& term);
  void check_branches() const;
  int size_from(const Term& term, std::string_view role);
  Operand step_size();
  Value project(const Term& term);
  Value measurement(const Term& term);
  void require_count(const Term& term, Operand number, double most, std::string_view role);
  Operand count_of(const Term& term);
  Value again(const Term& term);
  Value full_gradient(const Term& term);
  void charge(Operand least_cost);
  Operand least_cost_of(std::span<const Charge* const> charges, std::size_t depth);
  Value draw(const Term& term);
  Value window(const Term& term);
  Value running(Operation operation, const Value& value);

  Compilation& compilation_;
  const WrittenBlock& written_;
  formula::Expansion expansion_;
  formula::Vectors& vectors_;
  const Operand x_, k_;
  std::map<std::string, Value, std::less<>> values_;
  std::optional<ExpressionError> error_;  // the first
  int errors_ = 0;
  std::vector<std::optional<double>> planned_;  // by vertex, as far as it has been asked for
  std::vector<bool> shapes_;

  std::vector<formula::Store> stores_;
  std::vector<Request> requests_;
  std::vector<Operand> facts_{Operand{}};
  std::vector<Block::Check> checks_;
  std::set<int> checked_;
  bool assigns_x_ = false;
  std::vector<Charge> charges_;
  bool pays_either_way_ = false;
  struct Measured {
    std::size_t request, charge;
  };
  std::optional<Measured> last_measured_;
  std::set<Request::Kind> reported_;  // by every run
  std::size_t branches_around_window_ = 0;
};

}  // namespace monro::equations
