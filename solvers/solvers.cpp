#include "solvers/solvers.hpp"

#include "solvers/derivative_free/entries.hpp"
#include "solvers/random_search/methods.hpp"
#include "solvers/sa/entries.hpp"

namespace monro {

void add_solvers(Catalog& catalog, std::span<const sa::StepEntry> further_steps) {
  dispatch(catalog.simd, [&]<class Target>(Target) {
    sa::add_entries<Target>(catalog, further_steps);
    random_search::add_entries<Target>(catalog);
    derivative_free::add_entries<Target>(catalog);
  });
}

}  // namespace monro
