// A study, checked and expanded into cells.
#pragma once

#include <atomic>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/execution/dear_value.hpp"
#include "engine/planning/cost.hpp"
#include "engine/planning/design.hpp"
#include "engine/record.hpp"
#include "engine/statement.hpp"

namespace monro {

struct CellMeasures;
struct NoiseOptions;

// One [[problem]] table in one dimension, with one value of each of its options.
struct ProblemInstance {
  std::string name;
  std::shared_ptr<const ProblemFamily> family;  // owns the specs of its parameters
  Options options;
  Statement stated;
  // These five are in the solver's terms.
  std::shared_ptr<const Problem> problem;
  std::vector<double> x0;
  FeasibleSet feasible;
  std::optional<double> f_star;
  std::map<std::string, double> constants;  // the problem's, as a function of its free variables
  std::string code;                         // ProblemEntry::code
  std::string identity;                     // the first lines of its cells'
  Probes probes;

  // The true f at x0, which may be dear, so that it is remembered.
  double f_at_x0() const {
    return known_f_at_x0->get([this] { return true_value(*problem, x0); }, !code.empty());
  }
  std::shared_ptr<DearValue> known_f_at_x0 = std::make_shared<DearValue>();
};

struct Cell {
  std::size_t group = 0;
  std::shared_ptr<const ProblemInstance> instance;
  std::shared_ptr<const SolverEntry> solver;
  // As in SolverSetup. The cells of a scenario share them.
  std::shared_ptr<const std::map<std::string, double, std::less<>>> variables;
  Options noise_options, stop_options, solver_options;
  std::shared_ptr<const NoiseOptions> noise_specs;  // owns those of noise_options
  NoiseModel noise;
  StopRules stop;
  bool tests_gradient = true, same_sample = false, reads_f_star = false;  // as in SolverTraits
  std::shared_ptr<const std::vector<StateName>> state;                    // likewise
  std::shared_ptr<const CellMeasures> measures;  // null in a study with neither those nor `when`
  std::string condition;  // a fingerprint of `when`, if that can end its runs
  Cost cost;
  std::int64_t most_iterations = 0;
  std::int64_t last_iteration = -1;  // at which runs end whatever they have spent, if there is one
  std::uint64_t stream_key = 0;      // StreamKey::cell
  std::vector<Revision> revisions;   // of its problem, solver parts and engine rules
  Probes probes;                     // of its solver or step rule

  std::span<const StateName> state_names() const {
    return state ? *state : std::span<const StateName>();
  }
  SolverSetup setup() const {
    return {solver_options, *instance->problem,  noise,     stop, instance->feasible,
            instance->x0,   instance->constants, *variables};
  }
};

// The cells of one problem label and one solver label. They are consecutive.
struct Group {
  std::string problem_label, solver_label;
  std::size_t first_cell = 0, cell_count = 0;
  int n = 0;
  IterationScale iterations;
  std::vector<std::string> swept;                // columns given several values, slowest first
  std::vector<std::vector<std::string>> zipped;  // sets of those that move together
  bool estimates_f = false;                      // from a reference sample, in any of its cells
  Design design;
};

struct Plan {
  std::shared_ptr<const Catalog> catalog;
  std::string study_text;
  std::uint64_t seed = 0;
  std::int64_t replications = 0;
  Generator generator = Generator::pcg64;
  bool common_random_numbers = true;
  RecordRules record;
  std::vector<Group> groups;
  std::vector<Cell> cells;
  std::vector<std::string> warnings;  // each once
};

// May refuse a large study before its cells are made. It gets a plan without them, whose groups
// have at most the cells and iterations that they will have.
using OutlineCheck = std::function<void(const Plan&)>;

// Throws InputError.
Plan make_plan(const Study& study, std::shared_ptr<const Catalog> catalog,
               const OutlineCheck& check = {});

// The names of results, summary columns and common options that no user's option may have.
bool is_reserved_name(std::string_view name);

// The options of [noise] and [stop].
const std::vector<OptionSpec>& noise_options();
const std::vector<OptionSpec>& stop_options();

// One entry of a (cell) column: n, f_star, problem_*, noise_* and every resolved option. Booleans
// are 0 or 1.
struct Setting {
  std::string name;
  std::string_view description;
  std::variant<double, std::string> value;
};
std::vector<Setting> settings_of(const Cell& cell);

// "key=value" lines of all that decides a cell's runs, apart from the study's seed, generator and
// common_random_numbers. It leaves out labels, position and options at their defaults.
std::string identity_of(const Cell& cell);
// Its first lines, without [stop], f_star, code, probes and revisions. Their hash keys a cell's own
// random numbers.
std::string stream_identity_of(const Cell& cell);
std::string identity_of(const ProblemInstance& instance);

}  // namespace monro
