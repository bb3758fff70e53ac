// Has a user's solver take a few steps on a made-up bowl, which costs no call of the study's
// problem. That shows whether it mixes its rows, and later whether it has changed.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "api/user_code/user_code.hpp"

namespace monro {

// Of all the cells of one solver.
class SolverChecks {
 public:
  SolverChecks(std::shared_ptr<const UserClass> type, const abi::Solver& solver)
      : type_(std::move(type)), solver_(solver) {}

  std::vector<std::string> check_rows(const SolverSetup& setup);  // as SolverEntry::check_at_start
  Probes probes(const SolverSetup& setup);

 private:
  std::shared_ptr<const UserClass> type_;
  abi::Solver solver_;
  std::map<std::vector<double>, Probes> known_;  // by all that a trial depends on
  std::uint64_t cells_ = 0;
  std::string refusal_;
  std::vector<std::string> warnings_;
};

}  // namespace monro
