// What Python problems and solvers have in common.
#pragma once

#include <monro/abi.hpp>

#include "python/extension/binding.hpp"
#include "python/extension/thread_state.hpp"

namespace monro::python {

// A Code of _problem.py, with the texts that its description points to.
struct PythonCode {
  nb::object call;
  std::string name, revision;
  std::vector<std::string> option_names;
  std::vector<abi::Option> options;
  std::vector<double> x_star;
  bool batch = true;  // of a problem
};

// Holds no Python object, so any thread may end it without the GIL.
struct Instance {
  const PythonCode* code;
  std::vector<double> options;
};

// The streams of some points, which Python can draw from for as long as this lasts.
class OpenStreams {
 public:
  explicit OpenStreams(const abi::Points* points);
  OpenStreams(const OpenStreams&) = delete;
  OpenStreams& operator=(const OpenStreams&) = delete;
  ~OpenStreams();

  const nb::object& get() const { return streams_; }

 private:
  nb::object streams_;
};

bool fail_with(abi::Failure* failure, const char* message);
abi::Maker describe_maker(nb::handle given, PythonCode& kept);
abi::Solver describe_solver(nb::handle given, PythonCode& kept);

}  // namespace monro::python
