#pragma once

#include <monro/abi.hpp>

#include <functional>
#include <memory>

#include "engine/code_log.hpp"
#include "engine/problem.hpp"

namespace monro {

// One object of a user's problem class. It takes points one after another, and not in rows.
struct UserObject {
  abi::Problem calls;
  std::shared_ptr<void> self;
  bool joins_calls = false;
  std::shared_ptr<CodeLog> log;
  bool has_field = false;  // in place of `gradient` and `sample_gradient`

  ProblemFacts facts(int n) const;
  // With several samples, each has a stream in `random`, and their results are added up.
  void evaluate(abi::Evaluate function, const Points& at, Rows results,
                const abi::Random* random = nullptr, int samples = 1) const;
  // Calls part(some of the points) until all are done; side by side, if calls are joined.
  void in_parts(const Points& at, const std::function<void(const Points&)>& part) const;
};

}  // namespace monro
