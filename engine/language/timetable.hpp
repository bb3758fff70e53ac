// When each vertex is worked out: as late as it can be, so that few results wait in memory and most
// of a method is one loop. Time counts down, and goes round three kinds of turn.
//
//   ... 6 whole steps, 5 numbers, 4 loops, 3 whole steps, 2 numbers, 1 loops
//
// Results are stored at 2 and 1, and so after every call: a run that ends in one still has its x.
#pragma once

#include <span>
#include <vector>

#include "engine/language/program.hpp"

namespace monro::formula {

class Timetable {
 public:
  Timetable(const Graph& graph, std::span<const Store> stores, bool numbers_only);

  // One pass, with those of its vertices that are kept.
  struct Turn {
    int length = 0;  // of its loop
    std::vector<int> vertices;
    std::vector<Store> stores;
  };
  std::vector<Turn> turns() const;

  bool is_given(int handle) const;  // an input, or shared
  // Whether it outlasts its pass, and so needs rows of its own.
  bool is_kept(int handle) const;
  // With roots, one after another, in the making of a vector.
  int divisions(int handle) const { return divisions_[handle]; }
  std::vector<int> uses;  // by vertices and stores

 private:
  void use(int handle, int time);
  int loop_length(int handle) const;

  const Graph& graph_;
  std::span<const Store> stores_;
  bool numbers_only_;
  std::vector<int> times_;      // -1 if it is not needed
  std::vector<int> last_uses_;  // the least time of a use
  std::vector<int> divisions_;
};

bool is_whole_step(const Vertex& vertex);

}  // namespace monro::formula
