#include "solvers/derivative_free/entries.hpp"

namespace monro::derivative_free {

template <class Target>
void add_entries(Catalog& catalog) {
  static_assert(is_compiled_here<Target>);
  for (const auto method : {spsa2, nelder_mead, cma_es, astro_df}) {
    SolverEntry& entry = catalog.solvers.emplace_back(method());
    entry.family = entry.name;
  }
}

template void add_entries<ThisTarget>(Catalog&);

}  // namespace monro::derivative_free
