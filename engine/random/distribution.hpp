#pragma once

#include <cstdint>

namespace monro {

// The first three have variance 1, as student_t has once it is scaled; cauchy, t and stable have
// scale 1, and exponential has mean 1.
enum class Law {
  normal,
  uniform,
  laplace,
  student_t,
  cauchy,
  unit_interval,
  exponential,
  t,
  stable
};

struct Distribution {
  Law law = Law::normal;
  double df = 0;
  std::int64_t samples = 1;  // a draw is the mean of this many
  double tail = 0;           // the index of a stable law

  bool operator==(const Distribution&) const = default;
};

// Such a draw also takes several times as long as a normal one.
constexpr bool takes_two_words(Law law) {
  return law == Law::student_t || law == Law::t || law == Law::stable;
}

}  // namespace monro
