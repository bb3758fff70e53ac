// Writes each vertex right after its operands, depth first, so that its last operand is usually
// still in the accumulator. A value gets rows only if it is wanted later than that.
#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "engine/language/program.hpp"
#include "engine/language/timetable.hpp"

namespace monro::formula {
namespace {

class CodeWriter {
 public:
  CodeWriter(const Graph& graph, std::span<const Store> stores, int host_buffers, bool numbers_only)
      : graph_(graph),
        timetable_(graph, stores, numbers_only),
        uses_(timetable_.uses),
        places_(graph.size()),
        owns_rows_(graph.size()),
        host_buffers_(host_buffers) {
    for (int handle = 0; handle < graph.size(); ++handle) {
      if (uses_[handle] > 0 && timetable_.is_given(handle))
        places_[handle] = place_of_given(handle, numbers_only);
    }
    for (const Timetable::Turn& turn : timetable_.turns()) {
      const bool is_whole = !turn.vertices.empty() && is_whole_step(graph[turn.vertices.front()]);
      is_whole ? write_whole_step(turn.vertices.front()) : write_loop(turn);
      for (const int handle : std::exchange(finished_, {}))
        free_places_[graph[handle].length].push_back(*places_[handle]);
    }
  }

  Code code;

 private:
  static Access access_for(int length) { return length > 0 ? Access::entry : Access::number; }

  Place place_of_given(int handle, bool numbers_only) {
    const Vertex& vertex = graph_[handle];
    const Access access = access_for(vertex.length);
    if (vertex.is_shared && !numbers_only) {
      code.shared.push_back({.handle = handle});
      return {Access::shared, shared_buffer, static_cast<int>(code.shared.size()) - 1};
    }
    if (vertex.kind == Vertex::Kind::stored) return {access, vertex.index};
    if (vertex.kind == Vertex::Kind::table)
      return {access, add_room({vertex.length, graph_.constant(vertex.index)})};
    return {access, vertex.kind == Vertex::Kind::random ? random_buffer : x_buffer, vertex.index};
  }

  int add_room(Code::Room room) {
    code.rooms.push_back(std::move(room));
    return host_buffers_ + static_cast<int>(code.rooms.size()) - 1;
  }

  // Rows that outlast the pass. A vector has one to spare, and all numbers are in one room.
  Place lasting_place(int length) {
    if (std::vector<Place>& free = free_places_[length]; !free.empty()) {
      const Place place = free.back();
      free.pop_back();
      return place;
    }
    if (length > 0) return {Access::entry, add_room({length + 1})};
    if (!numbers_) numbers_ = add_room({});
    return {Access::number, *numbers_, code.rooms[*numbers_ - host_buffers_].rows++};
  }

  Place keep(int handle) {
    owns_rows_[handle] = true;
    if (uses_[handle] == 0) finished_.push_back(handle);
    return *(places_[handle] = lasting_place(graph_[handle].length));
  }

  Place temporary_place() {
    if (free_rows_.empty()) {
      free_rows_.push_back(temporary_rows_);
      temporary_rows_ += loop_.length > 0 ? accumulator_size : 1;
      code.temporary_rows = std::max(code.temporary_rows, temporary_rows_);
    }
    const Place place{Access::temporary, temporary_buffer, free_rows_.back()};
    free_rows_.pop_back();
    return place;
  }

  bool is_held(Operand operand) const { return !operand.is_constant() && operand.handle == held_; }
  bool is_placed(Operand operand) const { return operand.is_constant() || places_[operand.handle]; }
  bool is_ready(Operand operand) const { return is_placed(operand) || is_held(operand); }
  Place place_of(Operand operand) const {
    return operand.is_constant() ? Place{.constant = operand.constant} : *places_[operand.handle];
  }

  void release(Operand operand) {
    if (operand.is_constant() || --uses_[operand.handle] > 0 || !places_[operand.handle]) return;
    if (const Place& place = *places_[operand.handle]; place.access == Access::temporary)
      free_rows_.push_back(place.row);
    if (owns_rows_[operand.handle]) finished_.push_back(operand.handle);
  }

  void emit(Action action, const Place& place, Operation operation = {}) {
    loop_.code.push_back({place, 0, action, operation});
  }

  // Before the accumulator is overwritten by an instruction that makes `uses_now` uses of it.
  void save_accumulator(int uses_now) {
    if (held_ < 0 || places_[held_] || uses_[held_] == uses_now) return;
    emit(Action::store, *(places_[held_] = temporary_place()));
  }

  void load(Operand operand) {
    if (is_held(operand)) return;
    save_accumulator(0);
    emit(Action::load, place_of(operand));
    held_ = operand.handle;
  }

  // The action for operation(P, A), where there is one.
  static std::optional<Action> swapped_action(Operation operation) {
    if (operation == Operation::subtract) return Action::subtract_from;
    if (operation == Operation::divide) return Action::divide_into;
    if (operation == Operation::add || operation == Operation::multiply)
      return action_of(operation);
    return std::nullopt;
  }

  void write_operation(const Vertex& vertex) {
    const std::optional<Action> swapped = is_held(vertex.b) || vertex.a.is_constant()
                                              ? swapped_action(vertex.operation)
                                              : std::nullopt;
    const Operand first = swapped ? vertex.b : vertex.a, second = swapped ? vertex.a : vertex.b;
    load(first);
    save_accumulator(1);
    if (vertex.operation != Operation::hold)
      emit(swapped.value_or(action_of(vertex.operation)), place_of(second), vertex.operation);
    release(first);
    release(second);
  }

  // A product that only one sum uses, of a shared number and a value that has rows: beta * m.
  std::optional<std::pair<Operand, Operand>> as_scaled(Operand term) const {
    if (is_ready(term) || uses_[term.handle] > 1) return std::nullopt;
    const Vertex& product = graph_[term.handle];
    if (product.operation != Operation::multiply || product.kind != Vertex::Kind::operation ||
        !is_placed(product.a) || !is_placed(product.b))
      return std::nullopt;
    if (place_of(product.a).access == Access::shared) return std::pair{product.a, product.b};
    if (place_of(product.b).access == Access::shared) return std::pair{product.b, product.a};
    return std::nullopt;
  }

  // The other term of such a sum, if the vertex is one.
  std::optional<Operand> beside_scaled(const Vertex& sum) const {
    if (sum.operation != Operation::add || sum.kind != Vertex::Kind::operation) return std::nullopt;
    if (as_scaled(sum.a)) return sum.b;
    return as_scaled(sum.b) ? std::optional(sum.a) : std::nullopt;
  }

  void write_sum_with_product(const Vertex& sum, Operand other) {
    const auto [factor, scaled] = *as_scaled(other.handle == sum.b.handle ? sum.a : sum.b);
    load(other);
    save_accumulator(1);
    loop_.code.push_back({place_of(scaled), place_of(factor).row, Action::add_product});
    for (const Operand used : {other, factor, scaled}) release(used);
  }

  void write_vertex(int handle) {
    const Vertex& vertex = graph_[handle];
    if (vertex.kind == Vertex::Kind::entry) {
      const Place vector = place_of(vertex.a);
      save_accumulator(0);
      emit(Action::load, {Access::number, vector.buffer, vector.row + vertex.index});
      release(vertex.a);
    } else if (const std::optional<Operand> other = beside_scaled(vertex)) {
      write_sum_with_product(vertex, *other);
    } else {
      write_operation(vertex);
    }
    held_ = handle;
    if (timetable_.is_kept(handle)) emit(Action::store, keep(handle));
    const auto due = stores_.find(handle);
    if (due != stores_.end() && !is_still_read(due->second))
      store_held(stores_.extract(due).mapped());
  }

  // In a loop, divisions and roots go first, so that the CPU can do other work beside them.
  bool is_slower(Operand a, Operand b) const {
    return loop_.length > 0 && !is_ready(a) && !is_ready(b) &&
           timetable_.divisions(a.handle) > timetable_.divisions(b.handle);
  }

  // With a stack of its own, since a sum of many terms is as deep as it is long.
  void work_out(Operand result) {
    std::vector<Operand> waiting{result};
    while (!waiting.empty()) {
      const Operand top = waiting.back();
      if (is_ready(top)) {
        waiting.pop_back();
        continue;
      }
      const Vertex& vertex = graph_[top.handle];
      const bool a_first = swapped_action(vertex.operation) && !is_slower(vertex.b, vertex.a);
      if (const std::optional<Operand> other = beside_scaled(vertex)) {
        is_ready(*other) ? write_vertex(top.handle) : waiting.push_back(*other);
      } else if (!is_ready(vertex.a) && (a_first || is_ready(vertex.b))) {
        waiting.push_back(vertex.a);
      } else if (!is_ready(vertex.b)) {
        waiting.push_back(vertex.b);
      } else {
        write_vertex(top.handle);
      }
    }
  }

  void use_up(Operand operand) {
    work_out(operand);
    load(operand);
    release(operand);
  }

  void write_kept(int handle) {
    const Vertex& vertex = graph_[handle];
    if (vertex.kind == Vertex::Kind::fold) {
      use_up(vertex.a);
      emit(Action::fold, keep(handle), vertex.operation);
    } else if (vertex.kind == Vertex::Kind::list) {
      const Place list = keep(handle);
      for (int row = 0; const Operand item : graph_.items(handle)) {
        use_up(item);
        emit(Action::store, {Access::number, list.buffer, row++});
      }
    } else {
      work_out({.handle = handle});
    }
  }

  bool is_still_read(const Store& store) const {
    return !store.replaced.is_constant() && uses_[store.replaced.handle] > 0;
  }

  void store_held(const Store& store) {
    const Place place{access_for(store.length), store.buffer, store.row};
    release(store.value);
    emit(Action::store, place);
    if (!is_placed(store.value)) places_[store.value.handle] = place;
  }

  // What the rows held moves aside if it is still needed. Being a vector's, it is then needed in
  // this loop alone.
  void write_store(const Store& store) {
    work_out(store.value);
    if (is_still_read(store)) {
      load(store.replaced);
      const Place aside = store.length > 0 ? temporary_place() : lasting_place(0);
      emit(Action::store, *(places_[store.replaced.handle] = aside));
    }
    load(store.value);
    store_held(store);
  }

  void write_loop(const Timetable::Turn& turn) {
    loop_ = {.length = turn.length};
    held_ = -1;
    temporary_rows_ = 0;
    free_rows_.clear();
    for (const int handle : turn.vertices) write_kept(handle);
    for (const Store& store : turn.stores) {
      if (turn.length == 0 || is_placed(store.value)) {
        write_store(store);
      } else {
        stores_.emplace(store.value.handle, store);
      }
    }
    // The last result leads to most others, which are stored on the way.
    while (!stores_.empty()) write_store(stores_.extract(std::prev(stores_.end())).mapped());
    if (code.passes.empty() || code.passes.back().loops.empty()) code.passes.emplace_back();
    code.passes.back().loops.push_back(std::move(loop_));
  }

  void write_whole_step(int handle) {
    const Vertex& vertex = graph_[handle];
    Pass pass{.kind = vertex.kind, .request = vertex.index};
    if (vertex.kind == Vertex::Kind::product) pass.matrix = graph_.constant(vertex.index);
    const auto add_extent = [&](int of) {
      pass.extents.push_back(
          {places_[of]->buffer, places_[of]->row, std::max(graph_[of].length, 1)});
    };
    keep(handle);
    add_extent(handle);
    graph_.for_each_operand(handle, [&](int operand) {
      add_extent(operand);
      release({.handle = operand});
    });
    code.passes.push_back(std::move(pass));
  }

  const Graph& graph_;
  Timetable timetable_;
  std::vector<int>& uses_;  // that are still to be written
  std::vector<std::optional<Place>> places_;
  std::vector<bool> owns_rows_;

  int host_buffers_;
  std::optional<int> numbers_;                     // their room
  std::map<int, std::vector<Place>> free_places_;  // by length
  std::vector<int> finished_;                      // whose rows are free after this pass

  Loop loop_;
  std::multimap<int, Store> stores_;  // those that a loop has yet to make, by their value
  int held_ = -1;                     // the vertex in the accumulator
  int temporary_rows_ = 0;
  std::vector<int> free_rows_;
};

}  // namespace

Code write_code(const Graph& graph, std::span<const Store> stores, int host_buffers,
                bool numbers_only) {
  Code code = CodeWriter(graph, stores, host_buffers, numbers_only).code;
  code.temporary_rows += spare_temporary_rows;
  return code;
}

}  // namespace monro::formula
