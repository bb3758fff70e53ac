#include "python/extension/thread_state.hpp"

#include <pthread.h>

#include <atomic>
#include <thread>

// glibc's, which takes any address in this library last. The wheels' libstdc++ would destroy a
// thread_local too late, when the key that holds Python's state has been cleared.
extern "C" int at_thread_exit(void (*call)(void*), void* argument, void* library) noexcept
    asm("__cxa_thread_atexit_impl");

namespace monro::python {
namespace {

// A thread that asks for the GIL while Python shuts down is ended on the spot, which aborts the
// process from a destructor. So Python first waits for those that are leaving, and frees the rest.
std::atomic<int> threads_leaving = 0;
std::atomic<bool> python_ends = false;

void release_state(void* state) {
  ++threads_leaving;
  if (!python_ends) {
    PyEval_RestoreThread(static_cast<PyThreadState*>(state));
    PyGILState_Release(PyGILState_UNLOCKED);
  }
  --threads_leaving;
}

}  // namespace

UserGil::KeptState::KeptState() {
  if (PyGILState_GetThisThreadState() != nullptr) return;  // kept already, or Python's own thread
  PyGILState_Ensure();
  at_thread_exit(release_state, PyEval_SaveThread(), &threads_leaving);
}

void UserGil::close_at_exit() {
  pthread_atfork(nullptr, nullptr, [] { threads_leaving = 0; });
  nb::module_::import_("atexit").attr("register")(nb::cpp_function([] {
    python_ends = true;
    const nb::gil_scoped_release released;
    while (threads_leaving > 0) std::this_thread::yield();
  }));
}

}  // namespace monro::python
