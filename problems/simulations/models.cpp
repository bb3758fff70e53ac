#include "engine/lanes/simd.hpp"
#include "problems/problems.hpp"
#include "problems/simulations/model.hpp"

namespace monro {
namespace simulations {
namespace {

ProblemEntry entry_of(const Model& model) {
  ProblemFacts facts{.n = static_cast<int>(model.x0.size()), .x0 = model.x0};
  facts.box = {.lower = std::vector(model.x0.size(), model.lower),
               .upper = std::vector(model.x0.size(), infinity),
               .strict = true};
  ProblemEntry entry{.name = model.name,
                     .manual = model.manual,
                     .dimensions = std::to_string(facts.n),
                     .options = model.options};
  entry.options.push_back(minibatch_options().front());
  entry.prepare = [facts, make = model.make](const ProblemRequest&) {
    const auto sources = std::make_shared<SampleSources>();
    return ProblemFamily{.make = [facts, make, sources](const Options& options) {
      ProblemFacts sized = facts;
      sized.samples_per_measurement = minibatch_size(options);
      return make(options, std::move(sized), *sources);
    }};
  };
  return entry;
}

}  // namespace
}  // namespace simulations

template <class Target>
void add_simulation_models_for(Catalog& catalog) {
  static_assert(is_compiled_here<Target>);
  using namespace simulations;
  for (const Model& model : {newsvendor(), mm1_queue(), activity_network(), inventory()}) {
    catalog.problems.push_back(simulations::entry_of(model));
  }
}

template void add_simulation_models_for<ThisTarget>(Catalog&);

}  // namespace monro
