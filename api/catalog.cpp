#include "api/catalog.hpp"

#include "problems/problems.hpp"
#include "solvers/solvers.hpp"

namespace monro {

std::shared_ptr<Catalog> builtin_catalog(Simd simd) {
  auto catalog = std::make_shared<Catalog>();
  catalog->simd = simd;
  add_test_functions(*catalog);
  add_solvers(*catalog);
  return catalog;
}

}  // namespace monro
