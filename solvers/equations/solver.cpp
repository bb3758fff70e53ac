// Runs a compiled method on a batch.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "engine/lanes/simd.hpp"
#include "solvers/equations/measurer.hpp"
#include "solvers/sa/average.hpp"
#include "solvers/sa/window.hpp"

namespace monro::equations {
namespace {

Vec lesser_or_nan(Vec a, Vec b) { return operate_inline(Operation::min, a, b); }
Vec greater_or_nan(Vec a, Vec b) { return operate_inline(Operation::max, a, b); }

// One past_min, past_max or past_mean, with a window for each entry.
class Past {
 public:
  Past(const Request& request, Batch& batch) : operation_(request.operation) {
    for (int i = 0; i < request.length; ++i) {
      operation_ == Operation::add ? void(means_.emplace_back(batch, request.window))
                                   : void(ranges_.emplace_back(batch, request.window));
    }
  }

  void advance(const Batch& batch, Rows value, Rows result) {
    for (int i = 0; sa::Window & window : means_) {
      const auto mean = window.mean_at(value[i], batch.k());
      for (const Pack p : batch.packs()) result[i][p] = mean(p);
      ++i;
    }
    for (int i = 0; auto& window : ranges_) {
      const auto range = window.at(value[i], batch);
      for (const Pack p : batch.packs()) {
        const auto [low, high] = range(p);
        result[i][p] = operation_ == Operation::min ? low : high;
      }
      ++i;
    }
  }

 private:
  Operation operation_;
  std::vector<sa::Window> means_;
  std::vector<sa::MinMax<lesser_or_nan, greater_or_nan>> ranges_;
};

// A block, with its rows in one batch.
class RunningBlock {
 public:
  RunningBlock(const Block& block, const WrittenBlock& written, std::vector<double*> frame,
               std::span<const double> inputs, const SolverSetup& setup, Batch& batch,
               Measurer& measurer)
      : block_(block),
        written_(written),
        batch_(batch),
        measurer_(measurer),
        has_budget_(setup.stop.max_evaluations),
        frame_(std::move(frame)),
        table_(block.schedule, inputs),
        host_([this](int request, Rows result, std::span<const Rows> items) {
          serve(request, result, items);
        }) {
    const formula::Code& code = block.program.code();
    for (const formula::Code::Room& room : code.rooms) {
      const Rows rows = batch.scratch(room.rows);
      for (int i = 0; room.table && i < room.rows; ++i)
        fill_row(batch.packs(), rows[i], room.table->numbers[i]);
      frame_.push_back(rows.data);
    }
    // Last, so that the long vectors are spread over the cache.
    frame_[formula::temporary_buffer] = batch.scratch(code.temporary_rows).data;
    for (int i = 0; i < std::ssize(block.requests); ++i)
      if (block.requests[i].kind == Request::Kind::past)
        pasts_.try_emplace(i, block.requests[i], batch);
  }
  RunningBlock(const RunningBlock&) = delete;
  RunningBlock& operator=(const RunningBlock&) = delete;

  void run() {
    frame_[formula::shared_buffer] = table_.at(batch_.k());
    block_.program.run(frame_, batch_.packs().lanes, host_);
    measurer_.end_block();
  }
  // For a sprint, which stands in for the first call.
  Rows result_of_first_call() { return block_.program.code().passes[0].extents[0].in(frame_); }
  void run_after_first_call() {
    frame_[formula::shared_buffer] = table_.at(batch_.k());
    block_.program.run(frame_, batch_.packs().lanes, host_, 1);
  }

 private:
  void serve(int index, Rows result, std::span<const Rows> items) {
    const Request& request = block_.requests[index];
    const LaneSet lanes =
        request.in_branch
            ? lanes_where(batch_.packs(), [&](Pack p) { return items.back()[0][p] == 1.0; })
            : all_lanes;
    const Row step_size = request.takes_step ? items[request.counted ? 2 : 1][0] : Row{};
    // clang-format off
    switch (request.kind) {
      case Request::Kind::value:
      case Request::Kind::gradient:
        return measurer_.measure(request, items[0], request.counted ? count_of(request, items[1][0].lane(0), lanes) : 1, step_size, lanes, result);
      case Request::Kind::again: return measurer_.again(items[0], lanes, result);
      case Request::Kind::full_gradient: return batch_.measure_full_gradient(items[0], result, lanes);
      case Request::Kind::project:
        copy_rows(batch_.packs(), items[0], result);
        return batch_.project(result, step_size);
      case Request::Kind::normal: return batch_.draw_normal(result);
      case Request::Kind::uniform: return batch_.draw_uniform(result);
      case Request::Kind::signs: return batch_.draw_signs(result);
      case Request::Kind::evaluations: return batch_.count_evaluations(result[0]);
      case Request::Kind::past: return pasts_.at(index).advance(batch_, items[0], result);
      case Request::Kind::pick: return pick(request, items, lanes, result[0]);
    }
    // clang-format on
  }

  void fail(const Request& request, LaneSet lanes, std::string_view rule) const {
    if ((lanes &= batch_.live()) == 0) return;
    const std::string message =
        fmt::format("{}: {} (at k = {})", written_.node.key,
                    ExpressionError(written_.syntax, request.offset, rule).what(), batch_.k());
    for (const int lane : EachLane{lanes}) batch_.fail(lane, message);
  }

  // A budget ends a long mean by itself.
  std::int64_t count_of(const Request& request, double count, LaneSet lanes) const {
    const int kept = measurer_.kept_rows(request);
    const std::int64_t most = kept > 0      ? limits::method_rows / kept
                              : has_budget_ ? std::int64_t{1} << 53
                                            : limits::measurement_count;
    if (count >= 1 && count <= most && count == std::floor(count))
      return static_cast<std::int64_t>(count);
    fail(request, lanes,
         fmt::format("the count must be a whole number from 1 to {}, not {}", most, count));
    return 1;
  }

  void pick(const Request& request, std::span<const Rows> items, LaneSet lanes, Row result) const {
    const formula::Constant* const constant = request.constant.get();
    const bool is_matrix = constant != nullptr && constant->columns > 0;
    const int rows = constant != nullptr ? constant->length : items[0].size();
    const int columns = is_matrix ? constant->columns : 1;
    const auto fits = [](double index, int size) {
      return index >= 1 && index <= size && index == static_cast<int>(index);
    };
    for (const int lane : EachLane{lanes & batch_.live()}) {
      const double i = items[constant != nullptr ? 0 : 1][0].lane(lane);
      const double j = is_matrix ? items[1][0].lane(lane) : 1;
      if (fits(i, rows) && fits(j, columns)) {
        const auto place = static_cast<std::ptrdiff_t>((i - 1) * columns + j - 1);
        result.lane(lane) =
            constant != nullptr ? constant->numbers[place] : items[0][place].lane(lane);
      } else {
        fail(request, one_lane(lane),
             fmt::format("the index must be a whole number from 1 to {}, not {}",
                         fits(i, rows) ? columns : rows, fits(i, rows) ? j : i));
      }
    }
  }

  const Block& block_;
  const WrittenBlock& written_;
  Batch& batch_;
  Measurer& measurer_;
  bool has_budget_;
  std::vector<double*> frame_;
  formula::Schedule::Table table_;
  formula::Program::Host host_;
  std::map<int, Past> pasts_;  // by request
};

class EquationSolver final : public Solver {
 public:
  EquationSolver(const Method& method, const SolverSetup& setup, Batch& batch)
      : block_(*method.update),
        batch_(batch),
        measurer_(setup, batch, method.start->assigns_x),
        last_(setup.stop.max_evaluations.value_or(-1)) {
    std::vector<double*> frame(formula::first_host_buffer);
    frame[formula::x_buffer] = batch.x().data;
    for (const Slot& slot : method.slots) frame.push_back(make_slot(slot).data);
    for (const int buffer : method.state_buffers)
      state_.push_back({frame[buffer], method.slots[buffer - formula::first_host_buffer].rows});
    if (!step_size_) make_slot({Slot::Kind::step_size});
    if (setup.options.flag("averaging")) average_.emplace(setup, batch);
    if (method.start->assigns_x) first_x_ = make_slot({Slot::Kind::x0, batch.n()});
    if (!method.start->assigns_x && reports_value_after_gradient(*method.update))
      batch.expect_value_after_gradient();

    const std::vector<double> inputs = *method.inputs_of(setup);
    start_.emplace(*method.start, method.written->start, frame, inputs, setup, batch, measurer_);
    update_.emplace(*method.update, method.written->update, std::move(frame), inputs, setup, batch,
                    measurer_);
  }

  void iterate() override {
    if (batch_.k() == last_) return batch_.stop(all_lanes, Status::exhausted);
    batch_.k() == 0 ? start_and_update() : update_->run();
    if (output_) batch_.project(output_);
    batch_.finish_step(step_size_);
    if (average_) average_->update(batch_);
  }

  Descent descent() const override {
    const std::vector<Request>& requests = block_.requests;
    const bool only_gradient =
        requests.size() == 1 && requests[0].kind == Request::Kind::gradient &&
        requests[0].reported && !requests[0].counted && !requests[0].in_branch;
    return only_gradient && block_.program.code().passes[0].kind == formula::Vertex::Kind::call &&
                   !measurer_.projects_slope()
               ? Descent::own_step
               : Descent::other;
  }
  Rows room_for_gradient() override {
    return update_->result_of_first_call().slice(0, batch_.n() + 1);
  }
  LaneSet take_own_step() override {
    update_->run_after_first_call();
    if (output_) batch_.project(output_);
    batch_.project(batch_.x(), step_size_);
    if (average_) average_->update(batch_);
    const Projection* const projection = batch_.feasible().projection();
    const bool keeps_losses =
        block_.adds_to_x && (projection == nullptr || projection->keeps_losses);
    return keeps_losses ? 0 : lanes_not_finite(batch_.x(), batch_.packs().lanes);
  }

 private:
  // Until the first step the record is of the start that the study gave, wherever `start` moves x.
  void start_and_update() {
    const bool hides_x = first_x_ && !output_ && !average_;
    if (hides_x) batch_.report_instead_of_x(first_x_);
    start_->run();
    if (first_x_) batch_.project(batch_.x());
    batch_.report_state(state_);
    if (first_x_ && average_) copy_rows(batch_.packs(), batch_.x(), first_x_);
    update_->run();
    if (first_x_ && average_) average_->start_from(batch_.packs(), first_x_);
    if (hides_x) batch_.report_instead_of_x(batch_.x());
  }

  static bool reports_value_after_gradient(const Block& block) {
    std::vector<Request::Kind> reported;
    for (const Request& request : block.requests)
      if (request.reported && !request.in_branch) reported.push_back(request.kind);
    return reported == std::vector{Request::Kind::gradient, Request::Kind::value};
  }

  Rows make_slot(const Slot& slot) {
    using enum Slot::Kind;
    const Rows rows = batch_.state(slot.rows);
    if (slot.kind == x0 || slot.kind == output) copy_rows(batch_.packs(), batch_.x(), rows);
    if (slot.kind == output) batch_.report_instead_of_x(output_ = rows);
    if (slot.kind == step_size) (step_size_ = rows[0]).fill(not_a_number);
    const FeasibleSet& feasible = batch_.feasible();
    for (int i = 0; (slot.kind == lower || slot.kind == upper) && i < slot.rows; ++i)
      rows[i].fill(slot.kind == lower ? feasible.lower()[i] : feasible.upper()[i]);
    return rows;
  }

  const Block& block_;  // of the update
  Batch& batch_;
  Measurer measurer_;
  std::int64_t last_;  // the iteration at which a run ends, should its steps be free
  Rows output_, first_x_;
  std::vector<Rows> state_;
  Row step_size_;
  std::optional<sa::Average> average_;
  std::optional<RunningBlock> start_, update_;
};

}  // namespace

template <class Target>
std::unique_ptr<Solver> make_equation_solver(const Method& method, const SolverSetup& setup,
                                             Batch& batch) {
  static_assert(is_compiled_here<Target>);
  return std::make_unique<EquationSolver>(method, setup, batch);
}

template std::unique_ptr<Solver> make_equation_solver<ThisTarget>(const Method&, const SolverSetup&,
                                                                  Batch&);

}  // namespace monro::equations
