#include "solvers/random_search/methods.hpp"

namespace monro::random_search {

template <class Target>
void add_entries(Catalog& catalog) {
  static_assert(is_compiled_here<Target>);
  for (const auto method : {stars, rg, ss, rsgf, random_pursuit, es, matyas}) {
    SolverEntry& entry = catalog.solvers.emplace_back(method());
    entry.family = entry.name;
  }
}

template void add_entries<ThisTarget>(Catalog&);

}  // namespace monro::random_search
