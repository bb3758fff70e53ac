// The grid of one table: every combination of its options' values, without duplicates.
//
// Choices decide which other options apply. Each combination of choices is a shape, and a shape is
// a full grid over the options that apply in it. Shapes vary slowest, then the options in the order
// declared, so the order of keys in a study does not matter. A design varies fastest of all.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/planning/design_sample.hpp"
#include "engine/planning/written_option.hpp"

namespace monro {

class Warnings {
 public:
  // Only the first message on each topic is kept.
  void add(const std::string& topic, const std::string& message) {
    if (topics_.insert(topic).second) messages_.push_back(message);
  }
  bool has(const std::string& topic) const { return topics_.contains(topic); }
  const std::vector<std::string>& messages() const { return messages_; }

 private:
  std::set<std::string> topics_;
  std::vector<std::string> messages_;
};

struct SweepSource {
  const Node& table;
  std::string owner;  // for messages: "mmgd", "[noise]"
  std::vector<const OptionSpec*> options;
  std::vector<std::string> other_keys;        // that the table may hold besides options and zip
  const Node* more = nullptr;                 // a nested table of options: `parameters`
  std::map<std::string, std::string> recipe;  // yields to the table
  const Node* defaults = nullptr;             // yields to the recipe; unused keys are no error
  std::size_t design_points = 0;              // with none, no range may be open
  std::uint64_t seed = 0;
};

std::vector<const OptionSpec*> addresses(const std::vector<OptionSpec>& options);
// With the options of every choice.
void collect_names(const OptionSpec& option, std::vector<std::string>& names);

class Sweep {
 public:
  explicit Sweep(SweepSource source);

  // A double, since a grid that is about to be refused may be astronomically large.
  double size() const { return size_; }
  const std::vector<std::string>& swept() const { return swept_; }
  const std::vector<std::vector<std::string>>& zipped() const { return zipped_; }
  const Design& design() const { return design_; }
  bool applies(const std::string& name) const { return applied_.contains(name); }

  // `problem` is the label of the one that gave some of the variables, for messages.
  // With `free`, that is the n of the defaults. A formula that the study gives keeps its own.
  Options resolve(std::size_t index, const Variables& variables,
                  const std::map<std::string, double>& constants, Warnings& warnings,
                  std::string_view problem = {}, std::optional<int> free = {}) const;
  // One option alone; nothing if it has no value or its formula needs a variable that is not given.
  std::optional<double> peek(std::size_t index, std::string_view name,
                             const Variables& variables) const;

  std::string sampled_text(std::size_t index) const;  // "A = 31.4, a = 0.0159"

  // An option of this combination that is left to a default made from `variable`, or null.
  const OptionSpec* default_from(std::string_view variable, std::size_t index) const;

  // At the line where `key` got its value, or else at the table.
  [[noreturn]] void refuse(const std::string& key, std::string_view rule) const;

 private:
  struct Slot {
    const OptionSpec* spec;
    const WrittenOption* written;   // or null
    const WrittenOption* fallback;  // or null
    std::size_t stride = 0;         // of its axis; 0 when the shape fixes it at `position`
    std::size_t position = 0;
  };
  struct Shape {
    std::vector<Slot> slots;
    std::map<int, std::size_t> zip_positions;  // fixed by a choice in the zip set
    double first = 0;
  };

  class Resolution;

  const Node* own(const std::string& name) const;
  const Node* given(const std::string& name) const;
  const WrittenOption* parsed(const OptionSpec& spec, const Node* node);
  const Node* node_for_text(const OptionSpec& spec, const std::string& text);
  int zip_set_of(const std::string& name) const;

  void check_keys() const;
  void read_zip();
  void add_shapes(Shape shape, std::deque<const OptionSpec*> waiting);
  void lay_out(Shape shape);
  void check_use() const;
  void lay_out_design();
  double sampled(const OpenRange& range, std::size_t index) const;
  std::pair<const Shape&, std::size_t> locate(std::size_t index) const;
  static std::size_t position_of(const Slot& slot, std::size_t offset);

  SweepSource source_;
  std::deque<Node> made_nodes_;
  std::map<std::pair<const OptionSpec*, std::string>, const Node*> nodes_for_text_;
  std::map<std::pair<const OptionSpec*, const Node*>, WrittenOption> written_;
  std::vector<Shape> shapes_;
  std::set<std::string> applied_;
  std::vector<std::string> swept_;
  std::vector<std::vector<std::string>> zipped_;
  Design design_;
  DesignSample sample_;
  double size_ = 0;
};

}  // namespace monro
