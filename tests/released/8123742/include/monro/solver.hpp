// What a user's solver sees. A solver is a class with `solve(Run&)`, and each run has its own
// object:
//
//   void solve(monro::Run& run) {
//     for (std::vector<double> x = run.x0();; x = run.step(x)) { ... run.value(x) ... }
//   }
//
// It may also return its last point, as a std::vector<double>.
#pragma once

#include <monro/abi.hpp>
#include <monro/parts.hpp>

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace monro {
inline namespace v1 {

struct SolverInfo {
  std::string name;
  std::string description = {};
  std::vector<Option> options = {};
  std::string revision = {};
};

// Thrown by a Run that is over. It is no std::exception, so that a library's handlers let it pass.
struct Stop {};

class Run {
 public:
  explicit Run(const abi::Runs& calls) : calls_(calls), random_(*calls.random, calls.draw) {}

  std::vector<double> x0() const { return {calls_.x0, calls_.x0 + calls_.n}; }
  Variables lower() const { return {calls_.lower, calls_.n}; }  // infinite where there is no bound
  Variables upper() const { return {calls_.upper, calls_.n}; }
  std::int64_t k() const { return calls_.k(calls_.context); }
  std::optional<std::int64_t> evaluations_left() const {
    const std::int64_t left = calls_.evaluations_left(calls_.context);
    return left < 0 ? std::nullopt : std::optional(left);
  }
  Random& random() { return random_; }
  std::uint32_t seed() const { return static_cast<std::uint32_t>(*calls_.seeds); }

  // Noisy and charged.
  double value(Variables x) {
    double f = 0;
    if (!calls_.value(calls_.context, checked(x), &f)) throw Stop{};
    return f;
  }
  std::vector<double> gradient(Variables x) {
    std::vector<double> g(calls_.n);
    if (!calls_.gradient(calls_.context, checked(x), g.data())) throw Stop{};
    return g;
  }
  // Records the next iterate, and returns it projected onto the box.
  std::vector<double> step(Variables x) {
    std::vector<double> next(checked(x), x.data() + x.size());
    if (!calls_.step(calls_.context, next.data())) throw Stop{};
    return next;
  }

 private:
  friend class Registry;

  template <class Solver>
  void run_with(Solver& solver) try {
    if constexpr (std::is_void_v<decltype(solver.solve(*this))>) {
      solver.solve(*this);
    } else {
      const auto last = solver.solve(*this);
      calls_.end_at(calls_.context, checked(last));
    }
  } catch (const Stop&) {
    return;
  }

  const double* checked(Variables x) const {
    if (x.size() == calls_.n) return x.data();
    throw std::length_error("a point has " + std::to_string(calls_.n) + " numbers, not " +
                            std::to_string(x.size()));
  }

  const abi::Runs& calls_;
  Random random_;
};

}  // namespace v1
}  // namespace monro
