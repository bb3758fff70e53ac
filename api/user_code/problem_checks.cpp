#include "api/user_code/problem_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "api/user_code/draws.hpp"
#include "api/user_code/probe.hpp"

namespace monro {
namespace {

using Numbers = std::vector<double>;
using SpareTime = std::chrono::duration<double>;

constexpr int probe_count = 3;  // whose values are kept

// Near x0, with its signs, and feasible. Stored identities hold the values at these points, so
// they never change. The last only fills a batch.
std::vector<Numbers> probe_points(const Statement& stated) {
  RandomStream random{StreamKey{}};
  std::vector<Numbers> points(probe_count + 1, stated.x0);
  for (Numbers& x : points) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      double reach = stated.scale.empty() ? 1 : stated.scale[i];
      if (x[i] != 0) reach = std::min(reach, std::abs(x[i]));
      if (stated.box) {
        const double above = stated.box.upper[i] - x[i], below = x[i] - stated.box.lower[i];
        reach = above >= below ? std::min(reach, above) : -std::min(reach, below);
      }
      x[i] += reach * random.uniform() / 2;
    }
    if (stated.projection) x = stated.projection->of(x);
  }
  return points;
}

// Calls step(0), and step(1) to step(most - 1) while there is time, until one gives false.
bool holds_while_cheap(SpareTime& spare, int most, const std::function<bool(int)>& step) {
  for (int i = 0; i < most && (i == 0 || spare.count() > 0); ++i) {
    const auto start = std::chrono::steady_clock::now();
    if (!step(i)) return false;
    spare -= std::chrono::steady_clock::now() - start;
  }
  return true;
}

// One function of a problem.
class FunctionTrial {
 public:
  FunctionTrial(const UserObject& object, abi::Evaluate function, std::string_view name,
                std::vector<Numbers> points)
      : object_(object),
        function_(function),
        name_(name),
        points_(std::move(points)),
        n_(points_[0].size()),
        width_(name.ends_with("gradient") || name.ends_with("field") ? n_ : 1) {}

  // Of one row of a call at these points; empty if it fails.
  Numbers result(const std::vector<int>& batch, std::size_t row = 0) {
    Numbers all = results(batch);
    // np.squeeze spoils only a call of one row.
    if (all.empty() && batch.size() == 1 && object_.joins_calls)
      all = results(std::vector(trial_batch(n_).size(), batch[0]));
    if (all.empty()) return {};
    return {all.begin() + row * width_, all.begin() + (row + 1) * width_};
  }

  std::string probe(SpareTime& spare) {
    Numbers sums;
    for (int point = 0; point < probe_count; ++point) {
      alone_.push_back(result({point}));
      sums.push_back(alone_.back().empty() ? not_a_number : weighted_sum(alone_.back()));
    }
    // Counts from a generator of its own would often repeat by chance.
    const bool own_counts = name_.starts_with("sample") && !drew_ &&
                            std::ranges::all_of(sums, [](double v) { return v == std::floor(v); });
    const bool repeats = !own_counts && holds_while_cheap(spare, 12, [&](int i) {
      const Numbers& first = alone_[i % probe_count];
      return gap_between(first, result({i % probe_count})) <=
             1e-7 * gap_between(first, Numbers(width_));
    });
    return probe_line(fmt::format("problem.code.{}", name_), sums, repeats);
  }

  // After probe().
  void check_rows(std::vector<std::string>& warnings) {
    const std::vector<int> batch = trial_batch(n_);
    const Numbers together = results(batch);
    if (together.empty()) return check_square_batch(batch);
    const double spread = std::max(gap_between(alone_[0], alone_[1]),  //
                                   gap_between(alone_[0], alone_[2]));
    Mixing worst = Mixing::none;
    for (int row = 0; row < probe_count; ++row) {
      const RowResults seen{
          alone_[row],
          {together.begin() + row * width_, together.begin() + (row + 1) * width_},
          [&] { return result(std::vector(batch.size(), row), row); }};
      const Mixing mixing = mixing_of(seen, width_, std::isfinite(spread) ? spread : 0);
      if (mixing <= worst) continue;
      if (!recurs(seen, batch, row)) return;
      worst = mixing;
      if (mixing == Mixing::plain) refuse_mixing(seen);
    }
    if (worst == Mixing::none) return;
    warnings.push_back(
        fmt::format("a row's {} depends slightly on the other rows of x, so the results will "
                    "change a little with `threads` and `replications`",
                    name_));
  }

 private:
  Numbers results(const std::vector<int>& batch) {
    Numbers x, all(batch.size() * width_);
    std::vector<RandomStream> streams;
    for (const int point : batch) {
      x.insert(x.end(), points_[point].begin(), points_[point].end());
      streams.emplace_back(StreamKey{.seed = mix(point)});
    }
    std::vector<abi::Random> random(streams.size());
    std::ranges::transform(streams, random.begin(), random_for_user);
    const abi::SamplePoints at{
        {batch.size(), n_, x.data(), name_.starts_with("sample") ? random.data() : nullptr},
        draw_for_user};
    object_.log->checked_points += std::ssize(batch);
    try {
      call_user(function_, object_.self.get(), &at, all.data());
    } catch (const std::runtime_error&) {
      all.clear();  // the runs will tell of it, if it matters to them
    }
    drew_ = drew_ || streams[0].position() > 0;
    return all;
  }

  // Whether the difference is more than the noise of a function that does not repeat itself.
  bool recurs(const RowResults& seen, const std::vector<int>& batch, int row) {
    const double most = std::min(gap_between(seen.alone, seen.among_others), 1e300) / 1000;
    const auto is_near = [&](const Numbers& first, const Numbers& again) {
      return !again.empty() && gap_between(first, again) <= most;
    };
    for (int i = 0; i < 8; ++i) {
      if (!is_near(seen.alone, result({row})) || !is_near(seen.among_others, result(batch, row)))
        return false;
    }
    return true;
  }

  [[noreturn]] void refuse_mixing(const RowResults& seen) const {
    std::size_t at = 0;
    const auto gap_at = [&](std::size_t i) {
      return gap_between({&seen.alone[i], 1}, {&seen.among_others[i], 1});
    };
    for (std::size_t i = 1; i < width_; ++i) at = gap_at(i) > gap_at(at) ? i : at;
    throw OptionError(
        "name",
        fmt::format("{} mixes the rows of x: a point gave {:.10g} alone and {:.10g} among others. "
                    "Look for a sum, mean, norm or max without axis=1, for len(x) or x[i] in place "
                    "of x.shape[1] or x[:, i]{}; a function of one point needs batch=False",
                    name_, seen.alone[at], seen.among_others[at],
                    name_.starts_with("sample") ? ", or for one generator for all rows" : ""));
  }

  // A function of one point takes the rows for its variables, and so fits a batch of n rows.
  void check_square_batch(const std::vector<int>& batch) {
    if (n_ == 1 || n_ > widest_joined_call || !alone_[0].empty()) return;
    if (results(std::vector(n_, 0)).empty() || !result({0}).empty()) return;
    throw OptionError(
        "name", fmt::format("{} works on {} rows of x, as many as there are variables, but not on "
                            "{}. Each row is one point, and x[:, i] is a variable; a function of "
                            "one point needs batch=False",
                            name_, n_, batch.size()));
  }

  const UserObject& object_;
  abi::Evaluate function_;
  std::string_view name_;
  std::vector<Numbers> points_, alone_;
  std::size_t n_, width_;
  bool drew_ = false;
};

// For a `value` or `field` that may have been written as a simulation.
void check_repeats(const UserObject& object, abi::Evaluate function, std::string_view name,
                   const Numbers& x0, SpareTime& spare, std::vector<std::string>& warnings) {
  constexpr double rounding = 1e-6;  // of parallel sums, in single precision
  const auto is_finite = [](const Numbers& result) {
    return !result.empty() &&
           std::ranges::all_of(result, [](double v) { return std::isfinite(v); });
  };
  FunctionTrial trial(object, function, name, {x0});
  const Numbers first = trial.result({0});
  if (!is_finite(first)) return;
  std::optional<std::string> remark;
  holds_while_cheap(spare, 15, [&](int) {
    const Numbers again = trial.result({0});
    if (!is_finite(again) || again == first) return true;
    const auto [one, other] = std::ranges::mismatch(first, again);
    const bool is_value = name == "value";
    remark = fmt::format(
        "{} gave {} and then {} at the same x0, but it must be the true {}; if the function "
        "is random, give it as {}(x, random) and take its draws from `random`",
        name, *one, *other, is_value ? "f" : "mean", is_value ? "sample" : "sample_field");
    if (gap_between(first, again) > rounding * gap_between(first, Numbers(first.size())))
      throw OptionError("name", *remark);
    return true;
  });
  if (remark) warnings.push_back(*remark);
}

}  // namespace

ProblemChecks::Findings ProblemChecks::examine(const UserObject& object, const Statement& stated,
                                               bool is_new) {
  Findings findings;
  const abi::Problem& calls = object.calls;
  const std::array<std::pair<std::string_view, abi::Evaluate>, 4> functions{
      {{"value", calls.value},
       {object.has_field ? "field" : "gradient", calls.gradient},
       {"sample", calls.sample},
       {object.has_field ? "sample_field" : "sample_gradient", calls.sample_gradient}}};
  for (const auto& [name, function] : functions) {
    if (function == nullptr) continue;
    if (is_new && calls_ != Calls::compiled && (name == "value" || name == "field"))
      check_repeats(object, function, name, stated.x0, spare_time_at_x0_, findings.warnings);
    FunctionTrial trial(object, function, name, probe_points(stated));
    findings.lines += trial.probe(spare_time_);
    if (is_new && object.joins_calls) trial.check_rows(findings.warnings);
  }
  return findings;
}

std::vector<std::string> ProblemChecks::check(const UserObject& object,
                                              const ProblemInstance& instance) {
  const std::uint64_t key = hash_text(instance.identity);
  try {
    if (!found_.contains(key)) found_.emplace(key, examine(object, instance.stated, true));
  } catch (const OptionError& error) {
    throw OptionError(error.key, fmt::format("problem '{}': {}", instance.name, error.rule));
  }
  return found_[key].warnings;
}

Probes ProblemChecks::probes(const UserObject& object, const ProblemInstance& instance) {
  if (const auto found = found_.find(hash_text(instance.identity)); found != found_.end())
    return probes_from([lines = found->second.lines] { return lines; });
  return probes_from([self = shared_from_this(), object, stated = instance.stated] {
    return self->examine(object, stated, false).lines;
  });
}

}  // namespace monro
