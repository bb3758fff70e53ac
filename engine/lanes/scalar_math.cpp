#include "engine/lanes/scalar_math.hpp"

#include "engine/lanes/vec.hpp"

namespace monro::scalar {

double exp(double x) { return monro::exp(Vec(x)).raw[0]; }
double log(double x) { return monro::log(Vec(x)).raw[0]; }
double log1p(double x) { return monro::log1p(Vec(x)).raw[0]; }
double pow(double base, double exponent) { return monro::pow(Vec(base), Vec(exponent)).raw[0]; }
double sin(double x) { return monro::sin(Vec(x)).raw[0]; }
double cos(double x) { return monro::cos(Vec(x)).raw[0]; }

}  // namespace monro::scalar
