// What a user's problem or step rule sees, and how it is described.
//
// A problem is a class with some of these members. All threads share one object.
//
//   double value(Variables x) const;
//   void gradient(Variables x, Gradient g) const;
//   double sample(Variables x, Random&) const;  // one simulation, whose mean is f
//   void sample_gradient(Variables x, Random&, Gradient g) const;
//   double f_star() const;
//   std::vector<double> x0() const;
//   std::vector<double> x_star() const;
//
// A step rule is a class with `double step(const Iteration&)`. Each run has its own object.
#pragma once

#include <monro/abi.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace monro {
inline namespace v1 {

using Variables = std::span<const double>;
using Gradient = std::span<double>;  // arrives as zeros

// A number that a study can set and sweep.
struct Option {
  std::string name;
  double default_value = std::numeric_limits<double>::quiet_NaN();  // NaN: it must be given
  std::string description = {};
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
};

struct ProblemInfo {
  std::string name;
  std::string description = {};
  std::size_t n = 0;  // 0: the study chooses
  std::vector<Option> options = {};
  // Runs of different revisions are never mixed. By default every build is a new revision.
  std::string revision = {};
};

struct StepRuleInfo {
  std::string name;
  std::string description = {};
  std::vector<Option> options = {};
  bool reads_value = false;  // measure F at every iterate, at the cost of one evaluation
  std::string revision = {};
};

// The dimension and the option values of one cell.
class Settings {
 public:
  explicit Settings(const abi::Settings& settings) : n_(settings.n) {
    for (const abi::Setting& option : settings.options) values_[option.name] = option.value;
  }

  std::size_t n() const { return n_; }
  double operator[](std::string_view option) const {
    const auto found = values_.find(option);
    if (found != values_.end()) return found->second;
    throw std::out_of_range("no option '" + std::string(option) + "' was declared");
  }

 private:
  std::size_t n_;
  std::map<std::string, double, std::less<>> values_;
};

// The stream of one sample of one run. Each call takes one 64-bit word from it.
class Random {
 public:
  explicit Random(const abi::Random& source) : source_(source) {}

  double uniform() { return source_.uniform(source_.stream); }  // in (0, 1)
  double normal() { return source_.normal(source_.stream); }

  // A generator for <random>, though its distributions differ between standard libraries.
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return source_.bits(source_.stream); }

 private:
  abi::Random source_;
};

// The next iterate is x - step * direction.
struct Iteration {
  std::int64_t k;  // from 0
  Variables x;
  Variables gradient;  // as measured or estimated
  Variables direction;
  double value;  // the noisy F at x if the rule reads it, and otherwise NaN
};

}  // namespace v1
}  // namespace monro
