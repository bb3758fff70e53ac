#include "api/tuning/outputs.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <fstream>

#include "api/stored_plan.hpp"
#include "io/results/tuning_record.hpp"
#include "io/text_file.hpp"

namespace monro::tuning {
namespace {

[[noreturn]] void refuse_taken(const std::filesystem::path& path) {
  throw InputError(
      fmt::format("{} exists; replace it with --force, or name another with -o", path.string()));
}

bool is_there(const std::filesystem::path& path) {
  std::error_code unknown;
  return exists(path, unknown);
}

}  // namespace

Outputs::Outputs(const Shelter& shelter)
    : result(shelter.folder.anchored(shelter.request.output.empty() ? "tuned.h5"
                                                                    : shelter.request.output)),
      winners(std::filesystem::path(result).replace_extension(".toml")),
      journal(result.string() + ".search"),
      force_(shelter.request.force) {
  if (winners == result)
    throw InputError("-o names the result, such as tuned.h5; the study goes beside it");
  for (const std::filesystem::path& path : {result, winners, journal}) {
    check_not_overwritten(shelter.folder.anchored(shelter.study.root.origin.file),
                          checked_output(path));
  }
}

bool Outputs::has_result_of(const std::string& request,
                            const std::shared_ptr<const Catalog>& catalog) const {
  if (force_ || !is_there(result)) return false;
  try {
    const ResultReader file(result);
    const std::optional<TuningRecord> record = read_tuning_record(file);
    if (!record || record->request != request || file.facts().seal == 0) return false;
    const Plan plan = stored_plan(file, catalog, absolute(result).parent_path().string());
    for (std::size_t cell = 0; cell < plan.cells.size(); ++cell) check_identity(file, plan, cell);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

void Outputs::check_free(const std::string& request) const {
  if (force_) return;
  for (const std::filesystem::path& path : {result, winners})
    if (is_there(path)) refuse_taken(path);
  const std::filesystem::path partial = partial_path(result);
  if (!is_there(partial)) return;
  try {
    // That of an earlier release has no record, but then its journal is still there.
    const std::optional<TuningRecord> record = read_tuning_record(ResultReader(partial));
    if (record ? record->request != request : !is_there(journal))
      throw InputError(partial.string() + " is from another study, or from other flags");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}; --force starts afresh", error.what()));
  }
}

void Outputs::write_winners(const std::string& study) const {
  if (!force_ && is_there(winners) && read_text_file(winners) != study) refuse_taken(winners);
  const std::filesystem::path target = link_target(winners), draft = target.string() + ".new";
  if (study.empty()) {
    remove(target);
    return;
  }
  if (!(std::ofstream(draft) << study << std::flush))
    throw std::runtime_error(
        fmt::format("cannot write {}; the same command goes on from here", winners.string()));
  RawFile(draft, O_WRONLY).sync();
  rename_durably(draft, target);
}

}  // namespace monro::tuning
