#include "api/catalog.hpp"

namespace monro {

std::shared_ptr<Catalog> builtin_catalog(Simd simd) {
  auto catalog = std::make_shared<Catalog>();
  catalog->simd = simd;
  return catalog;
}

}  // namespace monro
