#include "api/user_code/user_code.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <utility>

#include "api/catalog.hpp"
#include "engine/language/syntax.hpp"

namespace monro {
namespace {

// Of the library or program that holds `function`.
std::string checksum_of_binary(void* function) {
  Dl_info info{};
  link_map* map = nullptr;
  dladdr1(function, &info, reinterpret_cast<void**>(&map), RTLD_DL_LINKMAP);
  const char* const path = map != nullptr && *map->l_name != '\0' ? map->l_name : "/proc/self/exe";
  std::ostringstream bytes;
  if (!(bytes << std::ifstream(path, std::ios::binary).rdbuf())) {
    throw InputError(fmt::format("cannot read {} for its checksum; give a revision", path));
  }
  return fmt::format("checksum {:016x}", hash_text(bytes.view()));
}

template <class Names>
void refuse_shared_name(Names names, std::string_view kind) {
  std::ranges::sort(names);
  const auto twice = std::ranges::adjacent_find(names);
  if (twice == names.end()) return;
  throw InputError(
      fmt::format("there is already a {} named '{}'; choose another name", kind, *twice));
}

template <class Entries>
std::vector<std::string> names_in(const Entries& entries) {
  std::vector<std::string> names(entries.size());
  std::ranges::transform(entries, names.begin(), &Entries::value_type::name);
  return names;
}

bool is_in(const auto& given, std::string_view name) {
  return std::ranges::any_of(given, [&](const auto& part) { return part.maker.name == name; });
}

// A user may have had the name before Monro did, so only the first problems keep theirs.
void give_way(Catalog& catalog, const UserParts& parts) {
  std::erase_if(catalog.problems, [&](const ProblemEntry& entry) {
    constexpr std::string_view later[] = {"more_wild",        "newsvendor", "mm1_queue",
                                          "activity_network", "inventory",  "quadratic"};
    return std::ranges::count(later, entry.name) > 0 &&
           (is_in(parts.problems, entry.name) || is_in(parts.joined_problems, entry.name) ||
            is_in(parts.one_point_problems, entry.name));
  });
}

const Checksums* checksums_of(const UserParts& parts, const abi::Maker& maker) {
  const auto found = parts.checksums.find(maker.context);
  return found != parts.checksums.end() ? &found->second : nullptr;
}

template <auto draw>
auto from_stream(void* stream) {
  return (static_cast<RandomStream*>(stream)->*draw)();
}

}  // namespace

UserClass::UserClass(const abi::Maker& maker, std::string kind, const Checksums* checksums)
    : name(maker.name),
      manual{.summary = maker.description},
      kind_(std::move(kind)),
      maker_(maker) {
  constexpr std::string_view name_rule = "letters, digits and _, and does not start with a digit";
  if (!is_identifier(name)) refuse(fmt::format("a name has {}", name_rule));
  code = *maker.revision != '\0' ? fmt::format("revision {}", maker.revision)
                                 : checksum_of_binary(reinterpret_cast<void*>(maker.create));
  std::ranges::replace(code, '\n', ' ');

  for (const abi::Option& option : maker.options) {
    if (!is_identifier(option.name)) {
      refuse(fmt::format("option '{}': a name has {}", option.name, name_rule));
    }
    if (std::ranges::count(options, option.name, &OptionSpec::name) > 0) {
      refuse(fmt::format("option '{}' is declared twice", option.name));
    }
    OptionSpec& spec = options.emplace_back(OptionSpec{.name = option.name,
                                                       .description = option.description,
                                                       .range = {option.least, option.most}});
    if (spec.description.empty()) spec.description = fmt::format("option of {}", name);
    if (std::isnan(option.default_value)) continue;
    if (!std::isfinite(option.default_value) || !spec.range.holds(option.default_value)) {
      refuse(
          fmt::format("the default of option '{}' is infinite or out of its range", option.name));
    }
    spec.fallback = fmt::format("{}", option.default_value);
    // A cell's identity leaves out options at their defaults, and a user's defaults may change.
    code += fmt::format(", {} {}", spec.name, spec.fallback);
  }
  if (checksums == nullptr) return;
  code += fmt::format("\n{0}.code.source={1}\n{0}.code.data={2}", kind_, checksums->source,
                      checksums->data);
}

void UserClass::refuse(std::string_view rule) const {
  throw InputError(fmt::format("{} '{}': {}", kind_, name, rule));
}

void UserClass::refuse_options_named(std::span<const std::string> taken) const {
  const auto clash = std::ranges::find_first_of(options, taken, {}, &OptionSpec::name);
  if (clash == options.end()) return;
  refuse(fmt::format("the option name '{}' is taken; choose another", clash->name));
}

std::shared_ptr<void> UserClass::create(int n, const Options& values) const {
  std::vector<abi::Setting> list(options.size());
  std::ranges::transform(options, list.begin(), [&](const OptionSpec& option) {
    return abi::Setting{option.name.c_str(), values.real(option.name)};
  });
  const abi::Settings settings{static_cast<std::size_t>(n), {list.data(), list.size()}};
  return {call_user(maker_.create, maker_.context, &settings), maker_.destroy};
}

abi::Random random_for_user(RandomStream& stream) {
  return {&stream, from_stream<&RandomStream::word>, from_stream<&RandomStream::uniform>,
          from_stream<&RandomStream::normal>};
}

UserParts& UserParts::add(const abi::Registry& registry, abi::List<abi::Solver> more_solvers,
                          abi::List<abi::Problem> more_fields) {
  problems.insert(problems.end(), registry.problems.begin(), registry.problems.end());
  step_rules.insert(step_rules.end(), registry.step_rules.begin(), registry.step_rules.end());
  solvers.insert(solvers.end(), more_solvers.begin(), more_solvers.end());
  for (const abi::Problem& problem : more_fields) {
    problems.push_back(problem);
    fields.insert(problem.maker.context);
  }
  return *this;
}

std::shared_ptr<Catalog> catalog_with(Simd simd, const UserParts& parts) {
  std::vector<sa::StepEntry> steps(parts.step_rules.size());
  std::ranges::transform(parts.step_rules, steps.begin(), user_step_entry);
  std::shared_ptr<Catalog> catalog = builtin_catalog(simd, steps);

  give_way(*catalog, parts);
  const auto add_problems = [&](const std::vector<abi::Problem>& problems, Calls calls) {
    for (const abi::Problem& problem : problems) {
      catalog->problems.push_back(user_problem_entry(problem, calls,
                                                     parts.fields.contains(problem.maker.context),
                                                     checksums_of(parts, problem.maker)));
    }
  };
  add_problems(parts.problems, Calls::compiled);
  add_problems(parts.joined_problems, Calls::interpreted_batch);
  add_problems(parts.one_point_problems, Calls::interpreted_point);
  refuse_shared_name(names_in(catalog->problems), "problem");
  const auto& sa_options = std::ranges::find(catalog->solvers, "sa", &SolverEntry::name)->options;
  refuse_shared_name(names_in(std::ranges::find(sa_options, "step", &OptionSpec::name)->choices),
                     "step rule");

  std::erase_if(catalog->solvers,
                [&](const SolverEntry& entry) { return is_in(parts.solvers, entry.name); });
  for (const abi::Solver& solver : parts.solvers) {
    catalog->solvers.push_back(user_solver_entry(solver, checksums_of(parts, solver.maker)));
  }
  refuse_shared_name(names_in(catalog->solvers), "solver");
  return catalog;
}

}  // namespace monro
