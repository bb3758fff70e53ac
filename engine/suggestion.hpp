// What to say of a mistyped name where the valid ones can be many.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace monro {

// "did you mean 'beta1' or 'beta2'?" if some of `names` are near. If none is: a list of them if
// they are few, and else `full_list`, which says where they are: "`monro list` has them all".
// Names are shown after `prefix`, which does not count towards being near.
std::string suggest_or_refer(std::string_view typed, std::span<const std::string> names,
                             std::string_view full_list, std::string_view prefix = {});

}  // namespace monro
