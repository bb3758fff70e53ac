#include "engine/execution/gang.hpp"

#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <new>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif

namespace monro {
namespace {

thread_local Gang::Member* running_member = nullptr;
thread_local std::function<void(std::size_t)> on_wave;

void run_errands(std::span<Errand*> errands) {
  while (!errands.empty()) {
    const auto kind = errands.front()->kind;
    const auto others = std::stable_partition(
        errands.begin(), errands.end(), [&](const Errand* errand) { return errand->kind == kind; });
    const std::span alike(errands.begin(), others);
    errands = errands.subspan(alike.size());
    try {
      alike.front()->run_together(alike);
      continue;
    } catch (...) {
      if (alike.size() == 1) alike.front()->failure = std::current_exception();
    }
    for (std::size_t i = 0; alike.size() > 1 && i < alike.size(); ++i) {
      run_errands(alike.subspan(i, 1));
    }
  }
}

}  // namespace

class Gang::Member {
 public:
  explicit Member(Gang& gang)
      : gang_(gang),
        stack_(mmap(nullptr, stack_bytes, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0)) {
    if (stack_ == MAP_FAILED) throw std::bad_alloc();
    mprotect(stack_, guard_bytes, PROT_NONE);
    getcontext(&inside_);
    inside_.uc_stack = {.ss_sp = stack_, .ss_size = stack_bytes};
    makecontext(&inside_, live, 0);
  }
  Member(const Member&) = delete;
  Member& operator=(const Member&) = delete;
  ~Member() { munmap(stack_, stack_bytes); }

  void start(std::function<void()> task) {
    task_ = std::move(task);
    failure = nullptr;
  }

  // Returns what the task now waits for: nothing, if it has ended.
  std::span<Errand*> resume() {
    if (!task_) return {};
    Member* const outer = std::exchange(running_member, this);
    StackBounds{stack_, stack_bytes}.enter();
    swapcontext(&outside_, &inside_);
    StackBounds::came_from();
    running_member = outer;
    return awaited_;
  }

  static void wait_for(std::span<Errand*> errands) {
    if (running_member == nullptr) return run_errands(errands);
    running_member->pause(errands);
  }

  static std::size_t peers() { return running_member ? running_member->gang_.at_work_ : 1; }

  std::exception_ptr failure;

 private:
  // AddressSanitizer must be told of each change of stack.
  struct StackBounds {
    const void* bottom = nullptr;
    std::size_t size = 0;

    void enter() const {
#ifdef __SANITIZE_ADDRESS__
      __sanitizer_start_switch_fiber(nullptr, bottom, size);
#endif
    }
    static StackBounds came_from() {
      StackBounds left;
#ifdef __SANITIZE_ADDRESS__
      __sanitizer_finish_switch_fiber(nullptr, &left.bottom, &left.size);
#endif
      return left;
    }
  };

  static constexpr std::size_t stack_bytes = 256 << 10, guard_bytes = 64 << 10;

  void pause(std::span<Errand*> errands) {
    awaited_ = errands;
    outside_stack_.enter();
    swapcontext(&inside_, &outside_);
    outside_stack_ = StackBounds::came_from();
  }

  static void live() {
    Member& self = *running_member;
    self.outside_stack_ = StackBounds::came_from();
    for (;; self.pause({})) {
      try {
        self.task_();
      } catch (...) {
        self.failure = std::current_exception();
      }
      self.task_ = nullptr;
      --self.gang_.at_work_;
    }
  }

  Gang& gang_;
  void* stack_;
  ucontext_t inside_{}, outside_{};
  StackBounds outside_stack_;
  std::function<void()> task_;
  std::span<Errand*> awaited_;
};

void wait_for(Errand& errand) {
  Errand* only = &errand;
  Gang::Member::wait_for({&only, 1});
  if (errand.failure) std::rethrow_exception(errand.failure);
}

void on_thread_stack(const std::function<void()>& task) {
  struct Task : Errand {
    const std::function<void()>& run;
  } errand{{{}, [](std::span<Errand* const> only) { static_cast<Task*>(only[0])->run(); }}, task};
  wait_for(errand);
}

void in_waves(std::size_t count, std::size_t widest, const std::function<void(std::size_t)>& task) {
  Gang gang;
  for (std::size_t first = 0; first < count;) {
    const auto size = std::clamp<std::size_t>(widest / Gang::Member::peers(), 1, count - first);
    gang.run(size, [&](std::size_t i) { task(first + i); });
    first += size;
    if (on_wave) on_wave(size);
  }
}

WaveListener::WaveListener(std::function<void(std::size_t)> listen)
    : outer_(std::exchange(on_wave, std::move(listen))) {}
WaveListener::~WaveListener() { on_wave = std::move(outer_); }

Gang::Gang() = default;
Gang::~Gang() = default;

void Gang::run(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count == 1) return task(0);
  while (members_.size() < count) members_.push_back(std::make_unique<Member>(*this));
  const auto members = std::span(members_).first(count);
  for (std::size_t i = 0; i < count; ++i) members[i]->start([&task, i] { task(i); });
  at_work_ = count;

  for (std::vector<Errand*> errands;; errands.clear()) {
    for (const auto& member : members) {
      std::span<Errand*> awaited = member->resume();
      for (; !awaited.empty() && awaited[0]->kind == decltype(Errand::kind){};
           awaited = member->resume())
        Member::wait_for(awaited);
      errands.insert(errands.end(), awaited.begin(), awaited.end());
    }
    if (errands.empty()) break;
    Member::wait_for(errands);
  }
  for (const auto& member : members) {
    if (member->failure) std::rethrow_exception(member->failure);
  }
}

}  // namespace monro
