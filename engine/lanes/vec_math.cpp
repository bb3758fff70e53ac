#include <sleef.h>

#include "engine/lanes/vec.hpp"

// MONRO_SLEEF(exp, u10) is SLEEF's deterministic exp of this width.
#if defined(MONRO_TARGET_avx512)
#define MONRO_SLEEF(name, ulp) Sleef_cinz_##name##d8_##ulp##avx512fnofma
#elif defined(MONRO_TARGET_avx2)
#define MONRO_SLEEF(name, ulp) Sleef_cinz_##name##d4_##ulp##avx
#elif defined(__SSE2__)
#define MONRO_SLEEF(name, ulp) Sleef_cinz_##name##d2_##ulp##sse2
#else
#define MONRO_SLEEF(name, ulp)                                  \
  [](auto... x) {                                               \
    return RawVec{Sleef_cinz_##name##d1_##ulp##purec(x[0]...),  \
                  Sleef_cinz_##name##d1_##ulp##purec(x[1]...)}; \
  }
#endif

namespace monro {
inline namespace MONRO_LANES {

Vec exp(Vec x) { return MONRO_SLEEF(exp, u10)(x.raw); }
Vec expm1(Vec x) { return MONRO_SLEEF(expm1, u10)(x.raw); }
Vec log(Vec x) { return MONRO_SLEEF(log, u10)(x.raw); }
Vec log1p(Vec x) { return MONRO_SLEEF(log1p, u10)(x.raw); }
Vec pow(Vec base, Vec exponent) { return MONRO_SLEEF(pow, u10)(base.raw, exponent.raw); }
Vec sin(Vec x) { return MONRO_SLEEF(sin, u10)(x.raw); }
Vec cos(Vec x) { return MONRO_SLEEF(cos, u10)(x.raw); }
Vec tan(Vec x) { return MONRO_SLEEF(tan, u10)(x.raw); }
Vec asin(Vec x) { return MONRO_SLEEF(asin, u10)(x.raw); }
Vec acos(Vec x) { return MONRO_SLEEF(acos, u10)(x.raw); }
Vec atan(Vec x) { return MONRO_SLEEF(atan, u10)(x.raw); }
Vec atan2(Vec y, Vec x) { return MONRO_SLEEF(atan2, u10)(y.raw, x.raw); }
Vec sinh(Vec x) { return MONRO_SLEEF(sinh, u10)(x.raw); }
Vec cosh(Vec x) { return MONRO_SLEEF(cosh, u10)(x.raw); }
Vec tanh(Vec x) { return MONRO_SLEEF(tanh, u10)(x.raw); }
Vec erf(Vec x) { return MONRO_SLEEF(erf, u10)(x.raw); }
Vec floor(Vec x) { return MONRO_SLEEF(floor, )(x.raw); }
Vec quick_log(Vec x) { return MONRO_SLEEF(log, u35)(x.raw); }

SineCosine sin_cos(Vec x) {
#ifdef __SSE2__
  const auto both = MONRO_SLEEF(sincos, u10)(x.raw);
  return {both.x, both.y};
#else
  const auto first = Sleef_cinz_sincosd1_u10purec(x.raw[0]),
             second = Sleef_cinz_sincosd1_u10purec(x.raw[1]);
  return {RawVec{first.x, second.x}, RawVec{first.y, second.y}};
#endif
}

}  // namespace MONRO_LANES
}  // namespace monro
