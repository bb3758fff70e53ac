// The problems and solvers that a study can name.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "engine/lanes/simd.hpp"
#include "engine/options.hpp"
#include "engine/planning/node.hpp"
#include "engine/problem.hpp"
#include "engine/solver.hpp"

namespace monro {

class CodeLog;
class DrivenRuns;
struct ProblemInstance;

struct ProblemRequest {
  const Node& table;  // the [[problem]] table, for the entry's `keys`
  std::optional<int> n;
  const std::filesystem::path& folder;
  std::vector<std::string>& warnings;
};

// One problem in one dimension, with the work done that its sweep can share, such as reading data.
struct ProblemFamily {
  std::vector<OptionSpec> parameters;  // swept from the table's `parameters`, beside `options`
  std::function<std::shared_ptr<const Problem>(const Options&)> make;
  std::vector<std::string> measures;  // the names in its problems' ProblemFacts::measures
};

// `prepare` and `make` throw OptionError, or refuse a Node.
struct ProblemEntry {
  std::string name;  // the entry "formula" serves the tables that have that key and no name
  Manual manual;
  std::string dimensions;  // for people: "2 (any even number)"
  std::vector<OptionSpec> options;
  // Further keys that `prepare` reads itself, which cannot be swept. With "number" the entry is a
  // suite, and is prepared once for each number that the table lists.
  std::vector<std::string> keys;
  std::function<ProblemFamily(const ProblemRequest&)> prepare;

  // The rest is for a user's code. Its checksums tell runs apart but key no stream: they are the
  // value of the identity's line "problem.code", and perhaps further lines.
  std::string code;
  std::shared_ptr<CodeLog> log;
  std::function<Probes(const ProblemInstance&)> probes;
  // May evaluate the problem near x0 of a new study. Gives warnings, or throws OptionError.
  std::function<std::vector<std::string>(const ProblemInstance&)> check_at_start;
};

struct SolverEntry {
  std::string name;
  std::string family;  // "sa" for all its recipes: equal options in a family give equal runs
  Manual manual;
  std::vector<OptionSpec> options;
  std::map<std::string, std::string> recipe;  // choices that this name presets
  // Runs for every cell before any work. Throws OptionError on a combination that makes no sense.
  std::function<SolverTraits(const SolverSetup&)> check;
  std::function<std::unique_ptr<Solver>(const SolverSetup&, Batch&)> make;
  // In place of `make`, for a solver that owns its loop. It gives the message of what it threw.
  std::function<std::optional<std::string>(const SolverSetup&, DrivenRuns&)> drive;
  bool drives_batches = false;  // and not one run at a time

  // Keys of the table that `prepare` reads itself, and that are not swept. With "parameters" among
  // them, that nested table gives values to the options that `prepare` declares for it.
  std::vector<std::string> keys;
  // Gives the entry that serves one [[solver]] table, with that table's own options added. Refuses
  // a Node, or throws OptionError. An entry that has a `check` itself serves tables with no such
  // key.
  std::function<SolverEntry(const Node& table)> prepare;
  std::string fingerprint;  // what fixes its runs besides its family and options

  // As in ProblemEntry.
  std::string code;
  std::shared_ptr<CodeLog> log;
  std::function<std::vector<std::string>(const SolverSetup&)> check_at_start;
};

struct Catalog {
  Simd simd = Simd::baseline;  // what the entries' kernels were compiled for
  std::vector<ProblemEntry> problems;
  std::vector<SolverEntry> solvers;
};

// The points at which checks and probes have called users' problems so far. Those of a new study
// are over once it is planned. Checks of solvers call no problem.
std::int64_t calls_of_checks(const Catalog& catalog);

}  // namespace monro
