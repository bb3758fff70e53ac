// The parts of the manual that come from the catalog. A page marks one with the two lines
//
//   <!-- catalog: KIND NAME... -->
//   <!-- end -->
//
//   KIND NAME...         gives
//   about NAME...        solvers or problems in prose, and a table of their options
//   solvers NAME...      a row for each solver
//   presets FAMILY       the parts that each named method picks
//   parts SOLVER OPTION  a row for each value of that choice
//   problems NAME...     a row for each problem, and a table of their options
//   models NAME...       the same, with only the options' names and defaults, in the row
//   functions            a short row for each problem that has neither options nor keys
//   options NAME...      only the options, also of noise and stop
#pragma once

#include <string>

namespace monro::test {

// The Markdown for "KIND NAME...". Throws if the catalog has no such thing.
std::string render_region(const std::string& request);

}  // namespace monro::test
