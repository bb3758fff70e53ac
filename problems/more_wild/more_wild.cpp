// The 53 least-squares problems of Moré and Wild (2009), made of 22 functions.
#include "engine/option_kinds.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/more_wild/least_squares.hpp"
#include "problems/problems.hpp"

namespace monro {
namespace more_wild {
namespace {

// function, n, m, factor on the start, least f known
constexpr Member members[] = {
    {1, 9, 45, 1, 36},                     // 1 linear_full_rank
    {1, 9, 45, 10, 36},                    // 2 linear_full_rank
    {2, 7, 35, 1, 595.0 / 71},             // 3 linear_rank1
    {2, 7, 35, 10, 595.0 / 71},            // 4 linear_rank1
    {3, 7, 35, 1, 662.0 / 67},             // 5 linear_rank1_zeros
    {3, 7, 35, 10, 662.0 / 67},            // 6 linear_rank1_zeros
    {4, 2, 2, 1, 0},                       // 7 rosenbrock
    {4, 2, 2, 10, 0},                      // 8 rosenbrock
    {5, 3, 3, 1, 0},                       // 9 helical_valley
    {5, 3, 3, 10, 0},                      // 10 helical_valley
    {6, 4, 4, 1, 0},                       // 11 powell_singular
    {6, 4, 4, 10, 0},                      // 12 powell_singular
    {7, 2, 2, 1, 0},                       // 13 freudenstein_roth
    {7, 2, 2, 10, 0},                      // 14 freudenstein_roth
    {8, 3, 15, 1, 0.008214877306579},      // 15 bard
    {8, 3, 15, 10, 0.008214877306579},     // 16 bard
    {9, 4, 11, 1, 0.0003075056038492},     // 17 kowalik_osborne
    {10, 3, 16, 1, 87.94585517085},        // 18 meyer
    {11, 6, 31, 1, 0.00228767005355241},   // 19 watson
    {11, 6, 31, 10, 0.00228767005355241},  // 20 watson
    {11, 9, 31, 1, 1.399760138098e-06},    // 21 watson
    {11, 9, 31, 10, 1.399760138098e-06},   // 22 watson
    {11, 12, 31, 1, 4.72238111e-10},       // 23 watson
    {11, 12, 31, 10, 4.72238111e-10},      // 24 watson
    {12, 3, 10, 1, 0},                     // 25 box3d
    {13, 2, 10, 1, 124.3621823556},        // 26 jennrich_sampson
    {14, 4, 20, 1, 85822.20162636},        // 27 brown_dennis
    {14, 4, 20, 10, 85822.20162636},       // 28 brown_dennis
    {15, 6, 6, 1, 0},                      // 29 chebyquad
    {15, 7, 7, 1, 0},                      // 30 chebyquad
    {15, 8, 8, 1, 0.00351687372567793},    // 31 chebyquad
    {15, 9, 9, 1, 0},                      // 32 chebyquad
    {15, 10, 10, 1, 0.00477271369637535},  // 33 chebyquad
    {15, 11, 11, 1, 0.002799761551866},    // 34 chebyquad
    {16, 10, 10, 1, 0},                    // 35 brown_almost_linear
    {17, 5, 33, 1, 5.464894697483e-05},    // 36 osborne1
    {18, 11, 65, 1, 0.04013773629355},     // 37 osborne2
    {18, 11, 65, 10, 0.04013773629355},    // 38 osborne2
    {19, 8, 8, 1, 10.23897342132},         // 39 bdqrtic
    {19, 10, 12, 1, 18.28116175359},       // 40 bdqrtic
    {19, 11, 14, 1, 22.26059173488},       // 41 bdqrtic
    {19, 12, 16, 1, 26.27276639679},       // 42 bdqrtic
    {20, 5, 5, 1, 0},                      // 43 cube
    {20, 6, 6, 1, 0},                      // 44 cube
    {20, 8, 8, 1, 0},                      // 45 cube
    {21, 5, 5, 1, 0},                      // 46 mancino
    {21, 5, 5, 10, 0},                     // 47 mancino
    {21, 8, 8, 1, 0},                      // 48 mancino
    {21, 10, 10, 1, 0},                    // 49 mancino
    {21, 12, 12, 1, 0},                    // 50 mancino
    {21, 12, 12, 10, 0},                   // 51 mancino
    {22, 8, 8, 1, 0},                      // 52 heart8
    {22, 8, 8, 10, 0},                     // 53 heart8
};

std::vector<OptionSpec> suite_options() {
  std::vector<OptionSpec> options{
      real_option("residual_sd", "standard deviation of the normal noise z on each residual", "0",
                  {.low = 0, .high = 1e100}),
      choice_option("residual_mode", "additive: r + z; multiplicative: r (1 + z)",
                    {{"additive"}, {"multiplicative"}})};
  options.push_back(minibatch_options().front());
  return options;
}

ResidualNoise noise_of(const Options& options) {
  const double sd = options.real("residual_sd");
  const bool sampled = sd > 0 || options.find("batch_size");
  return {sd, options.choice("residual_mode") == "multiplicative",
          sampled ? minibatch_size(options) : 0};
}

ProblemFamily prepare_member(const ProblemRequest& request, Simd simd) {
  const Node* const given = request.table.find("number");
  if (given == nullptr) {
    throw OptionError("number", "is missing; give one, a list, or { from = 1, to = 53 } for all");
  }
  const auto number = static_cast<int>(given->as_integer(1, std::ssize(members)));
  return {.make = [=](const Options& options) {
    return dispatch(simd, [&](auto target) {
      return make_problem(target, number, members[number - 1], noise_of(options));
    });
  }};
}

}  // namespace
}  // namespace more_wild

void add_more_wild(Catalog& catalog) {
  catalog.problems.push_back(
      {.name = "more_wild",
       .manual = {.summary = "The 53 least-squares problems of derivative-free benchmarks",
                  .formula = "f = sum of r_i^2; a measurement has noise on each residual r_i. "
                             "number is 1 to 53, a list, or a range such as { from = 1, to = 53 }",
                  .source = "Moré and Wild (2009), as in their BenDFO collection",
                  .rulings = "The recorded f and f* are those without noise. A measurement's mean "
                             "is f + m residual_sd^2, or (1 + residual_sd^2) f."},
       .dimensions = "2 to 12, by number",
       .options = more_wild::suite_options(),
       .keys = {"number"},
       .prepare = [simd = catalog.simd](const ProblemRequest& request) {
         return more_wild::prepare_member(request, simd);
       }});
}

}  // namespace monro
