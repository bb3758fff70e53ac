#include "engine/planning/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "engine/planning/limits.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

bool has_name(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

// "step = min_max" for each choice below `option` that has an option of this name.
void collect_users(const OptionSpec& option, const std::string& name,
                   std::vector<std::string>& users) {
  for (const Choice& choice : option.choices) {
    for (const OptionSpec& inner : choice.options) {
      if (inner.name == name) users.push_back(fmt::format("{} = \"{}\"", option.name, choice.name));
      collect_users(inner, name, users);
    }
  }
}

}  // namespace

std::vector<const OptionSpec*> addresses(const std::vector<OptionSpec>& options) {
  std::vector<const OptionSpec*> pointers;
  pointers.reserve(options.size());
  for (const OptionSpec& option : options) pointers.push_back(&option);
  return pointers;
}

void collect_names(const OptionSpec& option, std::vector<std::string>& names) {
  if (!has_name(names, option.name)) names.push_back(option.name);
  for (const Choice& choice : option.choices) {
    for (const OptionSpec& inner : choice.options) collect_names(inner, names);
  }
}

Sweep::Sweep(SweepSource source) : source_(std::move(source)) {
  check_keys();
  read_zip();
  add_shapes({}, {source_.options.begin(), source_.options.end()});
  check_use();
  lay_out_design();
}

const Node* Sweep::own(const std::string& name) const {
  const Node* const nested = source_.more != nullptr ? source_.more->find(name) : nullptr;
  return nested != nullptr ? nested : source_.table.find(name);
}

const Node* Sweep::given(const std::string& name) const {
  if (const Node* const node = own(name)) return node;
  const bool from_defaults = source_.defaults != nullptr && !source_.recipe.contains(name);
  return from_defaults ? source_.defaults->find(name) : nullptr;
}

const WrittenOption* Sweep::parsed(const OptionSpec& spec, const Node* node) {
  if (node == nullptr) return nullptr;
  const auto [entry, is_new] =
      written_.try_emplace({&spec, node}, spec, *node, source_.design_points > 0);
  if (entry->second.open_range() && zip_set_of(spec.name) >= 0)
    refuse("zip", fmt::format("give '{}' a list, or leave it out of the zip", spec.name));
  if (is_new && zip_set_of(spec.name) < 0) entry->second.refuse_repeats();
  return &entry->second;
}

// Defaults and recipes are read as if they had been typed in the table.
const Node* Sweep::node_for_text(const OptionSpec& spec, const std::string& text) {
  if (text.empty()) return nullptr;
  const Node*& node = nodes_for_text_[{&spec, text}];
  if (node == nullptr) {
    const bool boolean = spec.kind == OptionKind::boolean;
    node = &made_nodes_.emplace_back(Node{.kind = boolean ? Node::Kind::boolean : Node::Kind::text,
                                          .key = spec.name + " (by default)",
                                          .origin = source_.table.origin,
                                          .integer = text == "true" ? 1 : 0,
                                          .text = text});
  }
  return node;
}

int Sweep::zip_set_of(const std::string& name) const {
  for (std::size_t set = 0; set < zipped_.size(); ++set) {
    if (has_name(zipped_[set], name)) return static_cast<int>(set);
  }
  return -1;
}

void Sweep::check_keys() const {
  std::vector<std::string> names = source_.other_keys;
  for (const OptionSpec* option : source_.options) collect_names(*option, names);
  if (!source_.options.empty()) names.emplace_back("zip");
  for (const Node& child : source_.table.as_table().children) {
    if (!has_name(names, child.key)) {
      child.refuse(fmt::format(
          "unknown key for {}; {}", source_.owner,
          suggest_or_refer(child.key, names,
                           fmt::format("`monro list {}` has its options", source_.owner))));
    }
  }
}

void Sweep::read_zip() {
  const Node* const zip = source_.table.find("zip");
  if (zip == nullptr) return;
  std::vector<std::string> options;
  for (const OptionSpec* option : source_.options) collect_names(*option, options);

  const auto items = zip->as_list();
  const bool several = !items.empty() && items.front().kind == Node::Kind::list;
  for (const Node& set : several ? items : std::span(zip, 1)) {
    if (set.as_list().size() < 2) set.refuse("must name at least two options, as [\"a\", \"A\"]");
    zipped_.emplace_back();
    for (const Node& member : set.as_list()) {
      const std::string& name = options[member.as_one_of(options)];
      if (given(name) == nullptr) member.refuse(fmt::format("'{}' is given no values here", name));
      if (zip_set_of(name) >= 0) member.refuse(fmt::format("'{}' is named twice", name));
      zipped_.back().push_back(name);
    }
  }
}

void Sweep::add_shapes(Shape shape, std::deque<const OptionSpec*> waiting) {
  while (!waiting.empty()) {
    const OptionSpec& spec = *waiting.front();
    waiting.pop_front();
    const auto same_name = [&](const Slot& slot) { return slot.spec->name == spec.name; };
    if (std::ranges::any_of(shape.slots, same_name)) continue;

    const Node* node = given(spec.name);
    if (const auto preset = source_.recipe.find(spec.name);
        node == nullptr && preset != source_.recipe.end()) {
      node = node_for_text(spec, preset->second);
    }
    Slot slot{&spec, parsed(spec, node), parsed(spec, node_for_text(spec, spec.fallback))};
    applied_.insert(spec.name);
    const WrittenOption* const values = slot.written != nullptr ? slot.written : slot.fallback;
    if (spec.kind != OptionKind::choice || values == nullptr) {
      shape.slots.push_back(slot);
      continue;
    }

    if (values->size() > 1 && !has_name(swept_, spec.name)) swept_.push_back(spec.name);
    const int set = zip_set_of(spec.name);
    for (; slot.position < values->size(); ++slot.position) {
      Shape branch = shape;
      if (set >= 0 &&
          branch.zip_positions.try_emplace(set, slot.position).first->second != slot.position) {
        continue;
      }
      branch.slots.push_back(slot);
      const auto chosen = static_cast<std::size_t>(values->value(slot.position, {}));
      const std::vector<const OptionSpec*> inner = addresses(spec.choices[chosen].options);
      std::deque<const OptionSpec*> rest = waiting;
      rest.insert(rest.begin(), inner.begin(), inner.end());
      add_shapes(std::move(branch), std::move(rest));
    }
    return;
  }
  lay_out(std::move(shape));
}

void Sweep::lay_out(Shape shape) {
  std::vector<Slot*> varying;
  for (Slot& slot : shape.slots) {
    const bool listed = slot.written != nullptr && slot.written->size() > 1;
    if (listed && slot.spec->kind != OptionKind::choice) varying.push_back(&slot);
  }
  for (const Slot* slot : varying) {
    if (!has_name(swept_, slot->spec->name)) swept_.push_back(slot->spec->name);
  }

  double count = 1;
  std::map<int, std::size_t> zip_strides;
  std::ranges::reverse(varying);  // the last varies fastest
  for (Slot* const next : varying) {
    Slot& slot = *next;
    const int set = zip_set_of(slot.spec->name);
    if (shape.zip_positions.contains(set)) {
      slot.position = shape.zip_positions[set];
    } else if (zip_strides.contains(set)) {
      slot.stride = zip_strides[set];
    } else {
      slot.stride = static_cast<std::size_t>(std::min(count, 1e18));
      if (set >= 0) zip_strides[set] = slot.stride;
      count *= static_cast<double>(slot.written->size());
    }
  }
  shape.first = size_;
  size_ += count;
  shapes_.push_back(std::move(shape));
}

void Sweep::check_use() const {
  for (const Node& child : source_.table.children) {
    if (child.key == "zip" || has_name(source_.other_keys, child.key) || applies(child.key))
      continue;
    std::vector<std::string> users;
    for (const OptionSpec* option : source_.options) collect_users(*option, child.key, users);
    const std::vector<std::string> valid(applied_.begin(), applied_.end());
    child.refuse(fmt::format(
        "{} would ignore this key, which applies only with {}; {}", source_.owner,
        fmt::join(users, " or "),
        suggest_or_refer(child.key, valid,
                         fmt::format("`monro list {}` has its options", source_.owner))));
  }

  std::map<int, const WrittenOption*> first_of_set;
  for (const auto& [key, values] : written_) {
    const std::string& name = key.first->name;
    const int set = zip_set_of(name);
    if (set < 0 || key.second != given(name)) continue;
    const WrittenOption& first = *first_of_set.try_emplace(set, &values).first->second;
    if (first.size() != values.size()) {
      refuse("zip",
             fmt::format("zipped options need equally many values, but {} has {} and {} has {}",
                         first.node().key, first.size(), name, values.size()));
    }
  }
}

// Every shape gets the whole design, even one that has no use for some of its ranges.
void Sweep::lay_out_design() {
  std::map<std::string, OpenRange> by_name;
  for (const auto& [key, values] : written_) {
    const std::optional<OpenRange>& range = values.open_range();
    if (range) by_name.try_emplace(range->name, *range).first->second.whole |= range->whole;
  }
  if (by_name.empty()) return;
  design_.points = source_.design_points;
  std::vector<std::string> names;
  for (const auto& [name, range] : by_name) {
    design_.ranges.push_back(range);
    names.push_back(name);
  }
  swept_.insert(swept_.end(), names.begin(), names.end());
  if (names.size() > 1) zipped_.push_back(names);
  size_ *= static_cast<double>(design_.cells());
  if (size_ <= limits::cells) sample_ = DesignSample(design_, source_.seed);  // else it is refused
}

double Sweep::sampled(const OpenRange& range, std::size_t index) const {
  return sample_.value(index % design_.cells(), design_.find(range.name) - design_.ranges.data());
}

std::string Sweep::sampled_text(std::size_t index) const {
  std::vector<std::string> settings;
  settings.reserve(design_.ranges.size());
  for (const OpenRange& range : design_.ranges)
    settings.push_back(fmt::format("{} = {:.6g}", range.name, sampled(range, index)));
  return fmt::format("{}", fmt::join(settings, ", "));
}

std::pair<const Sweep::Shape&, std::size_t> Sweep::locate(std::size_t index) const {
  if (design_) index /= design_.cells();
  const auto after =
      std::ranges::upper_bound(shapes_, static_cast<double>(index), {}, &Shape::first);
  const Shape& shape = *std::prev(after);
  return {shape, index - static_cast<std::size_t>(shape.first)};
}

std::size_t Sweep::position_of(const Slot& slot, std::size_t offset) {
  return slot.stride == 0 ? slot.position : offset / slot.stride % slot.written->size();
}

const OptionSpec* Sweep::default_from(std::string_view variable, std::size_t index) const {
  for (const Slot& slot : locate(index).first.slots) {
    if (slot.written == nullptr && slot.fallback != nullptr && slot.fallback->uses(variable)) {
      return slot.spec;
    }
  }
  return nullptr;
}

void Sweep::refuse(const std::string& key, std::string_view rule) const {
  const Node* const node = given(key);
  monro::refuse((node != nullptr ? *node : source_.table).origin, key, rule);
}

}  // namespace monro
