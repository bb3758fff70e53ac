#include "engine/language/expression.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>
#include <string>

#include "engine/language/fingerprint.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

double evaluated(const std::string& text) {
  return Expression(text).evaluate({{"x", 3}, {"n", 4}, {"sigma", 0.25}});
}

std::string complaint(const std::string& text) {
  try {
    evaluated(text);
  } catch (const ExpressionError& error) {
    return error.what();
  }
  return "accepted";
}

std::string repeated(const std::string& part, std::size_t times) {
  std::string text;
  while (times-- > 0) text += part;
  return text;
}

TEST_CASE("operators bind as in mathematics") {
  const std::pair<const char*, double> cases[] = {
      {"-x^2", -9},        {"(-x)^2", 9},      {"2^-1", 0.5},      {"2**3", 8},
      {"-x**2", -9},       {"2^3^2", 512},     {"2^-2^2", 0.0625}, {"2^-1*4", 2},
      {"1 - 2 - 3", -4},   {"12 / 3 / 2", 2},  {"1/2*4", 2},       {"1 + 2 * 3^2", 19},
      {"2*-x", -6},        {"--x", 3},         {"+x", 3},          {"1e3 + .5 + 2.", 1002.5},
      {"10^15", 1e15},     {"10^-3", 0.001},   {" x\n+\t1 ", 4},   {"min(sqrt(n)*sigma, 1)", 0.5},
      {"max(1, x, 2)", 3}, {"log10(1000)", 3}, {"log2(8)", 3},     {"ceil(2.1) + floor(-0.5)", 2}};
  for (const auto& [text, value] : cases) {
    INFO(text);
    CHECK(evaluated(text) == value);
  }
}

TEST_CASE("functions agree with the C library") {
  const double a = 0.25;
  const std::pair<std::string, double> cases[] = {{"abs", a},
                                                  {"acos", std::acos(a)},
                                                  {"asin", std::asin(a)},
                                                  {"atan", std::atan(a)},
                                                  {"cos", std::cos(a)},
                                                  {"cosh", std::cosh(a)},
                                                  {"erf", std::erf(a)},
                                                  {"exp", std::exp(a)},
                                                  {"expm1", std::expm1(a)},
                                                  {"ln", std::log(a)},
                                                  {"log", std::log(a)},
                                                  {"log10", std::log10(a)},
                                                  {"log1p", std::log1p(a)},
                                                  {"log2", -2},
                                                  {"sign", 1},
                                                  {"sin", std::sin(a)},
                                                  {"sinh", std::sinh(a)},
                                                  {"sqrt", 0.5},
                                                  {"tan", std::tan(a)},
                                                  {"tanh", std::tanh(a)}};
  for (const auto& [name, value] : cases) {
    INFO(name);
    CHECK(evaluated(name + "(sigma)") == Approx(value).epsilon(1e-15));
  }
  CHECK(evaluated("atan2(1, -1)") == Approx(0.75 * std::numbers::pi).epsilon(1e-15));
  CHECK(evaluated("pi * e") == std::numbers::pi * std::numbers::e);
  CHECK(Expression("e").evaluate({{"e", 2}}) == 2);
}

TEST_CASE("comparisons give 1 or 0, bind loosest, and choose the branch of if") {
  const std::pair<const char*, double> cases[] = {{"x < 3", 0},
                                                  {"x <= 3", 1},
                                                  {"x > 3", 0},
                                                  {"x >= 3", 1},
                                                  {"x > 2", 1},
                                                  {"x < 2", 0},
                                                  {"1 + 2 < 2 * 2", 1},
                                                  {"2 * (x>-1)", 2},
                                                  {"if(x > n, 5, 7)", 7},
                                                  {"if(-2, 5, 0/0)", 5},
                                                  {"sum(i, 1, n, i >= 2)", 3},
                                                  {"1/0 >= 1/0", 1}};
  for (const auto& [text, value] : cases) {
    INFO(text);
    CHECK(evaluated(text) == value);
  }
  for (const char* text : {"0/0 < 1", "1 >= 0/0", "if(0/0, 1, 2)"})
    CHECK(std::isnan(evaluated(text)));
  CHECK(Expression("if(if, if, 0)").evaluate({{"if", 2}}) == 2);
  CHECK_THAT(complaint("0 < x < 1"), contains("column 7, at \"< 1\": comparisons do not chain"));
  CHECK_THAT(complaint("if(x = 1, 1, 0)"), contains("the comparisons are <, <=, >, >=, == and !="));
  CHECK_THAT(complaint("if(x, 1)"), contains("if takes a condition and two values"));
}

// Result files hold fingerprints, so the value is pinned.
TEST_CASE("a fingerprint never changes") {
  std::string text =
      "m = 1.5; step_size = -m^2/k; repeat(2) { x = [x[1] > m, m <= 2] - (m == H[1, 2])*(m != 1) }";
  constexpr int pinned_functions = 51;
  for (const NamedFunction& function : named_functions().first(pinned_functions)) {
    text += fmt::format("; y = {}(i", function.name);
    for (int count = 1; count < std::min(function.most, 4); ++count) text += ", m";
    text += ")";
  }
  const Syntax syntax = parse_statements(text);
  CHECK(fingerprint_of(std::array{&syntax}, {{"H", "matrix"}}) == "d2dd0d572c97c271");
}

TEST_CASE("min and max do not hide a NaN") {
  for (const char* text : {"min(0/0, 1)", "min(1, 0/0)", "max(0/0, 1)", "max(1, 0/0)"}) {
    CHECK(std::isnan(evaluated(text)));
  }
}

TEST_CASE("sum and prod run over their indices") {
  CHECK(evaluated("sum(i, 1, n, i^2)") == 30);
  CHECK(evaluated("prod(i, 2, n, i)") == 24);
  CHECK(evaluated("sum(i, 1, n, sum(j, i + 1, n, i * j))") == 35);
  CHECK(evaluated("sum(i, 1, 0, i) + 10 * prod(i, 1, 0, i)") == 10);
  CHECK(Expression("sum(i, 1, n, i * k)").uses("k"));
  CHECK_FALSE(Expression("sum(i, 1, n, i * k)").uses("i"));
}

TEST_CASE("an error names its column and its cause") {
  const std::pair<const char*, const char*> cases[] = {
      {"", "column 1, at the end: expected a number"},
      {"1 +* 2", "column 4, at \"* 2\": expected a number"},
      {"(1 + 2", "column 7, at the end: expected ')'"},
      {"2x", "column 2, at \"x\": expected an operator; write * to multiply"},
      {"1 + sigam", "column 5, at \"sigam\": unknown name 'sigam'; did you mean 'sigma'?"},
      {"sqr(2)", "unknown function 'sqr'; did you mean 'sqrt'?"},
      {"1 + sin(1, 2)", "column 5, at \"sin(1, 2)\": sin takes one argument"},
      {"min()", "two or more arguments"},
      {"sum(1, 2, 3, 4)", "sum takes a vector, or an index"},
      {"sum(i, 1, 2.5, i)", "column 11, at \"2.5, i)\": a bound must be a whole number"},
      {"sum(i, 1, 0/0, i)", "a bound must be a whole number"},
      {"sum(i, 1, 2, sum(i, 1, 2, i))", "the index i is in use"},
      {"n[1]", "'n' takes no index"},
      {"1e999", "does not fit"},
      {"1 \u2212 x", "column 3: expected an operator; formulas are written in ASCII"},
      {"1 +\n  2 $", "column 5 of the formula's line 2"}};
  for (const auto& [text, message] : cases) CHECK_THAT(complaint(text), contains(message));
}

TEST_CASE("formulas are taken up to the limits and refused past them") {
  CHECK(evaluated(repeated("(", 100) + "1" + repeated(")", 100)) == 1);
  for (const char* opening : {"(", "-", "2^", "abs(", "x["}) {
    CHECK_THAT(complaint(repeated(opening, 20'000) + "1"), contains("nests at most 100 deep"));
  }
  CHECK(evaluated(repeated("1+", 49'999) + "1") == 50'000);
  CHECK_THAT(complaint(repeated("1+", 50'000) + "1"), contains("at most 100000 characters"));
  CHECK(evaluated("sum(i, 1, 400000, 1)") == 400'000);
  for (const char* text : {"sum(i, -1e15, 1e15, 1)", "sum(i, 1, 1e5, sum(j, 1, 1e5, 1))"}) {
    CHECK_THAT(complaint(text), contains("at most 1000000 terms"));
  }
}

}  // namespace
}  // namespace monro
