#include "engine/language/timetable.hpp"

#include <algorithm>
#include <climits>
#include <map>
#include <tuple>

namespace monro::formula {
namespace {

constexpr int time_of_whole_steps = 3, time_of_numbers = 2, time_of_loops = 1;

}  // namespace

bool is_whole_step(const Vertex& vertex) { return vertex.kind >= Vertex::Kind::product; }

Timetable::Timetable(const Graph& graph, std::span<const Store> stores, bool numbers_only)
    : uses(graph.size()),
      graph_(graph),
      stores_(stores),
      numbers_only_(numbers_only),
      times_(graph.size(), -1),
      last_uses_(graph.size(), INT_MAX),
      divisions_(graph.size()) {
  for (int handle = 0; handle < graph.size(); ++handle) {
    const Vertex& vertex = graph[handle];
    if (vertex.kind != Vertex::Kind::operation || vertex.length == 0) continue;
    int& count = divisions_[handle];
    graph.for_each_operand(handle,
                           [&](int operand) { count = std::max(count, divisions_[operand]); });
    count += vertex.operation == Operation::divide || vertex.operation == Operation::sqrt;
  }
  for (const Store& store : stores) {
    if (!store.value.is_constant())
      use(store.value.handle, store.length > 0 ? time_of_loops : time_of_numbers);
  }
  int earliest = 0, fenced = 0, next_call = 0;
  auto fence = graph.fences().rbegin();
  for (int handle = graph.size() - 1; handle >= 0; --handle) {
    for (; fence != graph.fences().rend() && *fence > handle; ++fence) fenced = earliest;
    const Vertex& vertex = graph[handle];
    int& time = times_[handle];
    if (vertex.kind == Vertex::Kind::call && !numbers_only) time = std::max(time, next_call);
    if (time < 0 || is_given(handle)) continue;

    const int last = is_whole_step(vertex)     ? time_of_whole_steps
                     : loop_length(handle) > 0 ? time_of_loops
                                               : time_of_numbers;
    time = std::max({time + (vertex.kind == Vertex::Kind::fold ? 1 : 0), fenced, last});
    time += (last + 2 * time) % 3;  // up to the next turn of its kind
    if (vertex.kind == Vertex::Kind::call) next_call = time;
    earliest = std::max(earliest, time);
    graph.for_each_operand(handle, [&](int operand) { use(operand, time); });
  }
}

void Timetable::use(int handle, int time) {
  ++uses[handle];
  times_[handle] = std::max(times_[handle], time);
  last_uses_[handle] = std::min(last_uses_[handle], time);
}

bool Timetable::is_given(int handle) const {
  const Vertex& vertex = graph_[handle];
  if (vertex.kind == Vertex::Kind::operation) return vertex.is_shared && !numbers_only_;
  return vertex.kind <= Vertex::Kind::table;
}

bool Timetable::is_kept(int handle) const {
  const Vertex::Kind kind = graph_[handle].kind;
  const bool stays_in_registers = kind == Vertex::Kind::operation || kind == Vertex::Kind::entry;
  return !stays_in_registers || last_uses_[handle] < times_[handle];
}

int Timetable::loop_length(int handle) const {
  const Vertex& vertex = graph_[handle];
  if (vertex.kind == Vertex::Kind::fold) return graph_.length(vertex.a);
  return vertex.kind == Vertex::Kind::operation ? vertex.length : 0;
}

std::vector<Timetable::Turn> Timetable::turns() const {
  std::map<std::tuple<int, int, int>, Turn> turns;
  const auto turn = [&](int time, int length, int whole_step = 0) -> Turn& {
    return turns.try_emplace({-time, length, whole_step}, Turn{length}).first->second;
  };
  for (int handle = 0; handle < graph_.size(); ++handle) {
    if (times_[handle] < 0 || is_given(handle) || !is_kept(handle)) continue;
    turn(times_[handle], loop_length(handle), is_whole_step(graph_[handle]) ? handle : 0)
        .vertices.push_back(handle);
  }
  for (const Store& store : stores_) {
    turn(store.length > 0 ? time_of_loops : time_of_numbers, store.length).stores.push_back(store);
  }
  std::vector<Turn> ordered;
  ordered.reserve(turns.size());
  for (auto& entry : turns) ordered.push_back(std::move(entry.second));
  return ordered;
}

}  // namespace monro::formula
