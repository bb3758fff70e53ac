#include "api/user_code/runs_for_user.hpp"

#include <atomic>
#include <mutex>
#include <thread>

#include "api/user_code/draws.hpp"

namespace monro {
namespace {

// The runs as they cross the boundary, which no exception may. Any thread may call.
class RunsForUser {
 public:
  RunsForUser(DrivenRuns& runs, const FeasibleSet& feasible) : runs_(runs), feasible_(feasible) {
    streams_.reserve(runs.count());
    for (std::size_t run = 0; run < runs.count(); ++run) {
      RandomStream& stream =
          streams_.emplace_back(Stream{RandomStream(runs.stream_key(run, 0)), this});
      random_.push_back({&stream, draw<&RandomStream::word>, draw<&RandomStream::uniform>,
                         draw<&RandomStream::normal>});
      // Libraries take 32 bits, and some read 0 as "use the clock".
      seeds_.push_back(1 + RandomStream(runs.stream_key(run, 1)).word() % 0xffff'fffe);
    }
  }

  abi::Runs view() {
    return {.count = runs_.count(),
            .n = feasible_.lower().size(),
            .x0 = runs_.start().data(),
            .lower = feasible_.lower().data(),
            .upper = feasible_.upper().data(),
            .random = random_.data(),
            .draw =
                [](void* stream, auto... arguments) {
                  const auto turn = turn_of(stream);
                  return draw_for_user(stream, arguments...);
                },
            .seeds = seeds_.data(),
            .context = this,
            .k = [](void* self) { return of(self).k_.load(); },
            .evaluations_left = [](void* self) { return of(self).left_.load(); },
            .value = call<&DrivenRuns::value>,
            .gradient = call<&DrivenRuns::gradient>,
            .step = call<&DrivenRuns::step>,
            .end_at = call<&DrivenRuns::end_at>};
  }

  bool other_threads() const { return other_threads_; }
  void rethrow() const {
    if (own_failure_) std::rethrow_exception(own_failure_);
  }

 private:
  struct Stream : RandomStream {
    RunsForUser* owner;
  };

  static RunsForUser& of(void* self) { return *static_cast<RunsForUser*>(self); }

  std::unique_lock<std::mutex> take_turn() {
    std::unique_lock turn(mutex_);
    other_threads_ = other_threads_ || std::this_thread::get_id() != own_thread_;
    return turn;
  }
  static std::unique_lock<std::mutex> turn_of(void* stream) {
    return static_cast<Stream*>(static_cast<RandomStream*>(stream))->owner->take_turn();
  }

  template <auto method>
  static std::invoke_result_t<decltype(method), RandomStream> draw(void* stream) {
    const auto turn = turn_of(stream);
    return (static_cast<RandomStream*>(stream)->*method)();
  }

  template <auto method, class... Arguments>
  static bool call(void* context, Arguments... arguments) noexcept {
    RunsForUser& self = of(context);
    const auto turn = self.take_turn();
    try {
      const bool goes_on = !self.own_failure_ && (self.runs_.*method)(arguments...);
      self.k_ = self.runs_.k();
      self.left_ = self.runs_.evaluations_left().value_or(-1);
      return goes_on;
    } catch (...) {
      self.own_failure_ = std::current_exception();
      return false;
    }
  }

  DrivenRuns& runs_;
  const FeasibleSet& feasible_;
  std::vector<Stream> streams_;
  std::vector<abi::Random> random_;
  std::vector<std::uint64_t> seeds_;
  std::exception_ptr own_failure_;  // such as a full disk, which is no fault of the run

  std::mutex mutex_;
  const std::thread::id own_thread_ = std::this_thread::get_id();
  bool other_threads_ = false;
  // Read without a turn, since a reader may hold a lock that the call under way needs.
  std::atomic<std::int64_t> k_ = runs_.k(), left_ = runs_.evaluations_left().value_or(-1);
};

}  // namespace

SolverCall call_solver(const UserClass& type, const abi::Solver& solver, const Options& options,
                       const FeasibleSet& feasible, DrivenRuns& runs) {
  RunsForUser shown(runs, feasible);
  const abi::Runs view = shown.view();
  std::optional<std::string> failure;
  try {
    call_user(solver.solve, type.create(static_cast<int>(view.n), options).get(), &view);
  } catch (const std::runtime_error& error) {
    failure = error.what();
  }
  shown.rethrow();
  return {failure, shown.other_threads()};
}

}  // namespace monro
