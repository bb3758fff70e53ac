// What the estimators from central differences share.
#pragma once

#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

// c_k = c / (k + 1)^gamma (Xu and Dai 2008, 5.9).
inline Gains difference_widths(const Options& options) {
  return {options.real("c"), 0, options.real("gamma")};
}

inline std::vector<OptionSpec> difference_options() {
  return {real_option("c", "half width of the first difference", "0.1", positive),
          real_option("gamma", "decay exponent of the difference's width", "0.101", non_negative,
                      positive)};
}

inline constexpr const char* difference_rulings =
    "Each measurement has its own noise. The measured points may lie c_k times the perturbation "
    "outside a box. With strict_box they are moved inside, and each entry is divided by the width "
    "that is left. A variable with lower = upper is not perturbed.";

}  // namespace monro::sa
