// How a correction retires only the cells that it changes.
//
// Every problem, solver part and engine rule starts at revision 1, which is not written down. A
// change to the bits of its runs raises its revision, and it then names that revision in the cells
// where the change can matter. This enters their identity, but never their random streams.
#pragma once

#include <string_view>

namespace monro {

// The texts are literals. They are part of stored identities, so they are never reworded.
struct Revision {
  std::string_view subject;  // as a user knows it: "bfgs", "ridge", "tolerance"
  int number;
  std::string_view change;  // the latest: "reaches the optimum in a box"
};

}  // namespace monro
