// Users' problems, step rules and solvers, as they arrive through <monro/abi.hpp>.
#pragma once

#include <monro/abi.hpp>

#include <map>
#include <memory>
#include <set>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/code_log.hpp"
#include "solvers/sa/parts.hpp"

namespace monro {

// An interpreter's calls cost so much that batches share them, if they take many points.
enum class Calls { compiled, interpreted_batch, interpreted_point };

// What an interpreter can read of a part that has no revision: the code with the constants that it
// names, and the further data within its reach, which may or may not matter.
struct Checksums {
  std::string source, data;
  bool writes;  // to variables that outlive a call
};

struct UserParts {
  std::vector<abi::Problem> problems;
  std::vector<abi::Problem> joined_problems, one_point_problems;  // an interpreter's
  std::vector<abi::StepRule> step_rules;
  std::vector<abi::Solver> solvers;
  std::map<const void*, Checksums> checksums;  // by Maker::context
  std::set<const void*> fields;                // likewise: the problems whose gradients are a field

  UserParts& add(const abi::Registry& registry, abi::List<abi::Solver> more_solvers = {},
                 abi::List<abi::Problem> more_fields = {});
};

// The built-in catalog and these, whose code and contexts must outlive it.
std::shared_ptr<Catalog> catalog_with(Simd simd, const UserParts& parts);

// Each throws InputError for a description that cannot be used.
ProblemEntry user_problem_entry(const abi::Problem& problem, Calls calls, bool has_field,
                                const Checksums* checksums);
sa::StepEntry user_step_entry(const abi::StepRule& rule);
SolverEntry user_solver_entry(const abi::Solver& solver, const Checksums* checksums);

abi::Random random_for_user(RandomStream& stream);

// Makes objects of a user's class.
class UserClass {
 public:
  UserClass(const abi::Maker& maker, std::string kind, const Checksums* checksums = nullptr);

  // Throws what the constructor threw, as a std::runtime_error.
  std::shared_ptr<void> create(int n, const Options& values) const;
  [[noreturn]] void refuse(std::string_view rule) const;
  void refuse_options_named(std::span<const std::string> taken) const;

  std::string name;
  Manual manual;
  std::string code;
  std::vector<OptionSpec> options;
  std::shared_ptr<CodeLog> log = std::make_shared<CodeLog>();

 private:
  std::string kind_;
  abi::Maker maker_;  // its functions and context only: its texts may be gone
};

// Calls function(arguments..., Failure*), and turns its failure into an exception again.
template <class Function, class... Arguments>
auto call_user(Function function, Arguments... arguments) {
  abi::Failure failure;
  failure.message[0] = '\0';
  const auto result = function(arguments..., &failure);
  if (!result) throw std::runtime_error(failure.message);
  return result;
}

}  // namespace monro
