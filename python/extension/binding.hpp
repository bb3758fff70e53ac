#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <initializer_list>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "engine/catalog.hpp"

namespace monro::python {

namespace nb = nanobind;

struct PythonCode;

// The built-in catalog, with plug-ins and what _problem.py and _solver.py describe.
class UserCatalog {
 public:
  UserCatalog(const nb::list& problems, const nb::list& solvers,
              const std::vector<std::string>& plugins);

  const std::shared_ptr<const Catalog>& get() const { return catalog_; }

 private:
  std::vector<std::shared_ptr<PythonCode>> code_;
  std::shared_ptr<const Catalog> catalog_;
};

void bind_problems(nb::module_& module);
void bind_solvers(nb::module_& module);
void bind_analyses(nb::module_& module);

// A NumPy array that owns `values`.
template <class Number>
nb::object to_numpy(std::vector<Number> values, std::initializer_list<std::size_t> shape) {
  auto* const kept = new std::vector<Number>(std::move(values));
  const nb::capsule owner(kept,
                          [](void* p) noexcept { delete static_cast<std::vector<Number>*>(p); });
  return nb::cast(nb::ndarray<nb::numpy, Number>(kept->data(), shape, owner));
}

// Messages may be cut inside a character, or quote bytes of a user's file.
inline nb::str to_text(std::string_view text) {
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

template <class Action>
auto without_gil(Action action) {
  const nb::gil_scoped_release released;
  return action();
}

}  // namespace monro::python
