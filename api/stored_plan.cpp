#include "api/stored_plan.hpp"

#include <fmt/format.h>

#include "engine/error.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/copying/identity.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {

Plan stored_plan(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
                 const std::string& folder) {
  const ResultFacts& facts = file.facts();
  const std::string name = facts.path.string();
  try {
    Study study = parse_study(facts.study, "the study in " + name,
                              folder.empty() ? facts.study_folder : folder);
    study.stored = true;
    Plan plan = make_plan(study, std::move(catalog));
    if (plan.cells.size() == facts.cells) return plan;
    throw InputError(fmt::format("{}: its study now gives {} cells, not {}", name,
                                 plan.cells.size(), facts.cells));
  } catch (const InputError&) {
    if (!damaged_fact(file).empty()) check_description(file);
    throw;
  }
}

void check_identity(const ResultReader& file, const Plan& plan, std::size_t cell) {
  const std::string name = file.facts().path.string();
  const std::string stored = file.identities()[cell], today = identity_of(plan.cells[cell]);
  if (Corrections corrections; corrections.add(stored, today)) {
    throw InputError(fmt::format(
        "{0}: cell {1} would not run today as it did, because {2}; `monro run STUDY --reuse {0} -o "
        "NEW.h5` computes such cells again",
        name, cell, corrections.reason()));
  }
  if (const auto difference = identity_difference(stored, today)) {
    check_description(file);
    throw InputError(
        fmt::format("{}: cell {} has changed since it was run, in its data file or its code: {}",
                    name, cell, *difference));
  }
  if (file.group_of(cell).n != plan.groups[plan.cells[cell].group].n)
    throw InputError(fmt::format("{}: another tool has left only some of its variables", name));
}

}  // namespace monro
