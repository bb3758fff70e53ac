// Distributions whose shape depends on their parameters. Each is a function of one standard draw,
// so that cells with other parameters still share their random numbers.
#pragma once

namespace monro {

// exp(location + spread * z), for a standard normal z.
struct Lognormal {
  Lognormal(double mean, double sd);  // of the variable, not of its logarithm

  double location, spread;
};

inline constexpr double largest_poisson_mean = 1e9;

// The least k with P(N <= k) >= u, for a mean from 0 to largest_poisson_mean.
double poisson_quantile(double u, double mean);

}  // namespace monro
