#include "engine/planning/common_options.hpp"

#include <algorithm>

#include "engine/option_kinds.hpp"
#include "engine/planning/limits.hpp"
#include "engine/planning/plan.hpp"

namespace monro {

namespace {

struct NamedLaw {
  Law law;
  Choice choice;
};

const std::vector<NamedLaw>& noise_laws() {
  const auto df = [](double above) {
    return real_option("df", "degrees of freedom of the noise", "",
                       {.low = above, .low_open = true});
  };
  static const OptionSpec autocorrelation{
      .name = "autocorrelation",
      .description = "correlation of a draw with that of the measurement before",
      .fallback = "0",
      .range = {.low = -1, .high = 1, .low_open = true, .high_open = true},
      .column_if_given = true};
  static const OptionSpec tail =
      real_option("tail", "index of the stable law", "", {.low = 0, .high = 2, .low_open = true});
  static const std::vector<NamedLaw> laws{{Law::normal, {"normal", {}, {autocorrelation}}},
                                          {Law::uniform, {"uniform"}},
                                          {Law::laplace, {"laplace"}},
                                          {Law::student_t, {"student_t", {}, {df(2)}}},
                                          {Law::cauchy, {"cauchy"}},
                                          {Law::t, {"t", {}, {df(0)}}},
                                          {Law::stable, {"stable", {}, {tail}}}};
  return laws;
}

}  // namespace

const std::vector<OptionSpec>& noise_options() {
  static const std::vector<OptionSpec> options{
      real_option("sigma",
                  "standard deviation of one noise draw (the scale, for cauchy, t and stable)", "0",
                  non_negative),
      choice_option("distribution", "distribution of the noise", choices_of(noise_laws())),
      choice_option("mode", "additive: value + noise; multiplicative: value * (1 + noise)",
                    {{"additive"}, {"multiplicative"}}),
      count_option("samples", "noise draws that one measurement averages", "1", 1,
                   limits::noise_samples),
  };
  return options;
}

const std::vector<OptionSpec>& stop_options() {
  static const std::vector<OptionSpec> options{
      optional_count("max_iterations", "most steps of a run", 0, limits::iterations),
      optional_count("max_evaluations",
                     "budget of a run; a function value costs 1 and a gradient n", 0,
                     limits::evaluations),
      // Analyses know its column by this description.
      optional_option("max_epochs", "budget of a run, in gradients over all rows of the table",
                      non_negative),
      optional_option("tolerance",
                      "a run has converged once a measured gradient is no longer than this",
                      non_negative),
      optional_option("diverged_above",
                      "an exhausted run has diverged if its last gradient is longer than this",
                      positive),
      {.name = "blow_up",
       .description = "a run has diverged if it ends worse than its first f by this times max(1, "
                      "|first f|)",
       .fallback = "1e12",
       .range = non_negative,
       .may_be_infinite = true},
  };
  return options;
}

// The list never grows, since users' options may have any other name.
bool is_reserved_name(std::string_view name) {
  constexpr std::string_view taken =
      " name label zip n f_star problem solver identity cell replication iteration variable"
      " status iterations gradient_norm x_final x_star runs converged exhausted diverged failed"
      " pending mean variance ci_low ci_high q05 q25 median q75 q95 mse"
      " sigma distribution df mode samples max_iterations max_evaluations tolerance diverged_above"
      " x f evaluations error step_size measured_f sample_size measured_gradient ";
  return taken.find(" " + std::string(name) + " ") != std::string_view::npos ||
         name.starts_with("problem_");
}

NoiseModel noise_from(const Options& options) {
  return {.sigma = options.real("sigma"),
          .distribution = {.law = noise_laws()[options.integer("distribution")].law,
                           .df = options.find("df").value_or(0),
                           .samples = options.integer("samples"),
                           .tail = options.find("tail").value_or(0)},
          .multiplicative = options.choice("mode") == "multiplicative",
          .autocorrelation = options.find("autocorrelation").value_or(0)};
}

StopRules stop_from(const Options& options) {
  const auto count = [&](std::string_view name) -> std::optional<std::int64_t> {
    if (!options.find(name)) return std::nullopt;
    return options.integer(name);
  };
  return {count("max_iterations"), count("max_evaluations"), options.find("tolerance"),
          options.find("diverged_above"), options.real("blow_up")};
}

RecordRules record_from(const Node& table, std::vector<Measure> measures) {
  table.allow_only(
      std::vector<std::string>{"trajectory", "every", "points", "precision", "measures"});
  RecordRules rules{.measures = std::move(measures)};
  if (const Node* const trajectory = table.find("trajectory")) {
    std::vector<Quantity> known(quantities.begin(), quantities.end());
    std::ranges::transform(rules.measures, std::back_inserter(known), quantity_of);
    std::vector<std::string> names;
    names.reserve(known.size());
    for (const Quantity& quantity : known) names.emplace_back(quantity.name);
    rules.trajectory.clear();
    for (const Node& item : trajectory->as_list()) {
      const Quantity& quantity = known[item.as_one_of(names)];
      if (std::ranges::count(rules.trajectory, quantity) > 0) {
        item.refuse("\"" + item.text + "\" is named twice");
      }
      rules.trajectory.push_back(quantity);
    }
    std::ranges::sort(rules.trajectory);
  }
  if (const Node* const every = table.find("every")) {
    rules.every = every->as_integer(1, limits::iterations);
  }
  if (const Node* const points = table.find("points")) {
    if (table.find("every") != nullptr) points->refuse("give either every or points, not both");
    rules.points = points->as_integer(2, limits::log_points);
  }
  if (const Node* const precision = table.find("precision")) {
    rules.float32 = precision->as_one_of(std::vector<std::string>{"float64", "float32"}) == 1;
  }
  return rules;
}

}  // namespace monro
