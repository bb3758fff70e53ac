#include <stdexcept>
#include <utility>
#include <vector>

#include "engine/language/program.hpp"
#include "engine/random/sampler.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/formula/careful_function.hpp"
#include "problems/formula/definition.hpp"
#include "problems/formula/draws.hpp"
#include "problems/formula/erf_revision.hpp"
#include "problems/formula/expectation.hpp"
#include "problems/formula/hazards.hpp"
#include "problems/formula/reference_sample.hpp"
#include "problems/problems.hpp"

namespace monro {
namespace formula {
namespace {

// The programs of f and of its gradient, or of a field in its place. Where f and its gradient
// overflow or meet 0 times infinity, a slower evaluation takes over.
class CompiledFunction {
 public:
  CompiledFunction(Graph& graph, Operand f, const std::vector<Operand>& field, int n, Simd simd,
                   bool with_care)
      : CompiledFunction(graph, f, field.empty() ? differentiate(graph, f, n) : Gradient{field},
                         simd) {
    if (with_care) careful_.emplace(graph, f, simd);
    mends_gradient_ = with_care && field.empty();
  }

  bool skips_constant() const { return skips_constant_; }

  void value(const Points& at, Rows xi, Row f) const {
    value_.run(at.x, xi, as_rows(f), at.lanes);
    if (careful_) careful_->mend(at, xi, {}, f);
  }
  void gradient(const Points& at, Rows xi, Rows g) const {
    gradient_.run(at.x, xi, g, at.lanes);
    if (mends_gradient_) careful_->mend(at, xi, g, {});
  }
  void gradient_and_value(const Points& at, Rows g, Row f) const {
    both_.run(at.x, {}, g, f, at.lanes);
    if (careful_) careful_->mend(at, {}, mends_gradient_ ? g : Rows{}, f);
  }

 private:
  CompiledFunction(const Graph& graph, Operand f, Gradient gradient, Simd simd)
      : value_(graph, {&f, 1}, simd),
        gradient_(graph, gradient.slopes, simd),
        both_(graph, followed_by(std::move(gradient.slopes), f), simd),
        skips_constant_(gradient.skips_constant) {}
  static std::vector<Operand> followed_by(std::vector<Operand> outputs, Operand last) {
    outputs.push_back(last);
    return outputs;
  }

  Program value_, gradient_, both_;
  bool skips_constant_, mends_gradient_ = false;
  std::optional<CarefulFunction> careful_;
};

class PlainFormula final : public Problem {
 public:
  PlainFormula(ProblemFacts facts, CompiledFunction function)
      : Problem(std::move(facts)), function_(std::move(function)) {}

  void value(const Points& at, Row f) const override { function_.value(at, {}, f); }
  void gradient(const Points& at, Rows g) const override { function_.gradient(at, {}, g); }
  void gradient_and_value(const Points& at, Rows g, Row f) const override {
    function_.gradient_and_value(at, g, f);
  }
  bool is_pure() const override { return true; }

 private:
  CompiledFunction function_;
};

// The parameters enter through the programs, so all their values share the samples.
Sampling sampling_of(const Definition& definition) {
  Sampling sampling{.width = static_cast<int>(definition.draws.size()),
                    .words = 0,
                    .source = &definition,
                    .pure = true};
  for (const Distribution& draw : definition.draws) sampling.words += words_per_sample(draw);
  return sampling;
}

// The programs of the means that are known exactly.
struct ExactMeans {
  std::optional<CompiledFunction> function;
  bool of_value = false, of_gradient = false;
};

class RandomFormula final : public SampledProblem {
 public:
  RandomFormula(ProblemFacts facts, const Definition& definition, const Options& options,
                CompiledFunction given, ExactMeans mean, Simd simd)
      : SampledProblem(std::move(facts), sampling_of(definition)),
        draws_(definition.draws),
        make_draws_(dispatch(simd, []<class Target>(Target) { return &make_draws<Target>; })),
        given_(std::move(given)),
        mean_(std::move(mean)) {
    if (mean_.of_value && mean_.of_gradient) return;
    reference_ =
        std::make_unique<ReferenceSample>(*this, options, ReferenceSample::Parts::hypercubes);
  }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    make_draws_(draws_, words, lanes, xi);
  }
  void value_given(const Points& at, Rows xi, Row f) const override { given_.value(at, xi, f); }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    given_.gradient(at, xi, g);
  }
  void value(const Points& at, Row f) const override {
    mean_.of_value ? mean_.function->value(at, {}, f) : reference_->value(at, f);
  }
  void value_in_parts(const Points& at, Rows f) const override {
    mean_.of_value ? Problem::value_in_parts(at, f) : reference_->value_in_parts(at, f);
  }
  void gradient(const Points& at, Rows g) const override {
    mean_.of_gradient ? mean_.function->gradient(at, {}, g) : reference_->gradient(at, g);
  }

 private:
  std::vector<Distribution> draws_;
  decltype(&make_draws<TargetBaseline>) make_draws_;
  CompiledFunction given_;
  ExactMeans mean_;
  std::unique_ptr<ReferenceSample> reference_;  // where there is no exact mean
};

Operand squared_norm(Graph& graph, std::span<const Operand> vector) {
  Operand sum;
  for (const Operand entry : vector)
    sum = graph.apply(Operation::add, sum, graph.apply(Operation::square, entry));
  return sum;
}

std::optional<std::vector<Operand>> means_of(Graph& graph, const Written& written,
                                             std::span<const Operand> terms,
                                             const Definition& definition,
                                             std::span<const ShapedVertex> shaped) {
  try {
    return expectations(graph, terms, definition.draws, shaped);
  } catch (const std::domain_error& error) {
    written.node.refuse(error.what());
  }
}

std::shared_ptr<const Problem> compile_formula(const Definition& definition, const Options& options,
                                               Simd simd) {
  ProblemFacts facts{.n = definition.n,
                     .has_field = definition.field.has_value(),
                     .f_is_residual = !definition.formula,
                     .fingerprint = definition.fingerprint()};
  if (facts.f_is_residual) facts.f_star = 0;
  Graph graph;
  const auto [f, field, shaped] = definition.build(graph, options);
  const bool with_care = definition.formula && has_removable_hazard(graph, f);
  CompiledFunction function(
      graph, facts.f_is_residual && definition.draws.empty() ? squared_norm(graph, field) : f,
      field, facts.n, simd, with_care);
  if (with_care) {
    facts.revisions.push_back({"formula", 2, "f and its gradient are finite where f is smooth"});
  }
  if (function.skips_constant())
    facts.gradient_revisions.push_back({"constant terms", 2, "have gradient 0"});
  const bool calls_erf = definition.calls(Operation::erf);
  if (calls_erf && erf_revision()) facts.revisions.push_back(*erf_revision());
  if (definition.draws.empty()) {
    for (const char* key : {"batch_size", "reference_samples"}) {
      if (options.find(key)) throw OptionError(key, "needs a formula with random variables");
    }
    return std::make_shared<PlainFormula>(std::move(facts), std::move(function));
  }

  std::optional<std::vector<Operand>> mean_f, mean_field;
  if (definition.formula)
    mean_f = means_of(graph, *definition.formula, {&f, 1}, definition, shaped);
  if (definition.field) mean_field = means_of(graph, *definition.field, field, definition, shaped);
  if (facts.f_is_residual && mean_field) mean_f = {squared_norm(graph, *mean_field)};
  ExactMeans mean{.of_value = mean_f.has_value(),
                  .of_gradient = (definition.field ? mean_field : mean_f).has_value()};
  if (mean_f || mean_field) {
    if (!calls_erf && graph.has(Operation::erf) && erf_revision())
      facts.revisions.push_back(*erf_revision());
    mean.function.emplace(graph, mean_f ? mean_f->front() : Operand{},
                          mean_field.value_or(std::vector<Operand>(field.size())), facts.n, simd,
                          with_care);
  }
  if (!mean_f) ReferenceSample::stand_in(options, facts);
  if (!definition.field && jumps_at_random(graph, f)) {
    facts.gradient_warnings.emplace_back(
        "x meets a random variable in a comparison, sign, floor or ceil; if the formula jumps "
        "there, its gradient is biased and leads to the wrong point, so use a solver that "
        "measures values, such as spsa");
  }
  facts.samples_per_measurement = minibatch_size(options);
  return std::make_shared<RandomFormula>(std::move(facts), definition, options, std::move(function),
                                         std::move(mean), simd);
}

}  // namespace
}  // namespace formula

void add_formula_problem(Catalog& catalog) {
  std::vector<OptionSpec> options = minibatch_options();
  options.push_back(ReferenceSample::option());
  catalog.problems.push_back(
      {.name = "formula",
       .manual = {.summary =
                      "your own function or field, with sweepable parameters and random variables",
                  .formula = "formula = \"sum(i, 1, n, k * (x[i] - xi)^2)\"\n"
                             "parameters = { k = [1, 10] }\n"
                             "random = { xi = { distribution = \"normal\", mean = 1, sd = 0.1 } }"},
       .dimensions = "any",
       .options = std::move(options),
       .keys = {"formula", "field", "parameters", "constants", "random"},
       .prepare = [simd = catalog.simd](const ProblemRequest& request) {
         const auto definition = std::make_shared<const formula::Definition>(request);
         return ProblemFamily{definition->parameters, [definition, simd](const Options& values) {
                                return formula::compile_formula(*definition, values, simd);
                              }};
       }});
}

}  // namespace monro
