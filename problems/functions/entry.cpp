#include "problems/functions/entry.hpp"

#include <cmath>

namespace monro::functions {
namespace {

std::string allowed_text(const Dimensions& d) {
  if (d.least == d.most) return std::to_string(d.least);
  if (d.multiple_of == 2) return "any even number";
  if (d.multiple_of > 2) return "any multiple of " + std::to_string(d.multiple_of);
  if (d.most == limits::dimension) return "any";
  return std::to_string(d.least) + " to " + std::to_string(d.most);
}

int dimension_of(const About& about, const ProblemRequest& request) {
  const Dimensions& d = about.dimensions;
  const int n = request.n.value_or(d.usual);
  if (n < d.least || n > d.most || n % d.multiple_of != 0) {
    throw OptionError(
        "n", "must be " + allowed_text(d) + " for " + about.name + ", not " + std::to_string(n));
  }
  return n;
}

// Empty if the study's x0 is random, or malformed, which the planner reports.
std::vector<double> start_of(const ProblemFacts& facts, const Node& table) {
  const Node* given = table.find("x0");
  if (given == nullptr) return facts.x0;
  std::vector<double> start;
  for (const Node& entry : given->as_list()) {
    if (!entry.is_number()) return {};
    start.push_back(entry.as_real());
  }
  if (start.size() == 1) return all(facts.n, start[0]);
  return start.size() == facts.x0.size() ? start : std::vector<double>{};
}

// f0 = f(x0) and R = |x0 - x*|. L0 = L1 R bounds the gradient on the ball of that radius about x*.
void add_start_constants(Member& member, const std::vector<double>& start) {
  ProblemFacts& facts = member.facts;
  facts.constants["f0"] = true_value(*member.make(facts), start);
  if (facts.x_star.empty()) return;
  double sum = 0;
  for (int i = 0; i < facts.n; ++i)
    sum += (start[i] - facts.x_star[i]) * (start[i] - facts.x_star[i]);
  if (sum == 0 || !std::isfinite(sum)) return;
  facts.constants["R"] = std::sqrt(sum);
  if (facts.constants.contains("L1"))
    facts.constants["L0"] = facts.constants["L1"] * std::sqrt(sum);
}

}  // namespace

ProblemEntry make_entry(const About& about, Member (*member)(int n, const Options&)) {
  const Dimensions& d = about.dimensions;
  ProblemEntry entry{.name = about.name, .manual = about.manual, .options = about.options};
  entry.dimensions = std::to_string(d.usual);
  if (d.least != d.most) entry.dimensions += " (" + allowed_text(d) + ")";
  entry.prepare = [=](const ProblemRequest& request) {
    const int n = dimension_of(about, request);
    return ProblemFamily{.make = [=, table = request.table](const Options& options) {
      Member known = member(n, options);
      known.facts.n = n;
      const std::vector<double> start = start_of(known.facts, table);
      if (!start.empty()) add_start_constants(known, start);
      return known.make(known.facts);
    }};
  };
  return entry;
}

}  // namespace monro::functions
