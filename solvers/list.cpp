#include "solvers/derivative_free/entries.hpp"
#include "solvers/random_search/methods.hpp"
#include "solvers/sa/builtin_parts.hpp"
#include "solvers/solvers.hpp"

namespace monro {

template <class Target>
void add_batch_solvers(Catalog& catalog, std::span<const sa::StepEntry> further_steps) {
  static_assert(is_compiled_here<Target>);
  using namespace random_search;
  using namespace derivative_free;
  sa::add_entries(catalog, further_steps);
  for (const auto method :
       {stars, rg, ss, rsgf, random_pursuit, es, matyas, spsa2, nelder_mead, cma_es, astro_df}) {
    SolverEntry& entry = catalog.solvers.emplace_back(method());
    entry.family = entry.name;
  }
}

template void add_batch_solvers<ThisTarget>(Catalog&, std::span<const sa::StepEntry>);

}  // namespace monro
