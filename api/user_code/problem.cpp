#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "api/user_code/object.hpp"
#include "api/user_code/problem_checks.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/planning/limits.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/formula/definition.hpp"
#include "problems/formula/reference_sample.hpp"

namespace monro {
namespace {

bool simulates(const abi::Problem& calls) {
  return calls.sample != nullptr || calls.sample_gradient != nullptr;
}

bool knows_true_f(const abi::Problem& calls) {
  return calls.value != nullptr || (calls.sample == nullptr && calls.gradient != nullptr);
}

class UserFunction final : public Problem {
 public:
  UserFunction(ProblemFacts facts, UserObject object)
      : Problem(std::move(facts)), object_(std::move(object)) {}

  void value(const Points& at, Row f) const override {
    if (facts().f_is_residual) return residual(at, f);
    object_.evaluate(object_.calls.value, at, as_rows(f));
  }
  void gradient(const Points& at, Rows g) const override {
    object_.evaluate(object_.calls.gradient, at, g);
  }
  const UserObject& object() const { return object_; }

 private:
  UserObject object_;
};

// A sample is one random word, which seeds a stream for that one simulation. So a simulation may
// draw as much as it likes, and a sample can be repeated at another x.
class UserSimulation final : public SampledProblem {
 public:
  UserSimulation(const ProblemFacts& facts, UserObject object, const Options& options)
      : SampledProblem(facts, {.width = 2, .words = 1}), object_(std::move(object)) {
    if (!knows_true_f(object_.calls) || object_.calls.gradient == nullptr) {
      reference_ = std::make_unique<ReferenceSample>(*this, options);
    }
  }

  const UserObject& object() const { return object_; }

  // In halves, which a double holds exactly.
  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    for (int lane = 0; lane < lanes; ++lane) {
      xi[0].lane(lane) = static_cast<std::uint32_t>(words[lane] >> 32);
      xi[1].lane(lane) = static_cast<std::uint32_t>(words[lane]);
    }
  }
  // Beside a field, only one of the two need be random.
  void value_given(const Points& at, Rows xi, Row f) const override {
    const abi::Problem& calls = object_.calls;
    simulate(calls.sample != nullptr ? calls.sample : calls.value, at, xi, as_rows(f));
  }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    const abi::Problem& calls = object_.calls;
    const bool exact = object_.has_field && calls.sample_gradient == nullptr;
    simulate(exact ? calls.gradient : calls.sample_gradient, at, xi, g);
  }
  void make_block(const std::uint64_t* words, int count, int lanes, Rows block) const override {
    for (int j = 0; j < count; ++j)
      make_samples(words + j * batch_capacity, lanes, block.slice(2 * j, 2));
  }
  void value(const Points& at, Row f) const override {
    if (object_.calls.value != nullptr)
      return object_.evaluate(object_.calls.value, at, as_rows(f));
    if (knows_true_f(object_.calls)) return residual(at, f);
    object_.in_parts(at, [&](const Points& part) { reference_->value(part, f); });
  }
  void value_in_parts(const Points& at, Rows f) const override {
    if (knows_true_f(object_.calls)) return Problem::value_in_parts(at, f);
    object_.in_parts(at, [&](const Points& runs) { reference_->value_in_parts(runs, f); });
  }
  void gradient(const Points& at, Rows g) const override {
    if (object_.calls.gradient == nullptr) return reference_->gradient(at, g);
    object_.evaluate(object_.calls.gradient, at, g);
  }

 private:
  // Adds up the samples in `xi`.
  void simulate(abi::Evaluate function, const Points& at, Rows xi, Rows results) const {
    const int samples = xi.size() / 2;
    const LaneSet lanes = at.wanted & first_lanes(at.lanes);
    std::vector<RandomStream> streams;
    streams.reserve(std::popcount(lanes) * samples);
    for (const int lane : EachLane{lanes}) {
      for (int j = 0; j < 2 * samples; j += 2) {
        const auto half = [&](int row) { return static_cast<std::uint64_t>(xi[row].lane(lane)); };
        streams.emplace_back(StreamKey{.seed = half(j) << 32 | half(j + 1)});
      }
    }
    std::vector<abi::Random> random(streams.size());
    std::ranges::transform(streams, random.begin(), random_for_user);
    object_.evaluate(function, at, results, random.data(), samples);
  }

  UserObject object_;
  std::unique_ptr<ReferenceSample> reference_;
};

const UserObject& object_of(const ProblemInstance& instance) {
  const Problem& problem = *instance.stated.problem;
  return as_sampled(problem) != nullptr ? static_cast<const UserSimulation&>(problem).object()
                                        : static_cast<const UserFunction&>(problem).object();
}

std::shared_ptr<const Problem> make_user_problem(const UserClass& type, const abi::Problem& calls,
                                                 Calls kind, bool has_field, int n,
                                                 const Options& options) {
  UserObject object{calls, nullptr, kind == Calls::interpreted_batch, type.log, has_field};
  ProblemFacts facts;
  try {
    object.self = type.create(n, options);
    facts = object.facts(n);
    if (kind == Calls::interpreted_point) facts.widest_call = 1;
  } catch (const std::runtime_error& error) {
    throw OptionError("name", fmt::format("problem '{}': {}", type.name, error.what()));
  }
  if (!simulates(calls)) {
    return std::make_shared<UserFunction>(std::move(facts), std::move(object));
  }
  facts.samples_per_measurement = minibatch_size(options);
  if (!knows_true_f(calls)) ReferenceSample::stand_in(options, facts);
  return std::make_shared<UserSimulation>(facts, std::move(object), options);
}

}  // namespace

ProblemEntry user_problem_entry(const abi::Problem& problem, Calls calls, bool has_field,
                                const Checksums* checksums) {
  static const std::vector<std::string> table_keys{
      "name",  "label",           "n",   "x0",      "f_star",     "lower",
      "upper", "solver_defaults", "zip", "formula", "batch_size", "reference_samples"};
  const auto type = std::make_shared<const UserClass>(problem.maker, "problem", checksums);
  type->refuse_options_named(table_keys);
  if (!has_field && problem.sample == nullptr && problem.sample_gradient != nullptr) {
    type->refuse("sample_gradient needs sample");
  }
  if (!has_field && problem.value == nullptr && problem.sample == nullptr)
    type->refuse("give value or sample, or a field");
  if (problem.n > limits::dimension) {
    type->refuse(fmt::format("n is at most {}, not {}", limits::dimension, problem.n));
  }

  ProblemEntry entry{.name = type->name,
                     .manual = type->manual,
                     .dimensions = problem.n > 0 ? std::to_string(problem.n) : "any",
                     .options = type->options};
  entry.code = type->code;
  entry.log = type->log;
  const auto checks = std::make_shared<ProblemChecks>(calls);
  entry.check_at_start = [checks](const ProblemInstance& instance) {
    return checks->check(object_of(instance), instance);
  };
  entry.probes = [checks](const ProblemInstance& instance) {
    return checks->probes(object_of(instance), instance);
  };
  if (simulates(problem)) {
    std::ranges::copy(minibatch_options(), std::back_inserter(entry.options));
    entry.options.push_back(ReferenceSample::option());
  }
  entry.prepare = [type, problem, calls, has_field](const ProblemRequest& request) {
    const int n =
        problem.n > 0 ? static_cast<int>(problem.n) : formula::dimension_asked_for(request);
    return ProblemFamily{.make = [type, problem, calls, has_field, n](const Options& options) {
      return make_user_problem(*type, problem, calls, has_field, n, options);
    }};
  };
  return entry;
}

}  // namespace monro
