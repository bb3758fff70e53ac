#include "problems/functions/dejong1.hpp"
#include "problems/functions/entry.hpp"
#include "problems/functions/nesterov.hpp"
#include "problems/functions/quartic2d.hpp"
#include "problems/functions/rosenbrock.hpp"
#include "problems/problems.hpp"

namespace monro {

template <class Target>
void add_test_functions_for(Catalog& catalog) {
  using namespace functions;
  static constexpr ProblemEntry (*entries[])() = {
      entry_of<DeJong1>,
      entry_of<Nesterov>,
      entry_of<Quartic2d>,
      entry_of<Rosenbrock>,
  };
  for (const auto entry : entries) catalog.problems.push_back(entry());
}

template void add_test_functions_for<ThisTarget>(Catalog&);

}  // namespace monro
