#pragma once

#include "problems/functions/helical_valley.hpp"

namespace monro::functions {

struct FletcherPowell : HelicalValley {
  static About about() {
    About about = HelicalValley::about();
    about.name = "fletcher_powell";
    about.manual.summary = "The helical valley under its other name";
    about.manual.source = luzanin_problem(17);
    about.manual.rulings =
        "The start is (-1, 0, 0): at the printed (0, 0, 0) there is no gradient. So this is the "
        "same problem as helical_valley; count it once.";
    return about;
  }
};

}  // namespace monro::functions
