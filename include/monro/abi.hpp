// The boundary between Monro and code that is compiled apart from it. Only plain structs and
// function pointers cross it, and no exception does, so the two sides may use different compilers
// and standard libraries. The other headers wrap it; there is no need to use it directly.
#pragma once

#include <cstddef>
#include <cstdint>

#define MONRO_EXPORT extern "C" __attribute__((visibility("default")))

namespace monro::abi {

// The layout of everything below. A released struct never changes, so Monro takes every version up
// to its own.
inline constexpr std::uint32_t version = 2;

template <class Item>
struct List {
  const Item* items;
  std::size_t size;

  const Item* begin() const { return items; }
  const Item* end() const { return items + size; }
};

// Filled by a call that returns false or a null pointer.
struct Failure {
  char message[4096];
  bool bad_input;
};

struct Option {
  const char* name;
  double default_value;  // NaN: the study must give a value
  const char* description;
  double least, most;
};

struct Setting {
  const char* name;
  double value;
};

struct Settings {
  std::size_t n;
  List<Setting> options;
};

// What problems, step rules and solvers have in common.
struct Maker {
  const char* name;
  const char* description;
  const char* revision;  // empty: a checksum of the file that holds `create`
  List<Option> options;
  const void* context;
  void* (*create)(const void* context, const Settings*, Failure*);
  void (*destroy)(void* self);
};

struct Random {
  void* stream;
  std::uint64_t (*bits)(void* stream);
  double (*uniform)(void* stream);
  double (*normal)(void* stream);
};

struct Points {
  std::size_t count, n;
  const double* x;       // point after point
  const Random* random;  // one for each point, in `sample` and `sample_gradient`
};

enum class Distribution : std::uint32_t { exponential, lognormal, bernoulli, poisson };

// Takes one word from Random::stream. Only lognormal reads `sd`.
using Draw = bool (*)(void* stream, Distribution, double mean, double sd, double* draw, Failure*);

// From version 2 on, the Points of `sample` and `sample_gradient` are these.
struct SamplePoints : Points {
  Draw draw;
};

// Arrives holding NaN, which stands for "unknown".
struct Facts {
  std::size_t n;
  double* x0;
  double* x_star;
  double f_star;
};

// Writes one number for each point, or n for a gradient.
using Evaluate = bool (*)(const void* self, const Points*, double* results, Failure*);

struct Problem {
  Maker maker;
  std::size_t n;  // 0: any
  bool (*facts)(const void* self, Facts*, Failure*);
  Evaluate value, gradient, sample, sample_gradient;  // null where there is none
};

struct Iteration {
  std::int64_t k;
  std::size_t n;
  const double *x, *gradient, *direction;
  double value;
};

struct StepRule {
  Maker maker;
  bool reads_value;
  bool (*step)(void* self, const Iteration*, double* step, Failure*);
};

// Arrays go run after run. A call gives false once the solver should stop.
struct Runs {
  std::size_t count, n;
  const double *x0, *lower, *upper;  // the bounds are those of every run
  const Random* random;
  Draw draw;
  const std::uint64_t* seeds;
  void* context;
  std::int64_t (*k)(void* context);
  std::int64_t (*evaluations_left)(void* context);  // -1: there is no budget
  bool (*value)(void* context, const double* x, double* f);
  bool (*gradient)(void* context, const double* x, double* g);
  bool (*step)(void* context, double* x);
  bool (*end_at)(void* context, const double* x);
};

struct Solver {
  Maker maker;
  bool takes_batches;  // otherwise `count` is 1
  bool (*solve)(void* self, const Runs*, Failure*);
};

struct Registry {
  List<Problem> problems;
  List<StepRule> step_rules;
};

struct Run {
  const char* study_file;  // empty: the study is `study_text`
  const char* study_text;
  const char* output;
  const char* shard;
  List<const char*> overrides, reuse;
  int threads;
  bool force;
  Registry registry;
  void* context;
  bool (*on_progress)(void* context, std::int64_t done, std::int64_t total);  // false stops the run
  void (*on_warning)(void* context, const char* message);
  void (*on_end)(void* context, const char* file, bool finished, const char* first_failure);
};

// `text` is null for a number.
using OnEntry = void (*)(void* context, std::size_t row, const char* column, double number,
                         const char* text);

}  // namespace monro::abi

// In the library.
MONRO_EXPORT const char* monro_version();
MONRO_EXPORT bool monro_run_v1(const monro::abi::Run*, monro::abi::Failure*);
MONRO_EXPORT bool monro_run_v2(const monro::abi::Run*, const monro::abi::List<monro::abi::Solver>*,
                               monro::abi::Failure*);
// The `gradient` and `sample_gradient` of these further problems are a field.
MONRO_EXPORT bool monro_run_v3(const monro::abi::Run*, const monro::abi::List<monro::abi::Solver>*,
                               const monro::abi::List<monro::abi::Problem>* fields,
                               monro::abi::Failure*);
MONRO_EXPORT bool monro_summary_v1(const char* file, monro::abi::OnEntry, void* context,
                                   monro::abi::Failure*);
