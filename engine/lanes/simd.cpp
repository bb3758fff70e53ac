#include "engine/lanes/simd.hpp"

#include <fmt/format.h>

#include <string>

#include "engine/error.hpp"

namespace monro {

std::string_view name_of(Simd simd) {
  if (simd == Simd::avx512) return "avx512";
  return simd == Simd::avx2 ? "avx2" : "baseline";
}

std::vector<Simd> available_simd() {
  std::vector<Simd> sets{Simd::baseline};
#ifdef MONRO_HAS_Avx2
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
      !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt"))
    return sets;
  sets.push_back(Simd::avx2);
#endif
#ifdef MONRO_HAS_Avx512
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
    sets.push_back(Simd::avx512);
#endif
  return sets;
}

bool has_52_bit_multiply() {
#ifdef MONRO_HAS_Avx512
  return __builtin_cpu_supports("avx512ifma") && __builtin_cpu_supports("avx512vbmi2");
#else
  return false;
#endif
}

Simd choose_simd(std::string_view name) {
  const std::vector<Simd> sets = available_simd();
  if (name == "auto") return sets.back();
  std::string names = "auto";
  for (const Simd simd : sets) {
    if (name == name_of(simd)) return simd;
    names += fmt::format(", {}", name_of(simd));
  }
  throw InputError(
      fmt::format("the instruction set '{}' is not available here; use one of {}", name, names));
}

}  // namespace monro
