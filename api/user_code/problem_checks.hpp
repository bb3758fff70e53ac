// Calls a user's problem at a few fixed points near x0, with fixed draws. That shows whether it
// repeats itself, whether it mixes its rows, and later whether it has changed.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "api/user_code/object.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/planning/plan.hpp"

namespace monro {

// Of all the instances of one problem. Each is called once, however often it is planned.
class ProblemChecks : public std::enable_shared_from_this<ProblemChecks> {
 public:
  explicit ProblemChecks(Calls calls) : calls_(calls) {}

  // As ProblemEntry::check_at_start and ProblemEntry::probes.
  std::vector<std::string> check(const UserObject& object, const ProblemInstance& instance);
  Probes probes(const UserObject& object, const ProblemInstance& instance);

 private:
  struct Findings {
    std::string lines;
    std::vector<std::string> warnings;
  };

  Findings examine(const UserObject& object, const Statement& stated, bool is_new);

  Calls calls_;
  std::map<std::uint64_t, Findings> found_;  // by a hash of the instance's identity
  // Noise that is coarse or rare takes many calls to show, which a slow function is spared.
  std::chrono::duration<double> spare_time_{0.005}, spare_time_at_x0_{0.02};
};

}  // namespace monro
