// The one place where an instruction set is chosen.
//
// Kernels are the sources that CMakeLists.txt lists for every instruction set. Their entry point is
// a function template over the target, which its source file instantiates for ThisTarget and which
// baseline code calls through dispatch(). Kernels must have no global objects with constructors,
// since those would run on any CPU.
#pragma once

#include <string_view>
#include <type_traits>
#include <vector>

namespace monro {

enum class Simd { baseline, avx2, avx512 };

std::string_view name_of(Simd simd);
std::vector<Simd> available_simd();  // on this CPU and in this build, narrowest first
Simd choose_simd(std::string_view name = "auto");
bool has_52_bit_multiply();  // AVX-512 with IFMA and VBMI2, as from Ice Lake and Zen 4 on

struct TargetBaseline {};
struct TargetAvx2 {};
struct TargetAvx512 {};

#if defined(MONRO_TARGET_avx512)
using ThisTarget = TargetAvx512;
#elif defined(MONRO_TARGET_avx2)
using ThisTarget = TargetAvx2;
#else
using ThisTarget = TargetBaseline;
#endif

// An entry point asserts this: in one unit with its caller it would get baseline code for all.
template <class Target>
inline constexpr bool is_compiled_here = std::is_same_v<Target, ThisTarget>;

template <class Function>
auto dispatch([[maybe_unused]] Simd simd, Function function) {
#ifdef MONRO_HAS_Avx512
  if (simd == Simd::avx512) return function(TargetAvx512{});
#endif
#ifdef MONRO_HAS_Avx2
  if (simd == Simd::avx2) return function(TargetAvx2{});
#endif
  return function(TargetBaseline{});
}

}  // namespace monro
