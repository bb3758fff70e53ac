// What searches found, as ordinary studies.
#pragma once

#include "api/tuning/search.hpp"

namespace monro::tuning {

// One solver in one scenario, or in all of its scenarios together.
struct Tuned {
  const SolverTable& solver;
  const Space& space;
  std::string label;
  std::optional<Node> only;  // where it is one scenario of several
  Findings findings;

  const Node* problem() const;  // the label of the only one that it runs on, if it names one
  std::string name() const;     // "spsa sigma=0.1 on rosenbrock"
};

// The key `only` and the label that set a scenario apart from the others of its study.
Node restriction_to(const Scenario& scenario, const std::vector<std::string>& swept);
std::string label_with(const std::string& label, const Node& restriction);

// `study` with so many finalists of each in place of its solvers, for a file in `folder`.
std::string tuned_study(const Study& study, std::span<const Tuned> all, std::size_t finalists,
                        const std::filesystem::path& folder);

}  // namespace monro::tuning
