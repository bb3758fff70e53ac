// The values of one point of a sweep, whose formulas may name each other.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/planning/problem_names.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

class Sweep::Resolution {
 public:
  Resolution(const Sweep& sweep, std::size_t index, const Variables& variables,
             const std::map<std::string, double>& constants, std::string_view problem = {},
             std::optional<int> free = {})
      : sweep_(sweep),
        index_(index),
        place_(sweep.locate(index)),
        given_(variables),
        constants_(constants),
        problem_(problem),
        free_(free) {}

  const std::vector<Slot>& slots() const { return place_.first.slots; }

  std::optional<double> value(const Slot& slot) {
    if (slot.written == nullptr) return usual(slot);
    if (const auto& range = slot.written->open_range()) return sweep_.sampled(*range, index_);
    return evaluate(slot, *slot.written, position_of(slot, place_.second));
  }

  std::optional<double> usual(const Slot& slot) {
    if (slot.spec->from_problem) {
      const auto constant = constants_.find(slot.spec->name);
      if (constant != constants_.end()) return constant->second;
    }
    if (slot.fallback == nullptr) return std::nullopt;
    try {
      return evaluate(slot, *slot.fallback, 0);
    } catch (const InputError&) {
      if (slot.written == nullptr) throw;  // an unusable default matters only if it is used
      waiting_.clear();
      return std::nullopt;
    }
  }

 private:
  const Variables& known() const { return with_options_ ? *with_options_ : given_; }

  bool has_option(const std::string& name) const {
    return std::ranges::any_of(slots(), [&](const Slot& slot) { return slot.spec->name == name; });
  }

  Variables& with_options() {
    if (with_options_) return *with_options_;
    with_options_ = given_;
    std::erase_if(*with_options_, [&](const auto& variable) {
      return is_name_of_problems(variable.first) && has_option(variable.first);
    });
    return *with_options_;
  }

  double evaluate(const Slot& slot, const WrittenOption& written, std::size_t position) {
    for (const std::string& name : written.names_in(position)) {
      if (is_name_of_problems(name)) {
        // An option of the table's own wins.
        if (has_option(name)) {
          with_options();
        } else if (!problem_.empty() && !given_.contains(name)) {
          sweep_.refuse(slot.spec->name, unknown_to_problem(name, problem_, given_));
        }
      }
      if (known().contains(name)) continue;
      waiting_.push_back(slot.spec->name);
      learn(name);
      waiting_.pop_back();
    }
    if (!free_ || &written != slot.fallback) return written.value(position, known());
    Variables of_default = known();
    of_default["n"] = *free_;
    return written.value(position, of_default);
  }

  void learn(const std::string& name) {
    if (const auto first = std::ranges::find(waiting_, name); first != waiting_.end()) {
      sweep_.refuse(name, fmt::format("depends on itself: {} needs {}",
                                      fmt::join(first, waiting_.end(), " needs "), name));
    }
    Variables& variables = with_options();
    const bool exists = has_option(name);
    for (const Slot& slot : slots()) {
      const OptionSpec& spec = *slot.spec;
      if (spec.kind == OptionKind::choice || is_constant_name(spec.name)) continue;
      // Without such an option, the plain numbers are learnt, for the error to list.
      if (!(exists ? spec.name == name : is_plain(slot))) continue;
      if (const std::optional<double> found = value(slot)) variables.emplace(spec.name, *found);
    }
  }

  bool is_plain(const Slot& slot) const {
    const WrittenOption* const values = slot.written != nullptr ? slot.written : slot.fallback;
    return values == nullptr || values->names_in(position_of(slot, place_.second)).empty();
  }

  const Sweep& sweep_;
  std::size_t index_;
  std::pair<const Shape&, std::size_t> place_;
  const Variables& given_;
  const std::map<std::string, double>& constants_;
  std::string_view problem_;
  std::optional<int> free_;
  std::optional<Variables> with_options_;
  std::vector<std::string_view> waiting_;  // each for the value of the next
};

std::optional<double> Sweep::peek(std::size_t index, std::string_view name,
                                  const Variables& variables) const {
  const std::map<std::string, double> no_constants;
  Resolution resolution(*this, index, variables, no_constants);
  for (const Slot& slot : resolution.slots()) {
    if (slot.spec->name != name || slot.written == nullptr) continue;
    try {
      return resolution.value(slot);
    } catch (const InputError&) {
      return std::nullopt;  // resolve() reports it, with all the variables at hand
    }
  }
  return std::nullopt;
}

Options Sweep::resolve(std::size_t index, const Variables& variables,
                       const std::map<std::string, double>& constants, Warnings& warnings,
                       std::string_view problem, std::optional<int> free) const {
  Resolution resolution(*this, index, variables, constants, problem, free);
  Options options;
  options.reserve(resolution.slots().size());
  for (const Slot& slot : resolution.slots()) {
    const OptionSpec& spec = *slot.spec;
    const std::optional<double> usual = resolution.usual(slot);
    const std::optional<double> value = slot.written != nullptr ? resolution.value(slot) : usual;
    if (!value) {
      if (spec.optional) continue;
      refuse(spec.name,
             fmt::format("{} needs a value for this key ({}){}", source_.owner, spec.description,
                         spec.from_problem ? ", as the problem does not supply one" : ""));
    }
    if (!spec.theory.holds(*value) && !warnings.has(spec.name)) {
      const Node& node = slot.written != nullptr ? slot.written->node() : source_.table;
      const std::string remark = fmt::format(
          "{} will run, but convergence is proved only for values {}", *value, spec.theory.text());
      warnings.add(spec.name, describe(node.origin, spec.name, remark));
    }
    options.add({&spec, *value, value == usual, slot.written != nullptr});
  }
  return options;
}

}  // namespace monro
