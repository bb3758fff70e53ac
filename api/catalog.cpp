#include "api/catalog.hpp"

#include "io/data/reader.hpp"
#include "problems/problems.hpp"
#include "solvers/solvers.hpp"

namespace monro {

std::shared_ptr<Catalog> builtin_catalog(Simd simd, std::span<const sa::StepEntry> further_steps) {
  auto catalog = std::make_shared<Catalog>();
  catalog->simd = simd;
  add_test_functions(*catalog);
  add_more_wild(*catalog);
  add_sampled_problems(*catalog, read_data);
  add_simulation_models(*catalog);
  add_formula_problem(*catalog);
  add_solvers(*catalog, further_steps);
  return catalog;
}

}  // namespace monro
