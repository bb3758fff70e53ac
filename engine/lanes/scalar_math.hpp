// The functions of vec.hpp on one double, with the same bits. Anything that reaches a result uses
// these: the C library's exp and pow vary with the CPU. (std::sqrt is exact, and fine.)
#pragma once

namespace monro::scalar {

double exp(double x);
double log(double x);
double log1p(double x);
double pow(double base, double exponent);
double sin(double x);
double cos(double x);

}  // namespace monro::scalar
