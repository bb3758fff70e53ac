// What the simulation models share. Each restates a problem of SimOpt (Eckman, Henderson and
// Shashaani, 2023), and its options default to that problem's parameters.
#pragma once

#include <cstring>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/option_kinds.hpp"
#include "engine/random/sampler.hpp"
#include "engine/sampled_problem.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {

// Cells share their samples unless they differ in a parameter that make_samples depends on.
class SampleSources {
 public:
  const void* of(const std::vector<double>& parameters) {
    return &*known_.insert(parameters).first;
  }

 private:
  std::set<std::vector<double>> known_;
};

using ProblemPointer = std::shared_ptr<const Problem>;

struct Model {
  std::string name;
  Manual manual;
  std::vector<double> x0;
  double lower = 0;  // of every variable
  std::vector<OptionSpec> options;
  // The facts arrive with the start, the box and the size of a minibatch.
  ProblemPointer (*make)(const Options&, ProblemFacts, SampleSources&) = nullptr;
};

Model newsvendor();
Model mm1_queue();
Model activity_network();
Model inventory();

// Row `row` of xi from the same row of the words.
inline void draw_unit_exponentials(const std::uint64_t* words, int lanes, Rows xi,
                                   std::ptrdiff_t row) {
  samples_from({Law::exponential}, words + row * batch_capacity, xi[row].data, 1,
               whole_vectors(lanes));
}

// A number of a simulation's state, for each run.
class StateRow {
 public:
  Vec& operator[](Pack p) { return Row(*this)[p]; }
  double lane(int index) const {
    double value = 0;
    std::memcpy(&value, reinterpret_cast<const double*>(packs_) + index, sizeof value);
    return value;
  }
  operator Row() { return {reinterpret_cast<double*>(packs_)}; }

 private:
  alignas(64) Vec packs_[batch_capacity / vec_width] = {};
};

}  // namespace MONRO_LANES
}  // namespace monro::simulations
