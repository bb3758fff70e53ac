// Makes a shared library that `monro run --plugin` loads. It needs these headers and no linking.
//
//   MONRO_PLUGIN(registry) { registry.add_problem<Valley>({.name = "valley"}); }
#pragma once

#include <monro/registry.hpp>

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a parameter's name
#define MONRO_PLUGIN(registry)                                                                   \
  static void monro_fill_plugin(::monro::Registry&);                                             \
  static const ::monro::Registry& monro_filled_plugin() {                                        \
    static const ::monro::Registry filled = [] {                                                 \
      ::monro::Registry parts;                                                                   \
      monro_fill_plugin(parts);                                                                  \
      return parts;                                                                              \
    }();                                                                                         \
    return filled;                                                                               \
  }                                                                                              \
  MONRO_EXPORT std::uint32_t monro_plugin_version() { return ::monro::abi::version; }            \
  MONRO_EXPORT bool monro_plugin(::monro::abi::Registry* view, ::monro::abi::Failure* failure) { \
    return ::monro::v1::detail::guarded(failure,                                                 \
                                        [view] { *view = monro_filled_plugin().view(); });       \
  }                                                                                              \
  MONRO_EXPORT void monro_plugin_solvers(::monro::abi::List<::monro::abi::Solver>* solvers) {    \
    *solvers = monro_filled_plugin().solvers();                                                  \
  }                                                                                              \
  MONRO_EXPORT void monro_plugin_fields(::monro::abi::List<::monro::abi::Problem>* fields) {     \
    *fields = monro_filled_plugin().fields();                                                    \
  }                                                                                              \
  static void monro_fill_plugin(::monro::Registry& registry)
// NOLINTEND(bugprone-macro-parentheses)
