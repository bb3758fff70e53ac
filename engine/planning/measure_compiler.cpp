#include "engine/planning/measure_compiler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "engine/language/expansion.hpp"
#include "engine/planning/written_option.hpp"

namespace monro {
namespace {

constexpr std::string_view names_given_to_measures[] = {
    "x", "f", "error", "distance", "true_gradient", "x_star", "f_star", "k", "n", "evaluations"};

// A program whose code waits until all slots are known.
struct MeasureDraft {
  formula::Graph graph;
  std::vector<formula::Store> stores;
  int result = 0;
};

// What the formulas of one cell share.
class MeasureFrame {
 public:
  using Kind = MeasureSlot::Kind;

  std::vector<MeasureSlot> slots;

  int add(MeasureSlot slot) {
    constexpr std::int64_t most_rows = 1'000'000;
    if ((rows_ += slot.rows) > most_rows) {
      throw std::invalid_argument(
          fmt::format("measures may keep at most {} numbers for each run", most_rows));
    }
    slots.push_back(std::move(slot));
    return static_cast<int>(slots.size()) - 1;
  }

  int find_or_add(const MeasureSlot& wanted) {
    const auto found = std::ranges::find_if(slots, [&](const MeasureSlot& slot) {
      return slot.kind == wanted.kind && slot.index == wanted.index && slot.name == wanted.name;
    });
    return found != slots.end() ? static_cast<int>(found - slots.begin()) : add(wanted);
  }

  // Each program's rooms become slots, so that all can run on one frame.
  MeasureProgram finish(const MeasureDraft& draft, Simd simd, int& temporary_rows) {
    formula::Code code = formula::write_code(draft.graph, draft.stores, buffer_of(slots.size()));
    for (const formula::Code::Room& room : code.rooms)
      slots.push_back({.kind = Kind::room, .rows = room.rows, .table = room.table});
    temporary_rows = std::max(temporary_rows, code.temporary_rows);
    return {{std::move(code), simd}, needs_of(draft), draft.result};
  }

  static int buffer_of(std::size_t slot) {
    return formula::first_host_buffer + static_cast<int>(slot);
  }

 private:
  MeasureNeeds needs_of(const MeasureDraft& draft) const {
    std::vector<formula::Operand> outputs;
    outputs.reserve(draft.stores.size());
    for (const formula::Store& store : draft.stores) outputs.push_back(store.value);
    const std::vector<int> uses = draft.graph.count_uses(outputs);
    MeasureNeeds needs;
    for (int handle = 0; handle < draft.graph.size(); ++handle) {
      const formula::Vertex& vertex = draft.graph[handle];
      if (uses[handle] > 0 && vertex.kind == formula::Vertex::Kind::stored)
        needs.add(slots[vertex.index - formula::first_host_buffer]);
    }
    return needs;
  }

  std::int64_t rows_ = 0;
};

class MeasureScope final : public formula::Scope {
 public:
  using Kind = MeasureSlot::Kind;
  using Value = formula::Value;

  // A running_* that no other one holds.
  struct Gathered {
    int slot, length;
  };

  MeasureScope(const Syntax& syntax, const Cell& cell, MeasureFrame& frame, MeasureDraft& draft)
      : Scope(draft.graph),
        syntax_(syntax),
        cell_(cell),
        stated_(cell.instance->stated),
        n_(stated_.problem->facts().n),
        frame_(frame),
        draft_(draft),
        expansion_(syntax, *this),
        vectors_(expansion_.vectors()) {}

  // Brings each running_* up to date, and gives the formula's value.
  formula::Operand advance() { return expansion_.number(syntax_.root, "this"); }
  // The same value, from what another program has gathered.
  formula::Operand read(std::deque<Gathered> gathered) {
    gathered_ = std::move(gathered);
    reading_ = true;
    return advance();
  }
  const std::deque<Gathered>& gathered() const { return gathered_; }

  std::vector<std::string> names() const override {
    std::vector<std::string> names(std::begin(names_given_to_measures),
                                   std::end(names_given_to_measures));
    for (const auto& variable : *cell_.variables)
      if (variable.first.starts_with("problem_")) names.push_back(variable.first);
    for (const StateName& state : cell_.state_names()) names.push_back(state.name);
    for (const ProblemMeasure& measure : stated_.problem->facts().measures)
      names.push_back(measure.name);
    return names;
  }

  std::optional<Value> find(std::string_view name) override {
    if (name == "x") return x();
    if (name == "f") return in_users_sign(input({Kind::f}));
    if (name == "error") return vectors_.apply(Operation::subtract, input({Kind::f}), f_star(name));
    if (name == "f_star") return in_users_sign(f_star(name));
    if (name == "x_star") return x_star(name);
    if (name == "distance")
      return vectors_.norm(vectors_.apply(Operation::subtract, x(), x_star(name)));
    if (name == "true_gradient") return true_gradient();
    if (name == "k") return input({Kind::k});
    if (name == "n") return Value{{static_cast<double>(n_)}};
    if (name == "evaluations") return input({Kind::evaluations});
    for (int index = 0; const ProblemMeasure& measure : stated_.problem->facts().measures) {
      if (measure.name == name) return input({Kind::of_problem, 1, index});
      ++index;
    }
    for (int index = 0; const StateName& state : cell_.state_names()) {
      if (state.name == name)
        return input({Kind::state, std::max(state.length, 1), index}, state.length);
      ++index;
    }
    if (const auto number = formula::variable_number(name))
      return Value{vectors_.entry(x(), formula::position_in("x", *number, n_))};
    if (name.starts_with("problem_") && cell_.variables->contains(name))
      return input({.kind = Kind::variable, .name = std::string(name)});
    if (is_constant_name(name)) return std::nullopt;
    throw std::invalid_argument(fmt::format("unknown name '{}'; {}", name, suggest(name, names())));
  }

  double known(formula::Operand /*number*/, std::string_view role) override {
    throw std::invalid_argument(fmt::format("{} may name only n here", role));
  }

  Value call(const Term& term) override {
    Value so_far = reading_ ? next_gathered() : gather(term);
    if (term.operations[0] != Operation::add) return so_far;
    return vectors_.apply(Operation::divide, so_far,
                          vectors_.apply(Operation::add, input({Kind::k}), Value{{1}}));
  }

 private:
  Value stored(int slot, int length) {
    return {graph.input(formula::Vertex::Kind::stored, MeasureFrame::buffer_of(slot), length),
            length};
  }
  Value input(const MeasureSlot& slot, int length = 0) {
    return stored(frame_.find_or_add(slot), length);
  }
  Value x() { return input({Kind::x, n_}, n_); }
  Value in_users_sign(const Value& f) {
    return stated_.maximize ? vectors_.apply(Operation::negate, f) : f;
  }

  static void require(bool is_known, std::string_view name, std::string_view key) {
    if (is_known) return;
    throw std::invalid_argument(
        fmt::format("'{}' needs the problem's {}; give it in the [[problem]]", name, key));
  }
  Value f_star(std::string_view name) {
    require(stated_.f_star.has_value(), name, "f_star");
    return input({.kind = Kind::variable, .name = "f_star"});
  }
  Value x_star(std::string_view name) {
    require(std::ssize(stated_.x_star) == n_, name, "x_star");
    return input({Kind::x_star, n_}, n_);
  }
  Value true_gradient() {
    if (!stated_.problem->facts().has_gradient)
      throw std::invalid_argument("'true_gradient' needs a problem that gives its gradient");
    return input({Kind::gradient, n_}, n_);
  }

  Value gather(const Term& term) {
    const std::size_t earlier = gathered_.size();
    const Value written = expansion_.of(term.operands[0]);
    const Value value{vectors_.whole(written), written.length};
    const Operation operation = term.operations[0];
    const int slot = frame_.add({.kind = Kind::running,
                                 .rows = std::max(value.length, 1),
                                 .start = operation == Operation::add   ? 0
                                          : operation == Operation::min ? infinity
                                                                        : -infinity});
    const Value before = stored(slot, value.length);
    Value so_far = vectors_.apply(operation, before, value);
    if (so_far.whole.handle != before.whole.handle) {
      draft_.stores.push_back(
          {so_far.whole, MeasureFrame::buffer_of(slot), 0, value.length, before.whole});
    }
    gathered_.resize(earlier);
    gathered_.push_back({slot, value.length});
    return so_far;
  }

  Value next_gathered() {
    const Gathered next = gathered_.front();
    gathered_.pop_front();
    return stored(next.slot, next.length);
  }

  const Syntax& syntax_;
  const Cell& cell_;
  const Statement& stated_;
  const int n_;
  MeasureFrame& frame_;
  MeasureDraft& draft_;
  formula::Expansion expansion_;
  formula::Vectors& vectors_;
  std::deque<Gathered> gathered_;
  bool reading_ = false;
};

// What a running_* gathers is stored by `gatherer`, which may be `draft` itself. Gives the reason
// if the cell cannot work the formula out.
std::string draft_measure(const Syntax& syntax, const Cell& cell, MeasureFrame& frame,
                          MeasureDraft& gatherer, MeasureDraft& draft) {
  const std::size_t stores = gatherer.stores.size();
  try {
    MeasureScope first(syntax, cell, frame, gatherer);
    formula::Operand value = first.advance();
    if (&gatherer != &draft)
      value = MeasureScope(syntax, cell, frame, draft).read(first.gathered());
    draft.result = static_cast<int>(frame.slots.size());
    frame.slots.push_back({MeasureSlot::Kind::result});
    draft.stores.push_back({value, MeasureFrame::buffer_of(draft.result)});
    return {};
  } catch (const ExpressionError& error) {
    gatherer.stores.resize(stores);
    return error.what();
  }
}

}  // namespace

CompiledMeasures compile_measures(std::span<const Syntax> measures, const Syntax* when,
                                  const Cell& cell, Simd simd) {
  MeasureFrame frame;
  MeasureDraft running, condition;
  std::vector<MeasureDraft> drafts(measures.size());
  std::vector<std::string> lacks;
  lacks.reserve(measures.size() + 1);
  for (std::size_t i = 0; i < measures.size(); ++i)
    lacks.push_back(draft_measure(measures[i], cell, frame, running, drafts[i]));
  if (when != nullptr) lacks.push_back(draft_measure(*when, cell, frame, condition, condition));

  CellMeasures all;
  const auto finish = [&](const MeasureDraft& draft) -> std::optional<MeasureProgram> {
    if (draft.stores.empty()) return std::nullopt;
    return frame.finish(draft, simd, all.temporary_rows);
  };
  all.when = finish(condition);
  all.running = finish(running);
  for (const MeasureDraft& draft : drafts) all.values.push_back(finish(draft));
  all.slots = std::move(frame.slots);
  return {std::make_shared<const CellMeasures>(std::move(all)), std::move(lacks)};
}

std::string measure_names_of(const Cell& cell) {
  const Statement& stated = cell.instance->stated;
  const ProblemFacts& facts = stated.problem->facts();
  std::string text = fmt::format("{} {} {} {}", facts.n, facts.has_gradient, stated.maximize,
                                 stated.x_star.size());
  for (const auto& variable : *cell.variables) text += " " + variable.first;
  for (const StateName& state : cell.state_names())
    text += fmt::format(" {}:{}", state.name, state.length);
  for (const ProblemMeasure& measure : facts.measures) text += " " + measure.name + "!";
  return text;
}

bool is_given_to_measures(std::string_view name) {
  return std::ranges::count(names_given_to_measures, name) > 0;
}

}  // namespace monro
