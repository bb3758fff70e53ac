#include "problems/functions/beale.hpp"
#include "problems/functions/biggs_exp6.hpp"
#include "problems/functions/box3d.hpp"
#include "problems/functions/branin.hpp"
#include "problems/functions/chebyquad.hpp"
#include "problems/functions/colville.hpp"
#include "problems/functions/dejong1.hpp"
#include "problems/functions/entry.hpp"
#include "problems/functions/fletcher_powell.hpp"
#include "problems/functions/gaussian.hpp"
#include "problems/functions/gregory_karney.hpp"
#include "problems/functions/helical_valley.hpp"
#include "problems/functions/hilbert.hpp"
#include "problems/functions/himmelblau.hpp"
#include "problems/functions/nesterov.hpp"
#include "problems/functions/penalty1.hpp"
#include "problems/functions/penalty2.hpp"
#include "problems/functions/powell3d.hpp"
#include "problems/functions/powell_singular.hpp"
#include "problems/functions/quartic2d.hpp"
#include "problems/functions/rosenbrock.hpp"
#include "problems/functions/skewed_quartic.hpp"
#include "problems/functions/strictly_convex1.hpp"
#include "problems/functions/strictly_convex2.hpp"
#include "problems/functions/trigonometric.hpp"
#include "problems/functions/variably_dimensioned.hpp"
#include "problems/functions/watson.hpp"
#include "problems/problems.hpp"

namespace monro {

template <class Target>
void add_test_functions_for(Catalog& catalog) {
  static_assert(is_compiled_here<Target>);
  using namespace functions;
  static constexpr ProblemEntry (*entries[])() = {
      entry_of<Beale>,           entry_of<BiggsExp6>,
      entry_of<Box3d>,           entry_of<Branin>,
      entry_of<Chebyquad>,       entry_of<Colville>,
      entry_of<DeJong1>,         entry_of<FletcherPowell>,
      entry_of<Gaussian>,        entry_of<GregoryKarney>,
      entry_of<HelicalValley>,   entry_of<Hilbert>,
      entry_of<Himmelblau>,      entry_of<Nesterov>,
      entry_of<Penalty1>,        entry_of<Penalty2>,
      entry_of<Powell3d>,        entry_of<PowellSingular>,
      quadratic_entry,           entry_of<Quartic2d>,
      entry_of<Rosenbrock>,      entry_of<SkewedQuartic>,
      entry_of<StrictlyConvex1>, entry_of<StrictlyConvex2>,
      entry_of<Trigonometric>,   entry_of<VariablyDimensioned>,
      entry_of<Watson>,
  };
  for (const auto entry : entries) catalog.problems.push_back(entry());
}

template void add_test_functions_for<ThisTarget>(Catalog&);

}  // namespace monro
