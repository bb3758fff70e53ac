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
  explicit Random(const abi::Random& source, abi::Draw draw = nullptr)
      : source_(source), draw_(draw) {}

  double uniform() { return source_.uniform(source_.stream); }  // in (0, 1)
  double normal() { return source_.normal(source_.stream); }
  // These throw std::invalid_argument for a parameter out of its range.
  double exponential(double mean = 1) { return next(abi::Distribution::exponential, mean); }
  double lognormal(double mean = 1, double sd = 1) {  // its own, not its logarithm's
    return next(abi::Distribution::lognormal, mean, sd);
  }
  bool bernoulli(double p = 0.5) { return next(abi::Distribution::bernoulli, p) != 0; }
  double poisson(double mean = 1) { return next(abi::Distribution::poisson, mean); }

  // A generator for <random>, though its distributions differ between standard libraries.
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return source_.bits(source_.stream); }

 private:
  double next(abi::Distribution distribution, double mean, double sd = 0) {
    double value = 0;
    abi::Failure failure;
    if (draw_(source_.stream, distribution, mean, sd, &value, &failure)) return value;
    throw std::invalid_argument(failure.message);
  }

  abi::Random source_;
  abi::Draw draw_;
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
