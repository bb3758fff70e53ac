#include "problems/problems.hpp"

namespace monro {

void add_test_functions(Catalog& catalog) {
  dispatch(catalog.simd, [&]<class Target>(Target) { add_test_functions_for<Target>(catalog); });
}

void add_simulation_models(Catalog& catalog) {
  dispatch(catalog.simd, [&]<class Target>(Target) { add_simulation_models_for<Target>(catalog); });
}

}  // namespace monro
