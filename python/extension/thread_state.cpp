#include "python/extension/thread_state.hpp"

#include <pthread.h>

#include <atomic>
#include <thread>

namespace monro::python {
namespace {

// A thread that asks for the GIL while Python shuts down is ended on the spot, which aborts the
// process from a destructor. So Python first waits for those that are leaving, and frees the rest.
std::atomic<int> threads_leaving = 0;
std::atomic<bool> python_ends = false;

class ThreadState {
 public:
  ThreadState() {
    if (PyGILState_GetThisThreadState() != nullptr) return;  // one of Python's own threads
    PyGILState_Ensure();
    state_ = PyEval_SaveThread();
  }
  ThreadState(const ThreadState&) = delete;
  ThreadState& operator=(const ThreadState&) = delete;
  ~ThreadState() {
    ++threads_leaving;
    if (state_ != nullptr && !python_ends) {
      PyEval_RestoreThread(state_);
      PyGILState_Release(PyGILState_UNLOCKED);
    }
    --threads_leaving;
  }

 private:
  PyThreadState* state_ = nullptr;
};

}  // namespace

UserGil::KeptState::KeptState() { thread_local const ThreadState state; }

void UserGil::close_at_exit() {
  pthread_atfork(nullptr, nullptr, [] { threads_leaving = 0; });
  nb::module_::import_("atexit").attr("register")(nb::cpp_function([] {
    python_ends = true;
    const nb::gil_scoped_release released;
    while (threads_leaving > 0) std::this_thread::yield();
  }));
}

}  // namespace monro::python
