// Makes a catalog entry of a test function.
#pragma once

#include <type_traits>

#include "engine/catalog.hpp"
#include "problems/functions/test_function.hpp"

namespace monro::functions {

template <class Function>
class TestProblem final : public Problem {
 public:
  explicit TestProblem(const ProblemFacts& facts)
      : Problem(facts), function_(make_function<Function>(facts.n)) {}

  void value(const Points& at, Row f) const override {
    const Points points = at;
    for (const Pack p : points.packs())
      if (points.wants(p)) f[p] = function_.value(points.x[p]);
  }

  void gradient(const Points& at, Rows g) const override {
    const Points points = at;
    for (const Pack p : points.packs())
      if (points.wants(p)) function_.gradient(points.x[p], g[p]);
  }

  void gradient_and_value(const Points& at, Rows g, Row f) const override {
    const Points points = at;
    for (const Pack p : points.packs()) {
      if (!points.wants(p)) continue;
      if constexpr (std::is_void_v<decltype(function_.gradient(g[p], g[p]))>) {
        function_.gradient(points.x[p], g[p]);
        f[p] = function_.value(points.x[p]);
      } else {
        f[p] = function_.gradient(points.x[p], g[p]);
      }
    }
  }

  bool is_pure() const override { return true; }

 private:
  Function function_;
};

// A function in one dimension, with one value of each of its options.
struct Member {
  ProblemFacts facts;
  std::function<std::shared_ptr<const Problem>(const ProblemFacts&)> make;
};

ProblemEntry make_entry(const About& about, Member (*member)(int n, const Options&));

template <class Function>
ProblemEntry entry_of() {
  return make_entry(Function::about(), [](int n, const Options&) {
    return Member{Function::facts(n), [](const ProblemFacts& facts) {
                    return std::make_shared<TestProblem<Function>>(facts);
                  }};
  });
}

ProblemEntry quadratic_entry();

}  // namespace monro::functions
