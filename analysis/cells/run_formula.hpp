// A formula in what a run stores, as `--of` takes it. It knows of no file, so it serves `tune` too.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <span>

#include "engine/language/expression.hpp"
#include "engine/record.hpp"

namespace monro {

// `--of` without the white space around it.
std::string trimmed_of(std::string_view typed);

inline bool is_same_along_run(std::string_view input) {
  return input == "f_start" || input == "f_star" || input == "x_star";
}
// It has no value at a run's end.
inline bool belongs_to_step(std::string_view input) {
  return input == "step_size" || input == "measured_f" || input == "sample_size";
}

class RunFormula {
 public:
  // Throws InputError, which for an unknown name says what to record.
  RunFormula(std::string_view text, std::span<const Measure> measures,
             const std::function<bool(const std::string& name)>& is_option = {});
  ~RunFormula();

  const std::string& text() const { return text_; }  // fit for a message
  // What it reads: x1 needs x, and distance needs x and x_star.
  const std::vector<std::string>& inputs() const { return inputs_; }
  bool needs(std::string_view input) const;
  bool needs_f() const { return needs("f") || needs("error"); }
  bool follows_from_f() const;  // so that nothing else in it changes along a run
  const std::vector<Measure>& measures() const { return measures_; }  // among its inputs

  bool is_one_measure() const;
  bool is_condition() const;  // so that it is 0 or 1, whatever the runs do
  bool measures_use(std::string_view name) const;

  void require_ends() const;  // throws InputError unless it has a value at a run's end
  // Why it has no value on such a problem; empty if it has.
  std::string lack_in(std::string_view problem, int n, bool has_f_star, bool has_x_star) const;

  // Gives an input point by point, with n values each for a vector. One point can stand for all.
  using Fetch = std::function<std::vector<double>(const std::string& input)>;
  std::vector<double> evaluate(int n, std::size_t points, const Fetch& fetch) const;

 private:
  struct Compiled;
  const Compiled& compiled(int n) const;

  std::string text_;
  Expression expression_;
  std::vector<std::string> inputs_;
  std::vector<Measure> measures_;
  mutable std::mutex mutex_;
  mutable std::map<int, std::unique_ptr<Compiled>> by_size_;
};

}  // namespace monro
