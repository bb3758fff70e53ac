#pragma once

#include "python/extension/binding.hpp"

namespace monro::python {

// Holds the GIL for a call of users' code. The thread's Python state, with what threading.local()
// keeps in it, lasts until the thread ends.
class UserGil {
 public:
  static void close_at_exit();  // once, when the module is loaded

 private:
  struct KeptState {
    KeptState();
  } kept_;
  nb::gil_scoped_acquire gil_;
};

}  // namespace monro::python
