#include <fmt/format.h>

#include "engine/planning/sweep.hpp"
#include "solvers/sa/average.hpp"
#include "solvers/sa/builtin_parts.hpp"
#include "solvers/sa/solver.hpp"
#include "solvers/steps/formula.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

struct PartLists {
  std::vector<EstimatorEntry> estimators = builtin_estimators();
  std::vector<DirectionEntry> directions = builtin_directions();
  std::vector<StepEntry> steps = builtin_steps();
  std::string step_key = "step";

  Parts chosen(const Options& options) const {
    return {entry_named(options.choice("estimator"), estimators),
            entry_named(options.choice("direction"), directions),
            entry_named(options.choice(step_key), steps)};
  }
};

struct Recipe {
  const char *name, *estimator, *direction, *step, *summary, *source;
};

constexpr const char* luzanin = "Lužanin, Stojkovska and Kresoja (2018), section 4.1.2";
constexpr const char* pytorch = "PyTorch's torch.optim; a is its learning rate";

constexpr Recipe recipes[] = {
    {"sagd", "measured", "gradient", "harmonic", "Robbins-Monro stochastic approximation", luzanin},
    {"xdgd", "measured", "gradient", "switching", "Gradient with switching steps", luzanin},
    {"msgd", "measured", "gradient", "mean_sigma", "Gradient with mean-sigma steps", luzanin},
    {"mmgd", "measured", "gradient", "min_max", "Gradient with min-max steps", luzanin},
    {"sadd", "measured", "bfgs", "harmonic", "BFGS with harmonic steps", luzanin},
    {"msdd", "measured", "bfgs", "mean_sigma", "BFGS with mean-sigma steps", luzanin},
    {"mmdd", "measured", "bfgs", "min_max", "BFGS with min-max steps", luzanin},
    {"kesten", "measured", "gradient", "kesten", "Kesten's accelerated stochastic approximation",
     "Lužanin, Stojkovska and Kresoja (2018), 2.5"},
    {"fdsa", "fdsa", "gradient", "harmonic", "Kiefer-Wolfowitz finite differences",
     "Xu and Dai (2008), 1.4"},
    {"rdsa", "rdsa", "gradient", "harmonic", "Random-direction differences",
     "Xu and Dai (2008), 1.5"},
    {"spsa", "spsa", "gradient", "harmonic", "Simultaneous perturbation", "Xu and Dai (2008), 1.6"},
    {"frame1", "measured", "frame1", "harmonic", "Conjugate gradients under criterion I",
     "Xu and Dai (2008), Algorithm 2.1"},
    {"frame2", "measured", "frame2", "harmonic", "Conjugate gradients under criterion II",
     "Xu and Dai (2008), Algorithm 2.2"},
    {"frame3", "spsa", "frame1", "harmonic", "Criterion I with simultaneous perturbation",
     "Xu and Dai (2008), Algorithm 2.3"},
    {"frame4", "spsa", "frame2", "harmonic", "Criterion II with simultaneous perturbation",
     "Xu and Dai (2008), Algorithm 2.4"},
    {"sgd", "measured", "gradient", "constant", "Gradient descent with a constant step", pytorch},
    {"momentum", "measured", "momentum", "constant", "Gradient descent with momentum", pytorch},
    {"nesterov_momentum", "measured", "nesterov_momentum", "constant",
     "Gradient descent with Nesterov's momentum", pytorch},
    {"adagrad", "measured", "adagrad", "constant", "AdaGrad", pytorch},
    {"rmsprop", "measured", "rmsprop", "constant", "RMSprop", pytorch},
    {"adam", "measured", "adam", "constant", "Adam", pytorch},
};

void serve_from(const std::shared_ptr<const PartLists>& lists, SolverEntry& entry) {
  entry.check = [lists](const SolverSetup& setup) {
    return check_parts(lists->chosen(setup.options), setup);
  };
  entry.make = [lists](const SolverSetup& setup, Batch& batch) {
    return make_solver(lists->chosen(setup.options), setup, batch);
  };
}

SolverEntry general_entry(const std::shared_ptr<const PartLists>& lists) {
  SolverEntry entry{
      .name = "sa",
      .family = "sa",
      .manual = {.summary = "Stochastic approximation from an estimator, a direction and a step "
                            "rule",
                 .formula = "x_{k+1} = x_k - a_k p_k, with the direction p_k made from the "
                            "estimate G_k",
                 .source = "Robbins and Monro's method as in Lužanin, Stojkovska and Kresoja "
                           "(2018), 1.4 and 2.3; repeats and block: Xu and Dai (2008), 5.3",
                 .rulings = "An iteration estimates G_k, tests the tolerance, measures F_k if the "
                            "step rule reads it, steps, and then measures what the direction "
                            "needs. k counts from 0."},
      .options = {
          choice_option("estimator", "how the gradient is estimated",
                        choices_of(lists->estimators)),
          choice_option("direction", "the search direction", choices_of(lists->directions)),
          choice_option("step", "the step size rule", choices_of(lists->steps)),
          count_option("repeats", "charged estimates averaged in each iteration", "1", 1, 1e6),
          averaging_option(),
          optional_option("block",
                          "refuse a step that raises |G| (F without derivatives) by "
                          "more than this",
                          non_negative),
          same_sample_option(false), averaging_from_option(), batch_size_option()}};
  entry.keys = {"step_formula", "parameters"};
  serve_from(lists, entry);
  return entry;
}

// The parts that a table cannot pick leave the names of their options to its parameters.
void yield_to_parameters(const Node& table, SolverEntry& entry) {
  const Node* const parameters = table.find("parameters");
  if (parameters == nullptr) return;
  const auto is_declared = [&](const OptionSpec& own) {
    return parameters->find(own.name) != nullptr;
  };
  for (OptionSpec& option : entry.options) {
    const Node* const written = table.find(option.name);
    const auto preset = entry.recipe.find(option.name);
    for (Choice& choice : option.choices) {
      const bool may_be_picked =
          written != nullptr ? std::ranges::count(written->as_list(), choice.name, &Node::text) > 0
                             : preset == entry.recipe.end() || preset->second == choice.name;
      if (!may_be_picked) std::erase_if(choice.options, is_declared);
    }
  }
}

void refuse_options_of_rules(const Node& table, const OptionSpec& rules, const SolverEntry& entry) {
  std::vector<std::string> replaced, kept{"a", "parameters"};
  collect_names(rules, replaced);
  for (const OptionSpec& option : entry.options) collect_names(option, kept);
  for (const Node& child : table.children) {
    if (child.key == "step") child.refuse("give either step or step_formula, not both");
    if (std::ranges::count(replaced, child.key) > 0 && std::ranges::count(kept, child.key) == 0) {
      child.refuse(
          fmt::format("is an option of a step rule, whose place step_formula takes; for the "
                      "formula to name it, "
                      "write parameters = {{ {} = ... }}",
                      child.key));
    }
  }
}

// The formulas become the choices of an option, so they sweep, zip and tune as step rules do.
SolverEntry with_step_formula(SolverEntry entry, const Node& table, Simd simd) {
  const auto rules = std::ranges::find(entry.options, "step", &OptionSpec::name);
  const auto place = rules - entry.options.begin();
  const OptionSpec replaced = *rules;
  entry.options.erase(rules);
  entry.recipe.erase("step");
  refuse_options_of_rules(table, replaced, entry);
  yield_to_parameters(table, entry);

  const auto lists = std::make_shared<const PartLists>(
      PartLists{.steps = formula_steps(table, entry.options, simd), .step_key = "step_formula"});
  entry.options.insert(entry.options.begin() + place,
                       {.name = lists->step_key,
                        .description = "the step size, as a formula in k",
                        .kind = OptionKind::choice,
                        .choices = choices_of(lists->steps)});
  entry.keys = {"parameters"};
  serve_from(lists, entry);
  return entry;
}

void add_entry(Catalog& catalog, SolverEntry entry) {
  if (std::ranges::count(entry.keys, "step_formula") > 0) {
    entry.prepare = [plain = std::make_shared<const SolverEntry>(entry), simd = catalog.simd](
                        const Node& table) { return with_step_formula(*plain, table, simd); };
  }
  catalog.solvers.push_back(std::move(entry));
}

}  // namespace

std::int64_t iteration_cost(const SolverSetup& setup) {
  return estimate_cost(entry_named(setup.options.choice("estimator"), builtin_estimators()), setup);
}

void add_entries(Catalog& catalog, std::span<const StepEntry> further_steps) {
  const auto lists = std::make_shared<PartLists>();
  lists->steps.insert(lists->steps.end(), further_steps.begin(), further_steps.end());
  SolverEntry general = general_entry(lists);
  // A user's rule may have had an option before every combination had one of that name. It is then
  // the user's alone, or a sweep over several rules would hand its values to the others too.
  for (const StepEntry& step : further_steps) {
    for (const OptionSpec& own : step.choice.options) {
      std::erase_if(general.options,
                    [&](const OptionSpec& option) { return option.name == own.name; });
      std::erase(general.keys, own.name);
    }
  }
  if (general.keys == std::vector<std::string>{"parameters"}) general.keys.clear();
  add_entry(catalog, general);
  for (const Recipe& recipe : recipes) {
    SolverEntry entry = general;
    entry.name = recipe.name;
    entry.manual.summary = recipe.summary;
    entry.manual.source = recipe.source;
    entry.recipe = {
        {"estimator", recipe.estimator}, {"direction", recipe.direction}, {"step", recipe.step}};
    add_entry(catalog, std::move(entry));
  }
}

}  // namespace monro::sa
