// The [noise] of a study: its sweep, its formulas, and the columns that it gives the results.
//
// `gradient` and `value` are choices among the formulas that the study lists, and each formula has
// its `parameters` as options. So sweeps, zips and identities treat them as they do any other.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "engine/planning/formula_list.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

struct NoiseProgram;

// What the cells of a study share, and keep when the planner has gone.
struct NoiseOptions {
  // The first options keep their names. A later one gives way to a user's option or measure, so
  // analyses know it by its description, which starts with "[noise]".
  struct Column {
    std::string name, description;
  };

  std::vector<OptionSpec> specs;
  std::map<std::string, Column> columns;  // by option
};

// Its members throw InputError. The table must outlive it.
class NoiseTable {
 public:
  explicit NoiseTable(const Node& table);
  void name_columns(const std::vector<std::string>& taken);

  const Sweep& sweep() const { return sweep_; }
  std::vector<std::string> columns_of(const std::vector<std::string>& options) const;

  // Completes the noise of a scenario, whose options and variables are resolved.
  void add_formulas(Cell& cell, const std::string& problem, Simd simd);
  // Notes what each cell measures, for the warnings about formulas that miss their purpose.
  void note_use(Cell& cell, const SolverTraits& traits, const std::string& solver);
  void warn_of_use(Warnings& warnings) const;

 private:
  // `gradient` or `value`.
  struct Key {
    const Node* node;
    bool of_gradient;
    std::vector<ListedFormula> formulas;
    bool is_measured = false;
    std::set<std::string> missed;      // solvers that measure only the other kind
    std::set<std::string> only_noise;  // those with a sigma that measure only this kind

    bool uses(std::string_view name) const;
  };

  static std::vector<Key> read_keys(const Node& table);
  bool uses(std::string_view name) const;
  std::vector<OptionSpec> read_parameters() const;
  std::map<std::string, std::string> constant_fingerprints() const;
  std::shared_ptr<NoiseOptions> declare_options() const;
  std::shared_ptr<const NoiseFormula> formula_in(const Cell& cell, const Key& key,
                                                 const std::string& problem, Simd simd);

  const Node& table_;
  std::vector<Key> keys_;
  std::shared_ptr<NoiseOptions> options_;
  const Sweep sweep_;
  // By formula and n.
  std::map<std::pair<const Node*, int>, std::shared_ptr<const NoiseProgram>> programs_;
  bool has_sigma_ = false;
};

}  // namespace monro
