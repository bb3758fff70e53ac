// The draws of a user's simulation, in C++ or Python.
#pragma once

#include <monro/abi.hpp>

namespace monro {

// abi::Draw, on a RandomStream.
bool draw_for_user(void* stream, abi::Distribution distribution, double mean, double sd,
                   double* draw, abi::Failure* failure);

}  // namespace monro
